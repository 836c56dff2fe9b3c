"""Error values keep their reasons, and nothing that could not be evaluated passes for a result."""

import random
import re
import zipfile

import pytest

from tests.hosts.calc.books import as_bytes, spoiled
from tests.hosts.headless.books import (
    cached,
    calculated,
    column,
    excel,
    excel_parts,
    unzipped,
    workbook,
    zipped,
)
from xlaggrisk.errors import InputError
from xlaggrisk.hosts.headless import Unevaluated, package, recalculate

SHEET = "xl/worksheets/sheet1.xml"
ROWS = '<row r="1"><c r="A1"><v>2</v></c><c r="B1"><f>A1*2</f><v>4</v></c></row>'


def test_our_errors_are_real_errors_with_their_reason():
    cells = {"A1": "=VAR_EXP(95,1)", "A2": "=SUM(A1,1)", "A3": "=VAR_EXP(A2,1)", "A4": "=IFERROR(A1,7)"}
    result = calculated(cells)
    first, total, passed_on, caught = column(result, "A", 4)
    assert first.startswith("#NUM! p is 95")
    assert total == passed_on == f"{first} (from Sheet!A1)"
    assert caught == 7
    assert result.errors == {"Sheet!A1": first}
    assert not result.problems
    assert [(cell.data_type, cell.value) for cell in cached(result.workbook())["A"][:3]] == [
        ("e", "#NUM!")
    ] * 3


def test_an_error_going_in_keeps_its_code():
    result = calculated(
        {"B1": "#N/A", "A1": "=VAR_EXP(B1,1)", "A2": "=VAR_EXP(1/0,1)", "A3": "=VAR_EXP(VAR_EXP(2,1),1)"}
    )
    assert column(result, "A", 2) == ["#N/A (from Sheet!B1)", "#DIV/0!"]
    assert result.cells["Sheet", "A3"].startswith("#NUM! p is 2")


def test_each_element_of_an_array_has_its_own_reason():
    values = column(calculated({"A1:A3": "=VAR_EXP({2;0;3},1)", "B1": 0}), "A", 3)
    assert (values[0][:12], values[2][:12]) == ("#NUM! p is 2", "#NUM! p is 3")


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("VAR_EPX(0.5,1)", "did you mean VAR_EXP?"),
        ("IFERROR(MY_MACRO(1),0)", "calls MY_MACRO"),
        ("IFERROR(polices,0)", "the name polices"),
        ("Gone!A1", "the sheet Gone"),
        ("[1]Prices!A1", "another workbook"),
        ("'[1]Old prices'!A1", "another workbook"),
        ("SUM(Claims[Paid])", "the table Claims"),
        ("SUM(1,", "cannot be read"),
        ("_xlfn.LAMBDA(_xlpm.x,_xlpm.x)(1)", "LAMBDA"),
        ("loop", "refers to itself"),
        ("A1+1", "circular"),
        ("IFERROR(B9,0)", "circular"),
        ("ABS(" * 100 + "1" + ")" * 100, "nested too deeply"),
        ('IFERROR(COUNTIF(C1:C2,">1/2/2020"),0)', "depends on the country"),
        *((f'COUNTIF(C1:C2,"<{x}")', "depends on the country") for x in ("1-2-2020", "1,000", "$3", "1 000")),
        ("_xlfn.XMATCH(2,C1:C2,1+1)", "match mode"),
        ('INDIRECT("R1C3",FALSE)', "R1C1"),
    ],
)
def test_what_cannot_be_evaluated_is_named_and_leaves_no_value(formula, words):
    readers = {"B1": "=IFERROR(A1,0)", "B2": "=COUNT(A:A)", "B3": "=B2+1", "B4": '=ISERROR(INDIRECT("A"&1))'}
    book = workbook(
        {"A1": f"={formula}", **readers, "B9": "=A1", "C1": "=1+1"}, total="Sheet!$B$3", loop="loop+1"
    )
    result = recalculate(spoiled(as_bytes(book)))
    assert result.problems[0].where == "Sheet!A1"
    assert words in result.problems[0].message
    assert all(isinstance(value, Unevaluated) for value in [*column(result, "B", 4), result.names["total"]])
    sheet = cached(result.workbook())
    assert [sheet[cell].value for cell in ("A1", *readers, "C1")] == [None] * 5 + [2]


