"""Moments and generating functions of changed models, against mpmath's quadrature."""

import math

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

import xlaggrisk as xr


def lognormal(x):
    return mp.npdf(mp.log(x), 1, 0.8) / x


def geometric_sum(x):
    """The density of compound(geometric(0.25), exponential(4)), beside its atom of 0.25 at 0."""
    return 0.75 * mp.exp(-x)


CASES = [
    ("layer(lognormal(1, 0.8), 2, 5)", lognormal, lambda x: min(max(x - 2, 0), 5), 0),
    ("retained(lognormal(1, 0.8), 2, 5)", lognormal, lambda x: x - min(max(x - 2, 0), 5), 0),
    ("excess(lognormal(1, 0.8), 7)", lognormal, lambda x: x - 7, 7),
    ("above(lognormal(1, 0.8), 2)", lognormal, lambda x: x, 2),
    ("excess(compound(geometric(0.25), exponential(4)), 2)", geometric_sum, lambda x: x - 2, 2),
]


def expectation(density, function, start):
    edges = [edge for edge in (0, 2, 7, 20, 100, 1e3, 1e5) if edge >= start]
    return mp.quad(lambda x: function(x) * density(x), edges) / mp.quad(density, edges)


@pytest.mark.parametrize(("text", "density", "change", "start"), CASES, ids=[case[0] for case in CASES])
def test_moments_of_changes(text, density, change, start):
    model, mean = xr.parse(text), expectation(density, change, start)
    for k in (1, 2, 3, 4):
        assert model.moment(k) == pytest.approx(
            expectation(density, lambda x, k=k: change(x) ** k, start), rel=1e-9
        )
    assert model.moment(4, "central") == pytest.approx(
        expectation(density, lambda x: (change(x) - mean) ** 4, start), rel=1e-9
    )
    assert model.mgf(-0.7) == pytest.approx(
        expectation(density, lambda x: mp.exp(-0.7 * change(x)), start), rel=1e-9
    )


def test_absolute_moments():
    assert xr.normal(3, 4).moment([1, 3], "absolute") == pytest.approx(
        np.array([2, 16]) * math.sqrt(2 / math.pi)
    )
    assert xr.exponential(1).moment(3, "absolute") == pytest.approx(12 / math.e - 2, rel=1e-11)
    k = np.arange(200)
    assert xr.poisson(7.5).moment(3, "absolute") == pytest.approx(
        stats.poisson(7.5).pmf(k) @ abs(k - 7.5) ** 3
    )


def test_a_moment_that_barely_exists():
    """The excess of a Pareto is a Pareto with a larger scale."""
    assert xr.excess(xr.pareto(2.01, 3), 7).moment(2) == pytest.approx(2 * 100 / (1.01 * 0.01), rel=1e-8)
    assert xr.layer(xr.pareto(0.5, 1), 0, 1e12).mean() == pytest.approx(
        2 * (math.sqrt(1 + 1e12) - 1), rel=1e-11
    )


def test_infinite_moments():
    model = xr.compound(xr.poisson(2), xr.pareto(2, 1))
    assert (model.mean(), model.variance(), model.sd(), model.skewness()) == (2, math.inf, math.inf, math.inf)
    assert xr.scale(xr.pareto(1, 1), -1).mean() == -math.inf
    assert xr.mixed_poisson(xr.pareto(1.5, 1)).variance() == math.inf
    with pytest.raises(xr.DomainError, match="does not exist"):
        xr.sum(xr.pareto(1, 1), xr.scale(xr.pareto(1, 1), -1)).mean()


def test_third_and_fourth_moments_of_sums():
    """Every value of these can be listed, so the rules can be checked against plain sums."""
    for text in (
        "compound(zero_modified(binomial(4, 0.3), 0.1), discrete([-1, 2, 5], [0.2, 0.5, 0.3]))",
        "scale(binomial(5, 0.4), empirical([-2, 1, 3]))",
        "portfolio([0.1, 0.6], [3, geometric(0.5)], [4, 2])",
        "mixed_poisson(empirical([0.5, 4]))",
    ):
        model, k = xr.parse(text), np.arange(-20.0, 90)
        for order in (3, 4):
            assert model.moment(order) == pytest.approx(model.pmf(k) @ k**order, rel=1e-7)


def test_generating_functions():
    assert xr.uniform(1, 3).mgf([2, -40]) == pytest.approx(
        [(math.exp(6) - math.exp(2)) / 4, math.exp(-40) / 80], rel=1e-10, abs=0
    )
    assert xr.excess(xr.exponential(2), 5).mgf([1.999, 2]) == pytest.approx([2000, math.inf], rel=1e-9)
    assert xr.layer(xr.exponential(1), 0, 2).mgf(3) == pytest.approx((3 * math.exp(4) - 1) / 2, rel=1e-11)
    assert xr.compound(xr.negbin(2, 0.5), xr.exponential(1)).mgf([0.25, 0.6]) == pytest.approx(
        [2.25, math.inf]
    )
    assert xr.zero_modified(xr.poisson(1), 0).mgf(3) == pytest.approx(math.expm1(math.exp(3)) / (math.e - 1))
    assert xr.scale(xr.exponential(1), xr.uniform(0, 1)).mgf(0.5) == pytest.approx(2 * math.log(2), rel=1e-10)
    assert xr.weibull(2, 1).mgf(1) == pytest.approx(
        1 + math.sqrt(math.pi) / 2 * math.exp(0.25) * (1 + math.erf(0.5))
    )
