"""Totals under a copula against independent calculations, and their stated accuracy."""

import contextlib

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import xlaggrisk as xr
from tests.core.dependence import oracles
from xlaggrisk.core.dependence.lines import line_at
from xlaggrisk.core.engine import clear_caches

P = 0.995
MATRIX = np.array([[1, 0.5, 0.25, 0], [0.5, 1, -0.25, 0.3], [0.25, -0.25, 1, 0.1], [0, 0.3, 0.1, 1]])


def assert_covered(model, var, tvar, most, p=P):
    error = max(abs(model.var(p) / var - 1), abs(model.tvar(p) / tvar - 1))
    assert error <= model.accuracy(p) <= most


@pytest.mark.parametrize(
    "copula",
    [
        ("gaussian", -0.6),
        ("gaussian", 0.98),
        ("t", 0.0, 3),
        ("t", -0.5, 8),
        ("gumbel", 0.05),
        ("gumbel", 0.8),
        ("clayton", 0.02),
        ("clayton", 0.7),
        ("survival-clayton", 0.3),
    ],
    ids=str,
)
def test_two_lines_against_the_conditional_copula(copula):
    model = xr.dependent([xr.gamma(0.5, 0.2), xr.pareto(1.8, 3)], *copula)
    lines, given = (stats.gamma(0.5, scale=5), stats.lomax(1.8, scale=3)), oracles.conditional(*copula)
    found = model.var(P)
    true = optimize.brentq(
        lambda x: oracles.sf_of_two(*lines, given, x) - (1 - P), found / 1.01, found * 1.01
    )
    assert abs(found / true - 1) <= model.accuracy(P) <= 1e-4


@pytest.mark.parametrize(
    ("dependence", "most"),
    [(0.3, 1e-4), (-0.3, 1e-4), (1, 1e-4), (MATRIX, 1e-3)],
    ids=["+", "-", "1", "matrix"],
)
def test_normal_lines_have_a_normal_total(dependence, most):
    sds = np.array([1.0, 2, 3, 5])
    lines, matrix = [xr.normal(10, sd**2) for sd in sds], np.where(np.eye(4), 1, dependence)
    model, sd = xr.dependent(lines, "gaussian", dependence), np.sqrt(sds @ matrix @ sds)
    var, tvar = oracles.normal_risk(40, sd, P)
    assert_covered(model, var, tvar, most)
    assert model.sd() == pytest.approx(sd, rel=1e-5)
    shares = 10 + (tvar - 40) * sds * (matrix @ sds) / sd**2
    assert xr.allocate(lines, P, "gaussian", dependence) == pytest.approx(shares, abs=most * tvar)


def test_sampling_under_t_agrees_with_the_factor():
    """A constant line makes a matrix of what is one number."""
    lines = [xr.lognormal(0, 1), xr.compound(xr.poisson(2), xr.gamma(2, 1))]
    exact = xr.dependent(lines, "t", 0.4, 4)
    assert_covered(xr.dependent([*lines, 0], "t", [0.4, 0, 0], 4), exact.var(P), exact.tvar(P), 1e-3)


def test_sampling_is_the_same_on_every_run():
    model = xr.dependent([xr.normal(100, 1), xr.normal(100, 2), xr.normal(100, 3)], "gaussian", [0.5, 0, 0.2])
    first = model.var(P)
    clear_caches()
    model.cdf(305)
    assert model.var(P) == first
    with pytest.raises(xr.AccuracyError, match="three digits"):
        model.sf(315)


@pytest.mark.parametrize("copula", ["gumbel", "clayton"])
@pytest.mark.parametrize("unit", [1, np.pi], ids=["lattice", "no lattice"])
def test_lines_of_atoms_against_the_joint_cdf(copula, unit):
    tables = [([0, 3, 10], [0.7, 0.28, 0.02]), ([-2, 0, 5 * unit], [0.1, 0.8, 0.1]), ([1, 2], [0.5, 0.5])]
    lines, (amounts, chances) = (
        [xr.discrete(*table) for table in tables],
        oracles.outcomes(copula, 0.4, tables),
    )
    model, totals = xr.dependent(lines, copula, 0.4), amounts.sum(axis=1).round(12)
    var = min(x for x in totals if chances[totals <= x].sum() >= 0.95)
    at = chances * (totals == var)
    tail = chances * (totals > var)
    shares = (tail + at * (0.05 - tail.sum()) / at.sum()) @ amounts / 0.05
    assert model.var(0.95) == pytest.approx(var, rel=1e-12)
    assert model.pmf(model.var(0.95)) == pytest.approx(at.sum(), rel=1e-6)
    assert model.tvar(0.95) == pytest.approx(shares.sum(), rel=1e-6)
    assert xr.allocate(lines, 0.95, copula, 0.4) == pytest.approx(shares, abs=1e-4 * shares.sum())
    assert model.moment(4) == pytest.approx(chances @ totals**4, rel=1e-5)