def test_a_data_table_loses_its_old_values_and_the_file_asks_to_be_recalculated():
    table = (
        '<row r="1"><c r="B1"><f t="dataTable" ref="B1:B2" r1="A1"/><v>1</v></c></row>'
        '<row r="2"><c r="B2"><v>2</v></c></row>'
    )
    result = recalculate(excel(table))
    assert "data table" in result.problems[0].message
    assert [cell.value for cell in cached(result.workbook())["B"]] == [None, None]
    assert b'<calcPr fullCalcOnLoad="1"/></workbook>' in unzipped(result.workbook())["xl/workbook.xml"]


def test_subtotal_does_not_add_hidden_rows_in_silence():
    book = workbook({"A1": 1, "A2": 2, "A3": "=SUBTOTAL(109,A1:A2)"})
    book.active.row_dimensions[2].hidden = True
    assert "hidden" in recalculate(as_bytes(book)).problems[0].message


def test_a_circle_through_a_branch_not_taken_is_none():
    assert calculated({"A1": "=IF(TRUE,1,A2)", "A2": "=A1+ROWS(A1:A2)"}).cells["Sheet", "A2"] == 3


def test_names_that_double_at_each_step_are_refused():
    names = {f"n_{k}": f"n_{k + 1}+n_{k + 1}" for k in range(40)}
    book = workbook({"A1": "=n_0"}, **names, n_40="1")
    for name in book.defined_names.values():
        name.hidden = True
    assert "too long" in recalculate(as_bytes(book)).problems[0].message


def test_notes_tell_of_dead_names_and_of_functions_that_were_not_compared():
    result = calculated({"A1": "=ROMAN(4)"}, old="[1]Prices!$A$1")
    assert not result.problems
    assert result.cells == {("Sheet", "A1"): "IV"}
    assert [note.split()[1:3] for note in result.notes] == [["name", "old"], ["ROMAN", "may"]]


def changed(part, content):
    parts = excel_parts(ROWS) | {part: content}
    return zipped({name: text for name, text in parts.items() if text is not None})


DAMAGED = {
    "empty": b"",
    "not an .xlsx": b"policies;7000\n",
    "old .xls file or has a password": b"\xd0\xcf\x11\xe0" + bytes(600),
    "cut short": excel(ROWS)[:-40],
    ".ods": zipped({"mimetype": "application/vnd.oasis.opendocument.spreadsheet"}),
    "sheet1.xml is missing": changed(SHEET, None),
    "sheet1.xml is broken": changed(SHEET, "<worksheet><sheetData>"),
    "document type": changed(SHEET, '<!DOCTYPE w [<!ENTITY a "aaaa">]><worksheet>&a;</worksheet>'),
    "Sheet!A1 holds the unreadable value 'NaN'": excel('<row r="1"><c r="A1"><v>NaN</v></c></row>'),
    "Sheet!A1 holds the unreadable value '7'": excel('<row r="1"><c r="A1" t="s"><v>7</v></c></row>'),
    "impossible address": excel('<row r="1"><c r="A0"><v>1</v></c></row>'),
    "Sheet!A1 shares a formula": excel('<row r="1"><c r="A1"><f t="shared" si="3"/></c></row>'),
    "over 2,000,000 cells": excel('<row r="1"><c r="A1"><f t="array" ref="A1:XFD1048576">1</f></c></row>'),
}


@pytest.mark.parametrize("words", DAMAGED)
def test_a_damaged_file_is_refused_with_its_cause(words):
    with pytest.raises(InputError, match=re.escape(words)):
        recalculate(DAMAGED[words])


def test_a_file_that_unpacks_too_far_is_refused_unread(monkeypatch):
    data = changed("xl/padding.bin", bytes(2 * 2**20))
    monkeypatch.setattr(package, "MAX_BYTES", 2**20)
    monkeypatch.delattr(zipfile.ZipFile, "open")
    with pytest.raises(InputError, match="unpacks to 2 MB"):
        recalculate(data)


def test_random_damage_gives_a_result_or_a_message():
    chance, refused = random.Random(1), 0
    whole = excel(ROWS, names='<definedName name="x">Sheet!$B$1</definedName>')
    for _ in range(300):
        parts = {"": whole} if chance.random() < 0.3 else unzipped(whole)
        name = chance.choice(list(parts))
        at = chance.randrange(len(parts[name]))
        parts[name] = parts[name][:at] + bytes([chance.choice(b'0179AZ:!$"<\xff')]) + parts[name][at + 1 :]
        try:
            recalculate(parts.get("") or zipped(parts)).workbook()
        except InputError:
            refused += 1
    assert 50 < refused < 290
