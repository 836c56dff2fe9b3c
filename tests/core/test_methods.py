"""The approximations, the Berry-Esseen bounds and the smallest portfolio."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

import xlaggrisk as xr

BOOK = xr.compound(xr.poisson(50), xr.exponential(1))


@pytest.mark.parametrize("method", ["normal", "gamma", "lognormal", "normal-power"])
def test_each_method_is_one_distribution(method):
    var, tvar = BOOK.var(0.99, method), BOOK.tvar(0.99, method)
    assert (BOOK.cdf(var, method), BOOK.sf(var, method)) == pytest.approx((0.99, 0.01))
    by_levels = integrate.quad(
        lambda z: BOOK.var(stats.norm.cdf(z), method) * stats.norm.pdf(z), stats.norm.ppf(0.99), 7.5
    )
    assert tvar == pytest.approx(by_levels[0] / 0.01, rel=1e-8)
    assert (BOOK.cte(0.99, method), BOOK.cvar(0.99, method)) == pytest.approx((tvar, tvar - var))
    assert BOOK.shortfall(0.99, method) == pytest.approx(BOOK.stop_loss(var, method))


def test_a_method_that_does_not_apply_says_why():
    with pytest.raises(xr.DomainError, match="variance is infinite"):
        xr.pareto(1.5, 1).var(0.9, "normal")
    with pytest.raises(xr.DomainError, match="skewness"):
        xr.binomial(10, 0.9).var(0.9, "gamma")
    with pytest.raises(xr.DomainError, match="no Berry-Esseen theorem"):
        xr.compound(xr.negbin(5000, 0.5), xr.exponential(1)).var(0.9, "berry-esseen")
    with pytest.raises(xr.DomainError, match="not below 1"):
        BOOK.var(0.99, "berry-esseen")
    with pytest.raises(xr.InputError, match="give one of"):
        BOOK.tvar(0.9, "berry-esseen")


def test_the_compound_poisson_bound():
    delta = 0.3031 * 6 / 2**1.5 / math.sqrt(50)
    assert BOOK.var(0.8, "Berry Esseen") == pytest.approx(50 + 10 * stats.norm.ppf(0.8 + delta), rel=1e-12)


def test_like_policies_get_their_constant_however_they_are_written():
    bound = 100 + math.sqrt(90) * stats.norm.ppf(0.9 + 0.4690 * 0.82 / math.sqrt(90))
    policy = xr.policy(0.1, 1)
    for model in (
        xr.binomial(1000, 0.1),
        xr.portfolio([0.1] * 1000, 1),
        xr.sum(xr.repeat(400, policy), xr.repeat(600, policy)),
    ):
        assert model.var(0.9, "berry-esseen") == pytest.approx(bound, rel=1e-12)


def test_premium_and_loading_with_a_reserve():
    assert BOOK.premium(0.95, "normal", 5) == pytest.approx(45 + 10 * stats.norm.ppf(0.95))
    assert BOOK.theta(0.95, "normal", [0, 5]) == pytest.approx(
        (10 * stats.norm.ppf(0.95) - np.array([0, 5])) / 50
    )


@pytest.mark.parametrize(
    ("q", "premium", "p"), [(0.01, 0.012, 0.95), (0.3, 0.37, 0.995), (1e-4, 4.1e-4, 0.9), (1e-3, 0.03, 0.95)]
)
def test_min_policies_is_past_the_last_uncovered_number(q, premium, p):
    n = np.arange(1, 100_000)
    uncovered = n[stats.binom.cdf(np.floor(n * premium + 1e-9), n, q) < p]
    assert xr.policy(q, 1).min_policies(premium, p) == uncovered.max(initial=0) + 1


def test_min_policies_of_gamma_claims():
    n = np.arange(1, 5000)
    assert xr.exponential(1).min_policies(1.05, 0.99) == n[stats.gamma.cdf(1.05 * n, n) < 0.99].max() + 1
    with pytest.raises(xr.DomainError, match="above the mean"):
        xr.exponential(1).min_policies(1, 0.99)