def test_the_atom_of_lines_that_are_all_at_their_limits():
    lines = [xr.layer(xr.exponential(1), 0, 2), xr.layer(xr.exponential(0.5), 0, 3.3)]
    model = xr.dependent(lines, "survival-clayton", 0.5)
    assert model.pmf(5.3) == pytest.approx((np.exp(4) + np.exp(3.3) - 1) ** -0.5, rel=1e-7)
    assert model.var(P) == 5.3


def test_a_line_whose_first_table_is_rough_near_0():
    line = xr.compound(xr.poisson(9), xr.lognormal(0, 0.9))
    with np.errstate(all="ignore"):
        found = line_at(line.node, 0).quantile(stats.norm.ppf(0.02))
    assert found == pytest.approx(line.var(0.02), rel=1e-3)


def test_moments_of_lognormal_lines():
    sigmas = np.array([0.5, 1, 0.8, 1.5])
    model = xr.dependent([xr.lognormal(0, sigma) for sigma in sigmas], "gaussian", MATRIX)
    means = np.exp(sigmas**2 / 2)
    assert model.variance() == pytest.approx(
        means @ np.expm1(np.outer(sigmas, sigmas) * MATRIX) @ means, rel=1e-5
    )
    with pytest.raises(xr.AccuracyError, match="only the mean and the variance"):
        model.skewness()


@pytest.mark.parametrize(("lines", "rho"), [(2, -0.99), (2, -0.9995), (2, -1), (3, -0.499), (3, -0.5)])
def test_the_variance_of_lines_that_all_but_cancel_has_four_digits_or_is_refused(lines, rho):
    true = lines * (1 + (lines - 1) * rho)
    with contextlib.nullcontext() if true > 0.005 else contextlib.suppress(xr.AccuracyError):
        variance = xr.dependent([xr.normal(0, 1)] * lines, "gaussian", rho).variance()
        assert variance == pytest.approx(true, rel=1e-4)


@pytest.mark.parametrize(
    "text", ["sum(gamma(2, 1), gamma(1, 2), policy(1e-13, 1e6))", "compound(poisson(10), lognormal(0, 2))"]
)
def test_a_variance_that_lies_beyond_a_line_s_computed_tail_is_refused(text):
    """Twice a line has four times its variance; the slices alone miss 2% and 0.015% of that."""
    with pytest.raises(xr.AccuracyError, match="too remote"):
        xr.dependent([xr.parse(text)] * 2, "comonotonic").variance()


def test_moments_of_power_tails():
    assert xr.dependent([xr.pareto(2.5, 1)] * 2, "comonotonic").variance() == pytest.approx(
        4 * 20 / 9, rel=1e-4
    )
    assert xr.dependent([xr.pareto(2, 1), xr.gamma(2, 1)], "gumbel", 0.5).variance() == np.inf


def test_it_stands_wherever_a_model_may():
    total = xr.dependent([xr.normal(10, 9), xr.normal(20, 16)], "gaussian", 0.5)
    assert_covered(xr.sum(total, xr.normal(5, 12)), *oracles.normal_risk(35, 7, P), 1e-4)
    assert_covered(
        xr.dependent([total, xr.normal(5, 37)], "comonotonic"), *oracles.normal_risk(35, 2 * 37**0.5, P), 1e-4
    )
    cover = integrate.quad(stats.norm(30, 37**0.5).sf, 35, 45)[0]
    assert xr.layer(total, 35, 10).mean() == pytest.approx(cover, rel=1e-4)
