import numpy as np
import pytest

from tests.core.fitting.reference import FAMILIES
from xlaggrisk import udfs
from xlaggrisk.core.fitting import DataError, fit_compare, fit_dist
from xlaggrisk.errors import XlaggriskError


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([3, 0, 5], "gamma"), "position 2 is 0; gamma needs amounts above 0"),
        (([3, 5, -2], "lognormal", 0), "position 3 is -2; lognormal needs amounts above 0"),
        (([3, 1.5], "poisson"), "position 2 is 1.5; poisson needs counts"),
        (([3, 4, -1], "negbin", 1), "position 3 is -1; negbin needs counts"),
        (([0.2, 1], "standard_beta"), "position 2 is 1; standard_beta needs shares below 1"),
        (([3, np.nan, 4], "normal"), "position 2 is nan; give a finite number"),
        (([3, 4, np.inf], "gamma", None, 10), "position 3 is inf; give a finite number"),
        (([3, 1e200], "normal"), "position 2 is 1e.200; give at most"),
        (([3, 1e-200], "gamma"), "position 2 is 1e-200; give at least"),
        (([3, "4"], "gamma"), "position 2 is '4'; give a number"),
        (([3, True], "gamma"), "position 2 is True; give a number"),
        (([3, None, 4], "gamma"), "position 2 is None; give a number"),
        ((np.ma.masked_equal([1, 2, 9], 9), "gamma"), "masked values"),
        (([[1, 2], [3]], "gamma"), "rows of different lengths"),
        (([0.3, 0.1 + 0.2], "gamma"), "2 equal values, all 0.3"),
        (([1e5, 1e5 + 3, 1e5 + 9], "geometric", 1e5), "no optimum that can be computed"),
        (([], "gamma"), "holds nothing"),
        (([1, 2, 9], "gamma", 5), "one value, 9, besides 2 below the truncation"),
        (([1, 2, 9], "gamma", 10), "truncation is 10, above all the data"),
        (([1, 2, 9], "gamma", None, 1), "censoring is 1, which censors all"),
        (([1, 2, 9], "gamma", None, 0), "censoring is 0; give a number above 0"),
        (([1, 2, 9], "gamma", -1), "truncation is -1"),
        (([1, 2, 9], "gamma", [1, 2]), "truncation holds several numbers"),
        (([1, 2, 9], "gamma", 5, 5), "censoring is 5; give more than the truncation"),
        (([1, 2, 9], "gamma", None, None, 2), "ground_up is 2"),
        (([1, 2, 9], "gama"), 'family is "gama"; give one of'),
    ],
)
def test_the_message_names_the_cause(arguments, message):
    with pytest.raises(XlaggriskError, match=message):
        fit_dist(*arguments)


@pytest.mark.parametrize("family", FAMILIES)
def test_one_value_and_equal_values(family):
    value = 0.5 if family == "standard_beta" else 3
    with pytest.raises(XlaggriskError, match=f"one value, {value}"):
        fit_dist([value], family)
    with pytest.raises(XlaggriskError, match=f"4 equal values, all {value}"):
        fit_dist([value] * 4, family)


def test_the_table_refuses_a_zero_amount_rather_than_offer_only_the_normal():
    with pytest.raises(DataError, match="position 3 is 0") as caught:
        fit_compare([120, 4500, 0, 830])
    assert caught.value.index == 2


def test_the_table_refuses_to_mix_counts_and_amounts():
    with pytest.raises(XlaggriskError, match="amounts only or counts only"):
        fit_compare([1, 2, 4], families="poisson, gamma")


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        (0.0, "#NUM! data at position 4 is 0"),
        ("twelve", "#VALUE! data at position 4"),
        (True, "#VALUE! data at position 4"),
        ("#N/A", "#N/A"),
    ],
)
def test_in_a_range_the_position_counts_the_header_and_blanks(cell, message):
    cells = [["amount"], [300.0], [None], [cell], [410.5]]
    for result in udfs.FIT_DIST(cells, "gamma"), udfs.FIT_ERRORS(cells, "gamma"), udfs.FIT_COMPARE(cells):
        assert result.startswith(message)
        assert "position 4" in result


def test_in_cells_a_family_without_an_optimum_is_last_with_its_reason():
    table = udfs.FIT_COMPARE([4, 5, 6, 7, 9], None, None, "pareto; gamma")
    assert table[1][0].startswith("gamma(")
    assert table[2][0].startswith("pareto has no finite optimum")
    assert table[2][1:] == [""] * 5


def test_families_broadcast_and_fail_one_by_one():
    gamma, pareto = udfs.FIT_DIST([4, 5, 6, 7, 9], ["gamma", "pareto"])[0]
    assert gamma.startswith("gamma(")
    assert pareto.startswith("#NUM! pareto has no finite optimum")
