import io
import re

from openpyxl import load_workbook

from tests.sheets.templates.workbooks import as_shipped, committed
from xlaggrisk.hosts.headless import recalculate
from xlaggrisk.udfs.registry import functions


def edited(edit):
    book = load_workbook(io.BytesIO(committed("self_test")))
    edit(book.active)
    buffer = io.BytesIO()
    book.save(buffer)
    return recalculate(buffer.getvalue()).names


def test_it_calls_every_function():
    sheet = load_workbook(io.BytesIO(committed("self_test"))).active
    called = {name for cell in sheet["E"] for name in re.findall(r"(\w+)\(", str(cell.value))}
    assert {function.name for function in functions()} <= called


def test_it_passes():
    names = as_shipped("self_test").names
    assert (names["verdict"], names["failed"], names["errors_arrive_as"]) == ("PASS", 0, "real errors")
    assert names["passed"] > len(functions())


def test_a_wrong_number_and_an_error_both_fail():
    def spoil(sheet):
        first, second = [cell for cell in sheet["D"] if isinstance(cell.value, float)][:2]
        first.value *= 1.00001
        second.offset(0, 1).value = "=1/0"

    names = edited(spoil)
    assert (names["verdict"], names["failed"]) == ("FAIL", 2)
    assert "xlaggrisk doctor" in names["advice"]


def test_errors_that_arrive_as_text_are_pointed_out():
    def as_stock_xlwings(sheet):
        cell = next(cell for cell in sheet["C"] if "ISERROR" in str(cell.value))
        cell.value = cell.value.replace("VAR_LN(95,0,1)", '"#NUM! p is 95"')

    names = edited(as_stock_xlwings)
    assert names["errors_arrive_as"] == "text"
    assert "SUM skips" in names["advice"]
