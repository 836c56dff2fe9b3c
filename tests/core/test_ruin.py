"""Ruin against closed forms, Seal's formula and simulated paths."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

import xlaggrisk as xr
from xlaggrisk import udfs

EXPONENTIAL = xr.compound(xr.poisson(1), xr.exponential(1))


def exponential_within(premium, reserve, years):
    """For claims of mean 1 at rate 1, by the integral over an angle."""
    b, t = 1 / premium, years * premium
    root = math.sqrt(b)

    def integrand(a):
        size = b * math.exp(2 * root * t * math.cos(a) - (1 + b) * t + reserve * (root * math.cos(a) - 1))
        phase = reserve * root * math.sin(a)
        return size * (math.cos(phase) - math.cos(phase + 2 * a)) / (1 + b - 2 * root * math.cos(a))

    end = min(math.pi, 12 / math.sqrt(t))
    ever = b * math.exp((b - 1) * reserve) if b < 1 else 1
    return ever - integrate.quad(integrand, 0, end, epsabs=1e-13, limit=500)[0] / math.pi


def unit_claims_within(premium, reserve, years):
    """Seal's formula, which is a finite sum for claims of 1 at rate 1."""

    def survival_from_0(t):
        k = np.arange(math.floor(premium * t) + 1)
        return stats.poisson.pmf(k, t) @ (1 - k / (premium * t)) if t > 1e-12 else 1.0

    top = math.floor(reserve + premium * years + 1e-9)
    times = {k: (k - reserve) / premium for k in range(math.floor(reserve) + 1, top + 1)}
    return stats.poisson.sf(top, years) + sum(
        stats.poisson.pmf(k, t) * survival_from_0(years - t) for k, t in times.items()
    )


def test_exponential_claims_for_ever():
    reserves = np.array([0, 1e-3, 10, 100])
    assert EXPONENTIAL.ruin(1.1, reserves) == pytest.approx(np.exp(-reserves / 11) / 1.1, rel=1e-7)
    assert EXPONENTIAL.ruin_reserve(1.1, [0.005, 0.95]) == pytest.approx(
        [-11 * math.log(0.0055), 0], rel=1e-7
    )
    assert EXPONENTIAL.adjustment([1.0001, 50]) == pytest.approx([1 - 1 / 1.0001, 0.98], rel=1e-8)


@pytest.mark.parametrize("reserve", [0.5, 1, 3, 7.25])
def test_claims_of_one_size_for_ever(reserve):
    """Erlang's formula for the queue M/D/1."""
    terms = (
        ((k - reserve) / 1.25) ** k / math.factorial(k) * math.exp((reserve - k) / 1.25)
        for k in range(int(reserve) + 1)
    )
    assert xr.poisson(1).ruin(1.25, reserve) == pytest.approx(1 - 0.2 * sum(terms), rel=1e-6)


@pytest.mark.parametrize(
    "case", [(1.1, 0, 5), (1.1, 3, 0.01), (2, 15, 3), (0.8, 5, 20), (1.002, 2000, 1e6), (1.0001, 20_000, 1e8)]
)
def test_exponential_claims_within_a_horizon(case):
    assert EXPONENTIAL.ruin(*case) == pytest.approx(exponential_within(*case), rel=1e-5)


@pytest.mark.parametrize(
    "case", [(1.1, 5, 10), (1, 1, 1), (1.3, 2.4, 3), (0.9, 0, 10), (1.05, 30, 400), (1.02, 40.3, 1500)]
)
def test_claims_of_one_size_within_a_horizon(case):
    """Whole numbers put the first two on kinks, and a ripple stays in the last two."""
    assert xr.poisson(1).ruin(*case) == pytest.approx(unit_claims_within(*case), rel=1e-5)


def test_the_ripple_of_claims_that_are_all_but_equal_is_not_overlooked():
    """The short series settle on a value that is off by 5e-4."""
    with pytest.raises(xr.AccuracyError, match="discretize"):
        xr.compound(xr.poisson(1), xr.uniform(1 - 1e-7, 1 + 1e-7)).ruin(1.05, 30, 400)


@pytest.mark.parametrize(
    "amount", ["pareto(0.8, 1)", "layer(lognormal(0, 1), 0, 4)", "policy(0.5, uniform(1, 5))"]
)
def test_any_claim_law_against_simulated_paths(amount):
    claim, paths, rng = xr.parse(amount), 50_000, np.random.default_rng(1)
    times = rng.exponential(1, (paths, 20)).cumsum(axis=1)
    surplus = 4 + 2 * times - claim.simulate(times.size).reshape(times.shape).cumsum(axis=1)
    seen = ((surplus < 0) & (times <= 4)).any(axis=1).mean()
    assert xr.compound(xr.poisson(1), claim).ruin(2, 4, 4) == pytest.approx(
        seen, abs=4 * (seen / paths) ** 0.5
    )


