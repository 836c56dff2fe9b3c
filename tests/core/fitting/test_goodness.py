import numpy as np
import pytest
from scipy import integrate, stats

import xlaggrisk as xr
from tests.core.fitting.reference import AMOUNTS, CUTS, FAMILIES, THEFT, draw
from xlaggrisk.core.fitting import fit_compare, fit_ks


def test_the_ks_test_of_paper_2():
    d_plus, d_minus, d, p_value = fit_ks(THEFT, xr.lognormal(6.62417, 1.51758))
    assert (d_plus, d_minus) == pytest.approx((0.05208, 0.08673), abs=5e-6)
    assert (d, p_value) == (d_minus, pytest.approx(0.3274, abs=5e-5))


def test_ks_with_truncation_is_scipys_on_the_conditional_distribution():
    theirs = stats.kstest(THEFT[THEFT >= 500], stats.expon(500, 2000).cdf, method="asymp")
    assert fit_ks(THEFT, "exponential(0.0005)", 500)[2:] == pytest.approx((theirs.statistic, theirs.pvalue))


def test_ks_compares_atoms_with_atoms():
    assert fit_ks([0, 0, 1, 1], xr.binomial(1, 0.5)).d == pytest.approx(0, abs=1e-15)
    assert fit_ks([0, 2, 2, 2], xr.binomial(2, 0.5))[:2] == pytest.approx((0, 0.5))


def test_ks_counts_the_gap_up_to_the_censoring():
    assert fit_ks([0.1, 0.2, 5, 6], xr.uniform(0, 1), None, 0.9)[:2] == pytest.approx((0.3, 0.4))


def test_the_p_value_under_censoring_holds_its_level():
    rng, model = np.random.default_rng(1), xr.uniform(0, 1)
    p_values = [fit_ks(rng.random(2000), model, None, 0.2).p_value for _ in range(600)]
    assert stats.kstest(p_values, "uniform").pvalue > 0.01


@pytest.mark.parametrize("cuts", CUTS)
@pytest.mark.parametrize("family", FAMILIES)
def test_the_tables_ks_is_that_of_its_model(family, cuts):
    data, *limits = draw(family, 2000, cuts, seed=2)
    fit = fit_compare(data, *limits, family).fits[0]
    assert fit.ks == pytest.approx(fit_ks(data, fit.model, *limits).d, rel=1e-8)


@pytest.mark.parametrize("limits", [(None, None), (400.5, None), (400.5, 5000)])
def test_anderson_darling_is_its_integral(limits):
    fit = fit_compare(THEFT, *limits, "weibull").fits[0]
    u = np.sort(fit.model.cdf(THEFT[(limits[0] or 0) <= THEFT]))
    end = fit.model.cdf(limits[1]) if limits[1] else 1
    knots = [0, *u[u < end], end]
    pieces = [
        integrate.quad(lambda v, i=i: (i / u.size - v) ** 2 / (v * (1 - v)), a, b)[0]
        for i, (a, b) in enumerate(zip(knots, knots[1:]))  # noqa: RUF007
    ]
    assert fit.anderson_darling == pytest.approx(u.size * sum(pieces), rel=1e-7)


def test_anderson_darling_of_counts_is_its_sum():
    data, k = np.array([0, 0, 1, 1, 1, 2, 4, 7]), np.arange(60)
    theirs = stats.poisson(2)
    gap = (data[:, None] > k).mean(axis=0) - theirs.sf(k)
    expected = data.size * (gap**2 * theirs.pmf(k) / (theirs.cdf(k) * theirs.sf(k))).sum()
    assert fit_compare(data, families="poisson").fits[0].anderson_darling == pytest.approx(expected)


def test_claims_equal_to_the_truncation_leave_anderson_darling_finite():
    assert all(0 < fit.anderson_darling < np.inf for fit in fit_compare(THEFT, np.sort(THEFT)[20]).fits)


def test_the_table_ranks_every_family():
    table = fit_compare(THEFT, 100, 10_000)
    assert {row.family for row in (*table.fits, *table.failures)} == set(AMOUNTS)
    assert np.diff([fit.aic for fit in table.fits]).min() > -1e-8
    assert (table.used, table.left_out) == ((THEFT >= 100).sum(), (THEFT < 100).sum())
    assert table.censored == (THEFT >= 10_000).sum()


@pytest.mark.parametrize("unit", [1e-6, 1, 1e9])
def test_the_order_does_not_depend_on_the_unit(unit):
    table = fit_compare(THEFT * unit)
    assert [fit.family for fit in table.fits[:4]] == ["pareto", "gpd", "burr", "loglogistic"]


def test_small_counts_are_compared_as_counts():
    counts = draw("negbin", 500)[0]
    assert [fit.family for fit in fit_compare(counts).fits] == ["negbin", "geometric", "poisson"]
    assert len(fit_compare(counts + 1000, families="counts").fits) == 2
