"""The spreadsheet's own functions and operators give what a real LibreOffice Calc gives."""

import ast
import datetime
import os
import re
import subprocess
from pathlib import Path

import openpyxl
import pytest
from openpyxl.utils.datetime import to_excel

from tests.hosts.calc.session import find_office, private_profile
from tests.hosts.headless.books import workbook
from xlaggrisk.hosts.headless import ErrorValue, recalculate
from xlaggrisk.hosts.headless.builtins import CHECKED

LINES = Path(__file__).with_name("formulas.txt").read_text(encoding="utf-8").splitlines()
CASES = [
    case.partition(" -> ")[::2]
    for line in LINES
    if line and not line.startswith("# ")
    for case in line.split(" | ")
]
COLUMNS = {
    "xs": [1, 2, 3, 4, 5],
    "ys": [2.5, 7, 2.5, 0.5, 11],
    "keys": ["a", "b", "cd", "B", "ab"],
    "gappy": [1, None, 4, None, 9],
    "mixed": [1.5, "x", True, "7", 4],
    "faulty": [1, "=1/0", 3, 4, 5],
    "tenths": ["=0.1", "=0.1*2", "=0.1*3", "=0.4", 0.5],
    "subtotalled": [1, 2, "=SUBTOTAL(9,H1:H2)", 4, 5],
    "tiny": [0, 1e-14, 2e-14, 7e-14, 0],
    "accents": ["Škoda", "Úraz", "úraz", "x", "y"],
}
SINGLES = {
    "n": 3,
    "blank": None,
    "word": "Risk",
    "digits": "12",
    "empty": '=""',
    "error": "=NA()",
    "day": datetime.date(2020, 1, 31),
}
#: The functions that a file stores with a prefix.
NEWER = (
    r"\b((?!ERROR\.)[A-Z]+(?:\.[A-Z0-9]+)+|GAMMA|MAXIFS|MINIFS|IFNA|IFS|SWITCH|XOR|UNICHAR|UNICODE|CONCAT"
    r"|TEXTJOIN|NUMBERVALUE|DAYS)\("
)
#: Below the data, so that no range is intersected by chance.
FIRST_ROW = 21


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """The workbook as openpyxl writes it, and as Calc saves it after calculating."""
    office, _ = find_office()
    cells, names = {}, {"grid": "Data!$A$1:$B$5"}
    for letter, (name, values) in zip("ABCDEFGHIJ", COLUMNS.items()):
        cells |= {f"Data!{letter}{row}": value for row, value in enumerate(values, 1)}
        names[name] = f"Data!${letter}$1:${letter}$5"
    for row, (name, value) in enumerate(SINGLES.items(), 11):
        cells[f"Data!J{row}"], names[name] = value, f"Data!$J${row}"
    for row, (formula, _) in enumerate(CASES, FIRST_ROW):
        text = re.sub(NEWER, r"_xlfn.\1(", formula)
        cells |= {f"A{row}:A{row}": f"={text[1:-1]}"} if text[0] == "{" else {f"A{row}": f"={text}"}
    folder = tmp_path_factory.mktemp("against_calc")
    workbook(cells, **names).save(folder / "book.xlsx")
    command = [
        office.program("soffice"),
        "--headless",
        "--convert-to",
        "xlsx",
        "--outdir",
        "saved",
        "book.xlsx",
    ]
    english = {**os.environ, **private_profile(folder), "LC_ALL": "en_US.UTF-8"}
    subprocess.run(command, cwd=folder, env=english, check=True, capture_output=True, timeout=180)
    return folder / "book.xlsx", folder / "saved" / "book.xlsx"


def expected(in_calc, in_excel):
    if in_excel:
        return (
            in_excel
            if in_excel[0] == "#"
            else ast.literal_eval({"TRUE": "1", "FALSE": "0"}.get(in_excel, in_excel))
        )
    if isinstance(in_calc, datetime.date | datetime.time):
        return to_excel(in_calc)
    return "" if in_calc is None else in_calc


def agree(ours, theirs):
    # Calc and Excel choose different error values for the same fault.
    if isinstance(ours, ErrorValue):
        return str(theirs).startswith("#")
    return ours == theirs or (
        type(theirs) in (int, float) and ours == pytest.approx(theirs, rel=1e-11, abs=0)
    )


def test_every_formula_agrees(files):
    result = recalculate(files[0].read_bytes())
    sheet = openpyxl.load_workbook(files[1], data_only=True).active
    pairs = {
        formula: (result.cells["Sheet", f"A{row}"], expected(sheet[f"A{row}"].value, in_excel))
        for row, (formula, in_excel) in enumerate(CASES, FIRST_ROW)
    }
    assert not result.problems
    assert {formula: pair for formula, pair in pairs.items() if not agree(*pair)} == {}


def test_the_file_as_calc_saves_it_gives_the_same(files):
    ours, saved = (recalculate(file.read_bytes()).cells for file in files)
    rows = (f"A{row}" for row, (_, in_excel) in enumerate(CASES, FIRST_ROW) if not in_excel)
    pairs = {cell: (saved["Sheet", cell], ours["Sheet", cell]) for cell in rows}
    assert {
        CASES[int(cell[1:]) - FIRST_ROW][0]: pair for cell, pair in pairs.items() if not agree(*pair)
    } == {}


def test_every_function_said_to_be_checked_has_a_case():
    used = set(re.findall(r"([A-Z][A-Z0-9.]*)\(", " ".join(formula for formula, _ in CASES)))
    assert CHECKED.keys() - used == {"TEXT.SCIENTIFIC", "XLOOKUP.NEAREST", "XMATCH.NEAREST"}
