"""The rules that every worksheet function follows."""

import math
from datetime import datetime
from decimal import Decimal

import numpy as np
import pytest

from tests.udfs.compare import assert_result
from xlaggrisk import udfs
from xlaggrisk.udfs import messages
from xlaggrisk.udfs.cells import error_code
from xlaggrisk.udfs.registry import functions

LN2, LN4 = math.log(2), math.log(4)


@pytest.mark.parametrize(
    ("cell", "read"),
    [
        *[
            (text, 0.95)
            for text in ("0,95", " 0.95 ", "95%", "95 %", "950‰", "9,5E-1", "0,950", Decimal("0.95"))
        ],
        *[(text, 1000.0) for text in ("1 000", "1\u00a0000", "1'000", "1.000,0", "1,000.00", "+1e3")],
        ("1,234,567", 1234567.0),
        ("−2,5", -2.5),
        *[
            (cell, "#VALUE!")
            for cell in ("1,234", "1.234", "1,23,4", "12 34", "x", "", None, True, datetime(2020, 1, 1))
        ],
        *[(cell, "#NUM!") for cell in (math.nan, math.inf, 10**400, "1e999")],
        ("#N/A", "#N/A"),
        ("#DIV/0!", "#DIV/0!"),
        (-2146826243, "#SPILL!"),
    ],
)
def test_what_a_cell_is_read_as(cell, read):
    assert_result(
        udfs.SHIFTED_GAMMA_PARAMS(cell, 1, 2), read if isinstance(read, str) else [[1.0, 1.0, read - 1]]
    )


def test_the_reason_names_the_argument_and_the_mend():
    assert udfs.VAR_LN(95, 0, 1) == "#NUM! p is 95; give a probability between 0 and 1, such as 0.95"
    assert udfs.AGG_MEAN(udfs.DIST_POISSON(-1)) == udfs.DIST_POISSON(-1)


def test_a_column_against_a_row_gives_a_table_with_errors_in_place():
    table = udfs.VAR_EXP([[0.5], [2.0], [None], [0.75]], [[1, "#REF!", 2]])
    assert_result(
        table,
        [[LN2, "#REF!", LN2 / 2], ["#NUM!", "#REF!", "#NUM!"], ["#VALUE!"] * 3, [LN4, "#REF!", LN4 / 2]],
    )


def test_models_and_methods_broadcast():
    table = udfs.AGG_VAR(
        [["exponential(1)"], ["pareto(1, 1)"], [7], ["nonsense("]], 0.5, [[None, "NORMAL", "best"]]
    )
    assert_result(
        table, [[LN2, 1.0, "#VALUE!"], [1.0, "#NUM!", "#VALUE!"], [7.0, 7.0, "#VALUE!"], ["#VALUE!"] * 3]
    )
    assert udfs.DIST_POISSON(np.array([1, 2])) == [["poisson(mean=1)", "poisson(mean=2)"]]


def test_a_blank_optional_argument_takes_its_default():
    assert udfs.VAR_LN(0.5, 0, 1, [None, "", 2]) == [[1.0, 1.0, 3.0]]
    assert udfs.VAR_LN(p=0.5, mu=0, sigma=1) == udfs.VAR_LN([[0.5]], [[0]], [[1]], [[None]]) == 1.0


def test_rows_and_columns_of_results():
    assert_result(udfs.SHIFTED_GAMMA_PARAMS([[10], [10]], 4, [[1], [-1]]), [[4.0, 1.0, 6.0], ["#NUM!"] * 3])
    assert udfs.DIST_PARAMS([["poisson(2)"], ["gamma(3, 4)"]]) == [[2.0, ""], [3.0, 4.0]]
    assert udfs.AGG_SIMULATE([5, 6], 2) == [[5.0, 6.0], [5.0, 6.0]]
    assert_result(udfs.AGG_SUMMARY([1, 2]), "#VALUE!")
    assert_result(udfs.VAR_EXP([0.1, 0.2], [1, 2, 3]), "#VALUE!")


def test_data_ranges_skip_blanks_and_one_header():
    assert udfs.DIST_EMPIRICAL([["Claims"], [1], [""], [None], ["2,5"]]) == "empirical([1, 2.5])"
    for cells, reason in (
        (["Claims", "EUR", 1], "#VALUE! data at position 2"),
        (["1x", 1], "#VALUE! data at position 1"),
        ([1, True], "#VALUE! data at position 2"),
        (["#N/A", 1], "#N/A data at position 1"),
        (["Claims", None], "#VALUE! data holds nothing"),
    ):
        assert udfs.DIST_EMPIRICAL(cells).startswith(reason)


