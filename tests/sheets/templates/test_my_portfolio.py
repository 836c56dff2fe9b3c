from functools import partial

import pytest
from scipy import stats

from tests.sheets.templates.workbooks import as_shipped, changed

portfolio = partial(changed, "my_portfolio")


def only_line_3(**inputs):
    """An unused line comes before it, so its place in the allocation is not its number."""
    unused = {f"source_{line}": "not used" for line in (1, 2, 4)}
    return portfolio(**{**unused, "stop_loss_retention": None, "stop_loss_limit": None, **inputs})


def test_the_example():
    names = as_shipped("my_portfolio").names
    theft = 120 * stats.lognorm.mean(1.511246, scale=2.718281828459045**6.624172)
    life = 2.5 * 20_000 + 2.4 * 50_000 + 3.6 * 20_000 + 1.2 * 100_000 + 6 * 10_000
    assert names["gross_mean"] == pytest.approx(800 * 2400 + 25 * 40_000 + theft + life, rel=1e-6)
    assert names["net_tvar"] < names["retained_tvar"] < names["gross_tvar"]
    for stage in ("gross", "retained"):
        shares = [share for (share,) in names[f"{stage}_shares"][:4]]
        assert sum(shares) == pytest.approx(names[f"{stage}_tvar"], rel=1e-4)


def test_a_typed_amount_with_an_overdispersed_count():
    names = only_line_3(
        source_3="model text", typed_amount_3="pareto(2.5, 1000)", claims_per_year_3=50, count_variance_3=150
    )
    assert (names["gross_premium"], names["net_var"]) == pytest.approx((55_377.90929946, 80_866.4128273))
    assert names["gross_shares"][2] == [pytest.approx(105_676.0870891)]


def test_both_covers_on_a_pasted_policy_table():
    table = {"policy_q": [0.1] * 40, "policy_sum": [10] * 40, "policy_count": None}
    names = only_line_3(source_3="policy table", retention_3=2, limit_3=5, stop_loss_retention=30, **table)
    claims = stats.binom(40, 0.1)
    assert (names["gross_var"], names["retained_var"]) == pytest.approx(
        [10 * claims.ppf(0.995), 5 * claims.ppf(0.995)]
    )
    assert names["net_mean"] == pytest.approx(claims.expect(lambda n: (5 * n).clip(max=30)))


def test_pasted_claims_as_they_are_with_a_retention():
    names = only_line_3(
        claims_3=[10, 20, 30, 40, 100], family_3="empirical", claims_per_year_3=4, retention_3=35
    )
    assert (names["gross_mean"], names["retained_mean"]) == pytest.approx((4 * 40, 4 * 26))
    assert names["gross_sd"] == pytest.approx((4 * 2600) ** 0.5)


def test_a_poor_fit_and_an_infinite_figure_are_flagged():
    assert "poorly" in only_line_3(family_3="gamma")["fit_warning"]
    names = only_line_3(source_3="model text", typed_amount_3="pareto(0.9, 1)", claims_per_year_3=10)
    assert (names["gross_var"], names["gross_tvar"]) == (pytest.approx(4756.469353302), "n/a")
    assert "infinite" in names["figure_warning"]


@pytest.mark.parametrize(
    ("inputs", "words"),
    [
        ({"source_5": "mean and sd"}, "Line 5 must have its expected claims"),
        ({"count_variance_1": 700}, "Line 1 must have a variance"),
        ({"retention_2": -1}, "Retention"),
        ({"source_1": "model text", "typed_amount_1": "paretto(2, 1)"}, "Line 1 must have a model text"),
        ({"source_1": "policy table"}, "Only one line"),
        ({"policy_sum": [1, 2, 3, 4]}, "Each row of the sheet Policies must be complete"),
        ({"claims_3": [1, 2, 3, 4, 5, "total"]}, "The claims of line 3"),
    ],
)
def test_an_incomplete_line_is_named(inputs, words):
    names = portfolio(**inputs)
    assert words in names["problem"]
    assert names["net_var"] == "–"
