"""Values as people type them after --set."""

import re

import numpy as np
import pytest

from tests.hosts.headless.books import cached, calculated
from xlaggrisk.errors import InputError
from xlaggrisk.hosts.headless import Typed

CELLS = {"A1": 5000, "A2": "exact", "A3": "=1/365", "A4": "=A1*2", "B1": 1, "B2": 2, "B3": 3}
NAMES = {
    "policies": "Sheet!$A$1",
    "method": "Sheet!$A$2",
    "daily": "Sheet!$A$3",
    "twice": "Sheet!$A$4",
    "levels": "Sheet!$B$1:$B$3",
    "rate": "0.5",
}


def after(name, value):
    return calculated(CELLS, {name: Typed(value) if isinstance(value, str) else value}, **NAMES)


@pytest.mark.parametrize(
    ("typed", "value"),
    [
        *((text, 7000.0) for text in ("7000", " 7 000 ", "7e3", "+7'000", "7,000.00", "7.000,0", "'7000'")),
        *((text, 0.995) for text in ("0.995", "0,995", "99.5%", "99,5 %", ".995")),
        ("−2", -2.0),
        ("true", True),
        ("", None),
        ("2020-01-31", 43861.0),
        ("poisson(mean=3)", "poisson(mean=3)"),
        ('"007"', "007"),
        ("'=1+1", "=1+1"),
    ],
)
def test_a_value_is_read_and_written(typed, value):
    result = after("Policies", typed)
    for found in (result.names["policies"], cached(result.workbook())["A1"].value):
        assert found == value
        assert isinstance(found, bool) == isinstance(value, bool)
    assert cached(result.workbook())["A1"].data_type != "f"


@pytest.mark.parametrize("given", ["[0.9, 0.95]", "0,9; 95%", [0.9, 0.95], np.array([[0.9], [0.95]])])
def test_a_short_list_blanks_the_rest_of_its_range(given):
    assert after("levels", given).names["levels"] == [[0.9], [0.95], [None]]


def test_text_an_address_and_a_formula_that_reads_nothing_can_be_set():
    assert after("method", "normal <& power>").names["method"] == "normal <& power>"
    assert after("sheet!a1", "4").names["twice"] == 8
    assert after("daily", "1.518").names["daily"] == 1.518


@pytest.mark.parametrize(
    ("name", "typed", "words"),
    [
        ("polices", "1", "no name polices; did you mean policies?"),
        ("mu1", "1", "its inputs are policies, method"),
        ("Gone!A1", "1", "no sheet Gone"),
        ("twice", "1", "calculated by the formula in Sheet!A4"),
        ("rate", "1", "stands for =0.5"),
        ("policies", "7,000", "write 7000 or 7.0000"),
        ("policies", "7.125", "write 7125 or 7.1250"),
        ("daily", "7.000", "may mean"),
        ("policies", "7k", "holds a number"),
        ("policies", "nan", "holds a number"),
        ("policies", "1e999", "too large"),
        ("policies", "=1+1", "give its value"),
        ("method", "31/01/2020", "year-month-day"),
        ("levels", "0.9", "give a list"),
        ("levels", "1;2;3;4", "room for 3x1"),
        ("levels", "[NaN]", "finite"),
    ],
)
def test_a_slip_is_refused_with_its_mend(name, typed, words):
    with pytest.raises(ValueError, match=re.escape(words)):
        after(name, typed)


def test_a_formula_that_reads_through_indirect_is_no_input():
    with pytest.raises(InputError, match="calculated by the formula"):
        calculated({"A1": 1, "A2": '=INDIRECT("A1")*2'}, {"Sheet!A2": 5})


def test_one_cell_cannot_get_two_values():
    with pytest.raises(InputError, match="a second time"):
        calculated(CELLS, {"policies": 1, "Sheet!A1": 2}, **NAMES)