def test_parallel_ranges_skip_only_rows_blank_in_all():
    table = udfs.DIST_PORTFOLIO(["q", 0.1, None, 0.2], ["sum", 5, "", "gamma(1, 2)"], [None] * 4)
    assert table == "portfolio([0.1, 0.2], [5, gamma(shape=1, rate=2)])"
    assert udfs.DIST_PORTFOLIO([0.1, 0.2, 0.3], [5, None, 6]).startswith(
        "#VALUE! amount at position 2 is blank"
    )
    assert udfs.DIST_PORTFOLIO(0.1, [5, 6]) == "portfolio(0.1, [5, 6])"
    assert_result(udfs.DIST_DISCRETE([1, 2, 3], [0.5, 0.5]), "#VALUE!")


def test_a_value_out_of_range_is_named_by_its_place_in_the_range():
    assert "q at position 4 is 2" in udfs.DIST_PORTFOLIO(["q", 0.1, None, 2], ["sum", 5, None, 6])


def test_zero_does_not_pass_for_not_given():
    for result in (
        udfs.BE_DELTA(100, 2, 0),
        udfs.DIST_LAYER("exponential(1)", 1, 0),
        udfs.DIST_SPLICE("exponential(1)", "pareto(2, 1)", 1, 0),
        udfs.AGG_TABLE("exponential(1)", 0),
        udfs.DIST_PORTFOLIO([0.1, 0.2], [1, 2], 0),
    ):
        assert_result(result, "#NUM!")


def test_a_table_keeps_what_can_be_computed():
    summary = dict(udfs.AGG_SUMMARY("pareto(1, 1)"))
    assert_result([summary["mean"], summary["VaR 0.99"]], ["#NUM!", 99.0])
    assert_result(
        udfs.AGG_TABLE("binomial(1, 0.25)"),
        [["x", "probability", "cdf"], [0.0, 0.75, 0.75], [1.0, 0.25, 1.0]],
    )


def test_messages_show_the_latest_errors():
    messages.clear()
    udfs.VAR_EXP(2, 1), udfs.VAR_LN(0.5, [[None], [1]], 1)
    assert udfs.AGG_MESSAGES()[1:] == [
        ["VAR_LN", "(0.5, 2x1 range, 1)", "mu is blank; give a number (#VALUE!)"],
        ["VAR_EXP", "(2, 1)", "p is 2; give a probability between 0 and 1, such as 0.95 (#NUM!)"],
    ]


def test_one_cell_shows_the_latest_reason():
    messages.clear()
    assert udfs.AGG_REASON() == "No errors so far"
    udfs.VAR_EXP(2, 1), udfs.VAR_LN(0.5, None, 1)
    assert udfs.AGG_REASON() == "VAR_LN: mu is blank; give a number (#VALUE!)"
    assert udfs.AGG_REASON("var_exp").startswith("VAR_EXP: p is 2;")
    assert udfs.AGG_REASON("VAR_EXPO").startswith("#VALUE! function is")


ODD = [
    None,
    "",
    "text",
    True,
    "#N/A",
    -1,
    0,
    0.5,
    1e-300,
    1e300,
    -1e300,
    [[1, 2], [3]],
    [],
    [[[1]]],
    object(),
]


@pytest.mark.parametrize("function", functions(), ids=lambda function: function.name)
def test_no_argument_makes_a_function_fail(function):
    args = [*function.examples[0].args, *[None] * 8][: len(function.arguments)]
    for i in range(len(args)):
        for odd in ODD:
            result = function.call(*args[:i], odd, *args[i + 1 :])
            for cell in np.ravel(np.array(result, dtype=object)):
                assert (type(cell) is float and math.isfinite(cell)) or type(cell) is str, (i, odd, cell)
                assert not error_code(cell) or ("xlaggrisk failed" not in cell and len(cell) > 20), (
                    i,
                    odd,
                    cell,
                )


def test_bands_skip_a_row_that_is_blank_in_both_ranges():
    assert udfs.DIST_BANDS([None, "edge", 0, 10, 50], [None, "n", 3, 1, None]) == "bands([0, 10, 50], [3, 1])"


@pytest.mark.parametrize("price", [[None, 1], [1, ""], ["Free", 1]])
def test_a_free_reinstatement_does_not_get_the_price_of_another(price):
    assert udfs.RE_TREATY(1, 4, 2, price).startswith("#VALUE! price lacks a number")
    assert udfs.RE_TREATY(1, 4, 1, [1, None]) == udfs.RE_TREATY(1, 4, 1, 1)
    assert udfs.RE_TREATY(1, 4, 2, ["price", 1]) == udfs.RE_TREATY(1, 4, 2, 1)


def test_a_tower_s_column_of_prices_is_not_taken_for_each_layer_s_list():
    tower = [[1], [5]], [[4], [10]], 2
    assert udfs.RE_TREATY(*tower, [[1], [0.5]]).startswith("#VALUE! price runs beside")
    assert udfs.RE_TREATY(*tower, [[1, 0.5]])[1] == [udfs.RE_TREATY(5, 10, 2, [1, 0.5])]


def test_one_correlation_among_blanks_does_not_serve_every_pair():
    found = udfs.DIST_DEPENDENT(["poisson(1)"] * 3, "gaussian", [0.5, None, None])
    assert found.startswith("#VALUE! dependence has a cell for each pair")
