import math

import pytest

from tests.sheets.templates.workbooks import as_shipped, changed, picked


def test_the_papers_inputs():
    expected = {
        "premium_fitted": 527_026_939,
        "conditional_var_fitted": 32_626_970,
        "tail_mean_fitted": 534_144_667,
        "cvar_fitted": 4_902_773,
        "premium_exact": 526_755_366,
        "var_exact": 543_613_566,
        "conditional_var_exact": 40_218_296,
        "tail_mean_exact": 534_305_892,
        "cvar_exact": 14_406_396,
        "reproduced_tail_mean": 534_166_681,
        "reproduced_cvar": 501_539_681,
    }
    assert picked(as_shipped("risk_measures").names, expected) == pytest.approx(expected, rel=1e-6)


def test_a_new_simulation_agrees_with_the_papers_within_sampling_error():
    names = as_shipped("risk_measures").names
    assert names["refit_mean"] == pytest.approx(5.02032e8, abs=4 * 2**0.5 * 1.46387e5)
    assert names["refit_sd"] == pytest.approx(1.46387e7, rel=0.04)
    assert names["tail_years"] == pytest.approx(496, abs=90)
    assert names["tail_shape"] == pytest.approx(74.8166, rel=0.25)
    assert names["tail_mean_pareto"] == pytest.approx(534_166_681, rel=0.004)


def test_closed_forms_with_the_simulation_off():
    names = changed("risk_measures", simulate="no", level=0.9, exp_rate=0.5, pareto_shape=0.5, ln_sigma=38)
    assert names["cte_of_lognormal"] == "n/a"  # finite, but too large for a cell
    assert names["var_of_exponential"] == pytest.approx(2 * math.log(10))
    assert (names["cvar_of_exponential"], names["shortfall_of_exponential"]) == pytest.approx((2, 0.2))
    assert (names["var_of_pareto"], names["cte_of_pareto"]) == (pytest.approx(9900), "infinite")
    assert "Simulate must be yes" in names["simulation_problem"]
    assert names["premium_exact"] == pytest.approx(526_755_366)


def test_another_portfolio_is_simulated_and_the_old_fit_is_flagged():
    names = changed("risk_measures", claims_per_year=100, mu=0, sigma=2)
    assert (names["premium_exact"], names["var_exact"]) == pytest.approx((1451.454480358, 3190.299654392))
    assert names["premium_refitted"] == pytest.approx(1451, rel=0.1)
    assert "another portfolio" in names["fit_warning"]
