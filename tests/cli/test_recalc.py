import json
import math
from pathlib import Path

import pytest

from tests.hosts.headless.books import cached, workbook
from xlaggrisk.cli.main import main

CELLS = {"A1": 0.5, "A2": "=VAR_EXP(A1,1)", "B1:D1": "=SHIFTED_GAMMA_PARAMS(10,4,1)"}
NAMES = {"level": "Sheet!$A$1", "quantile": "Sheet!$A$2", "gamma_row": "Sheet!$B$1:$D$1"}


@pytest.fixture
def book(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    workbook(CELLS, **NAMES).save("book.xlsx")
    return Path("book.xlsx")


def test_the_table(book, capsys):
    before = book.read_bytes()
    assert main(["recalc", "book.xlsx", "--set", "level = 75%"]) == 0
    assert capsys.readouterr() == ("level      0.75\nquantile   1.386294\ngamma_row  4  1  6\n", "")
    assert book.read_bytes() == before


def test_json_and_writing_over_the_input(book, capsys):
    assert main(["recalc", "book.xlsx", "--json", "-o", "book.xlsx"]) == 0
    median = pytest.approx(math.log(2), rel=1e-15)
    assert json.loads(capsys.readouterr().out) == {"level": 0.5, "quantile": median, "gamma_row": [[4, 1, 6]]}
    assert cached(book.read_bytes())["A2"].value == median


def test_an_error_value_is_a_result_with_a_reason(book, capsys):
    assert main(["recalc", "book.xlsx", "--set", "level=95", "--json"]) == 0
    out, err = capsys.readouterr()
    assert json.loads(out)["quantile"].startswith("#NUM! p is 95")
    assert err.startswith("xlaggrisk: Sheet!A2 is #NUM! p is 95")


def test_formulas_that_cannot_be_evaluated_are_told_once_and_change_the_status(book, capsys):
    workbook({f"A{row}": "=MY_MACRO()" for row in range(1, 50)} | {"B1": "=1+1"}).save(book)
    assert main(["recalc", "book.xlsx"]) == 1
    out, err = capsys.readouterr()
    assert "Sheet!B1   2\n" in out
    first, second = err.splitlines()
    assert "Sheet!A1 calls MY_MACRO" in first
    assert "and 45 more" in first
    assert second == "xlaggrisk: 49 cells were not evaluated"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["missing.xlsx"], "no file missing.xlsx"),
        (["."], "no file ."),
        (["book.xlsx", "--set", "level"], "needs a name and a value"),
        (["book.xlsx", "--set", "level=1", "--set", "level=2"], "twice"),
        (["book.xlsx", "--set", "levle=1", "-o", "out.xlsx"], "did you mean level?"),
        (["book.xlsx", "-o", "out.csv"], "end its name with .xlsx"),
        (["book.xlsx", "-o", "nowhere/out.xlsx"], "folder does not exist"),
    ],
)
def test_bad_input_is_one_message_and_no_file(book, capsys, arguments, words):
    assert main(["recalc", *arguments]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert words in err
    assert list(Path().iterdir()) == [book]
