"""`xlaggrisk.udfs` as an ordinary xlwings module: through xlwings' own conversion, call and import code."""

import decimal
import math
import re
from pathlib import Path
from unittest import mock

import pytest
from pyopenvba.interpreter import parse_module

from tests.hosts.excel.without_pywin32 import MISSING, com_error_value
from tests.hosts.results import EXAMPLES, rows_of
from xlaggrisk import udfs
from xlaggrisk.udfs.registry import functions

LN_2 = pytest.approx(math.log(2))


def from_com(value):
    return (
        tuple(map(from_com, value))
        if isinstance(value, list)
        else float(value)
        if type(value) is int
        else value
    )


@pytest.fixture
def call(xlwings):
    return lambda name, *arguments: xlwings.com_server.XLPython().CallUDF("xlaggrisk.udfs", name, arguments)


@pytest.mark.parametrize(("name", "example"), EXAMPLES)
def test_xlwings_gives_what_python_gives(call, name, example):
    function = getattr(udfs, name)
    omitted = [MISSING] * (len(function.__xlfunc__["args"]) - len(example.args))
    assert rows_of(call(name, *map(from_com, example.args), *omitted)) == rows_of(function(*example.args))


def test_a_column_against_a_row_gives_a_table(call):
    table = call("VAR_EXP", ((0.5,), (0.75,)), ((1.0, 2.0, 4.0),))
    assert table == [pytest.approx([k * math.log(2) / rate for rate in (1, 2, 4)]) for k in (1, 2)]


def test_a_currency_cell_is_a_number(call):
    assert call("VAR_EXP", decimal.Decimal("0.5000"), 1.0) == LN_2


@pytest.mark.parametrize(("number", "code"), [(2042, "#N/A"), (2007, "#DIV/0!"), (2045, "#SPILL!")])
def test_an_error_cell_is_not_read_as_a_blank(call, number, code):
    assert call("VAR_LN", 0.5, 0.0, 1.0, com_error_value(number)).startswith(code)


def test_a_range_object_is_read_by_xlwings(xlwings, call):
    cells = mock.MagicMock(Value=((0.5,), (None,), (com_error_value(2042),)), Row=1, Column=1)
    cells.Rows.Count, cells.Columns.Count = 3, 1
    cells._oleobj_.GetTypeInfo().GetTypeAttr().iid = xlwings._xlwindows.pywintypes.IID(
        "{00020846-0000-0000-C000-000000000046}"
    )
    [[first], [blank], [error]] = call("VAR_EXP", cells, 1.0)
    assert (first, blank[:7], error[:4]) == (LN_2, "#VALUE!", "#N/A")


@pytest.fixture(scope="module")
def imported(xlwings):
    """The VBA that "Import Functions" writes, and the workbook that it was given."""
    book, written = mock.MagicMock(Name="Book.xlsm"), []
    book.Application.Version = "16.0"
    book.VBProject.VBComponents.Import.side_effect = lambda path: written.append(Path(path).read_text())
    with mock.patch.object(xlwings.udfs, "Dispatch"):
        xlwings.udfs.import_udfs("xlaggrisk.udfs", book)
    return written[0], book


def test_import_functions_writes_a_wrapper_for_each_function(imported):
    code, _ = imported
    parse_module(re.sub(r"(?m)^(#Const.*)'.*", r"\1", code))  # the parser takes no comment there
    headings = dict(re.findall(r"^Function (\w+)\((.*)\)", code, re.MULTILINE))
    assert sorted(headings) == sorted(function.name for function in functions())
    assert headings["VAR_PARETO"] == "p, shape, scale_"
    assert headings["THETA_BE"] == "p, n, mean, variance, lyapunov_, Optional constant"


def test_import_functions_registers_the_help(imported):
    given = {call.args[0]: call.kwargs for call in imported[1].Application.MacroOptions.call_args_list}
    for function in functions():
        options = given[f"'Book.xlsm'!{function.name}"]
        assert options["Category"] == "Aggregate risk"
        assert options["Description"] == function.help
        assert (options["ArgumentDescriptions"] or []) == [argument.help for argument in function.arguments]