@pytest.mark.parametrize("amount", ["weibull(0.5, 1)", "discrete([1, 5.5], [0.5, 0.5])", "normal(10, 1)"])
def test_the_two_methods_meet_at_a_long_horizon(amount):
    model = xr.compound(xr.poisson(1), xr.parse(amount))
    given = 1.2 * model.mean(), 20 * model.mean()
    assert model.ruin(*given, 1e5) == pytest.approx(model.ruin(*given), rel=1e-6)


def test_the_reserve_within_a_horizon():
    reserve = EXPONENTIAL.ruin_reserve(0.95, 0.01, 100)
    assert exponential_within(0.95, reserve, 100) == pytest.approx(0.01, rel=1e-5)
    assert EXPONENTIAL.ruin_reserve(2, 0.6, 100) == 0


@pytest.mark.parametrize(
    "text",
    [
        "sum(compound(poisson(0.25), exponential(1)), repeat(3, compound(poisson(0.25), exponential(1))), 0)",
        "scale(compound(poisson(2), policy(0.5, exponential(2))), 2)",
        "tweedie(1, 1.5, 2)",
        "events([1], [1], [1])",
    ],
)
def test_other_ways_to_write_compound_poisson_claims(text):
    assert xr.parse(text).ruin(1.1, 10) == pytest.approx(math.exp(-10 / 11) / 1.1, rel=1e-7)


def test_a_reserve_beyond_the_computed_tail_of_a_claim_is_refused():
    """So far out ruin takes one claim: the claims' stop-loss premium over the loading, 2·5·u^−0.2/10."""
    storms = xr.parse("compound(poisson(1), compound(poisson(2), pareto(1.2, 1)))")
    assert storms.ruin(20, 1e13) == pytest.approx(1e13**-0.2, rel=0.01)
    for question in lambda: storms.ruin(20, 1e20), lambda: storms.ruin_reserve(20, 1e-4):
        with pytest.raises(xr.AccuracyError):
            question()


def test_ruin_that_is_certain_or_impossible():
    assert xr.compound(xr.poisson(3), xr.pareto(1, 1)).ruin(1e9, 1e9) == 1
    assert xr.compound(xr.poisson(0), 5).ruin(1, 0, 1) == 0


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (("AGG_RUIN", EXPONENTIAL, 1.1, 10, 0), "years is 0"),
        (("AGG_RUIN", EXPONENTIAL, 1.1, -1), "reserve is -1"),
        (("AGG_RUIN", EXPONENTIAL, 0, 1), "premium is 0"),
        (("AGG_RUIN", EXPONENTIAL, 1.1, 10, 2e8), "the limit is 100,000,000"),
        (("AGG_RUIN", "layer(compound(poisson(1), exponential(1)), 1)", 1.1, 1), "Poisson process"),
        (("AGG_RUIN", "scale(poisson(1), gamma(2, 2))", 1.1, 1), "Poisson process"),
        (("AGG_RUIN", "compound(poisson(1), normal(1, 1))", 1.1, 1), "can be negative"),
        (("AGG_RUIN", "compound(poisson(1), normal(-1, 1))", 1.1, 1), "can be negative"),
        (("AGG_RUIN_RESERVE", "compound(poisson(1), normal(-1, 9))", 1.1, 0.01), "can be negative"),
        (("AGG_RUIN_RESERVE", "compound(poisson(1), normal(0.1, 9))", 1.1, 0.1), "can be negative"),
        (("AGG_RUIN_RESERVE", EXPONENTIAL, 1.1, 1e-17), "give 1e-12 or more"),
        (("AGG_RUIN_RESERVE", EXPONENTIAL, 1, 0.01), "ruin is certain"),
        (("AGG_RUIN_RESERVE", EXPONENTIAL, 1.1, 1e-7, 1), "give 1e-05 or more"),
        (("AGG_ADJUSTMENT", EXPONENTIAL, 0.9), "ruin is certain"),
        (("AGG_ADJUSTMENT", "compound(poisson(1), inverse_gaussian(1, 1))", 10), "turns infinite"),
    ],
)
def test_refusals(call, words):
    result = getattr(udfs, call[0])(*call[1:])
    assert result.startswith("#NUM!") and words in result, result
