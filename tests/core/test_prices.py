"""Premium principles against closed forms and sums."""

import math

import numpy as np
import pytest
from scipy import integrate, special, stats

import xlaggrisk as xr
from xlaggrisk import udfs

CLOSED = [
    ("gamma(3, 2)", "expected", 0.2, 1.8),
    ("gamma(3, 2)", "variance", 0.2, 1.65),
    ("gamma(3, 2)", "exponential", 1.5, 2 * math.log(4)),
    ("gamma(3, 2)", "exponential", -2, 1.5 * math.log(2)),
    ("gamma(3, 2)", "esscher", 1.99, 300),
    ("uniform(0, 1)", "esscher", 3, 1 / -math.expm1(-3) - 1 / 3),
    ("uniform(0, 1)", "exponential", 1e-5, 0.5 + 1e-5 / 24),
    ("uniform(0, 1)", "proportional-hazard", 0.1, 1 / 1.1),
    ("uniform(0, 1)", "dual", 0.2, 0.2 / 1.2),
    ("weibull(0.5, 1)", "proportional-hazard", 0.25, 32),
    ("pareto(3, 1)", "proportional-hazard", 0.34, 50),
    ("pareto(1.1, 1)", "dual", 2, 20 - 1 / 1.2),
    ("scale(pareto(3, 1), -1)", "dual", 0.5, -2),
    ("normal(-5, 4)", "wang", -1.5, -8),
    ("lognormal(1, 2)", "wang", 0.7, math.exp(4.4)),
    ("policy(0.01, exponential(1))", "proportional-hazard", 0.5, 0.2),
    ("layer(exponential(1), 1, 2)", "proportional-hazard", 0.5, 2 * (math.exp(-0.5) - math.exp(-1.5))),
    ("sum(exponential(1), exponential(2))", "dual", 2, 25 / 12),
    ("poisson(5)", "proportional-hazard", 0.2, (stats.poisson.sf(np.arange(200), 5) ** 0.2).sum()),
]


@pytest.mark.parametrize(("text", "principle", "k", "price"), CLOSED)
def test_a_price_and_its_inverse(text, principle, k, price):
    model = xr.parse(text)
    assert model.price(principle, k) == pytest.approx(price, rel=1e-6)
    assert model.implied(principle, price) == pytest.approx(k, rel=1e-5)


@pytest.mark.parametrize(("k", "rel"), [(0.8, 1e-8), (0.3, 1e-6), (0.2, 1e-5)])
def test_a_light_tail_beyond_its_computed_digits(k, rel):
    n, x = np.arange(1, 300), np.linspace(0, 400, 2001)
    sf = stats.poisson.pmf(n, 10) @ special.gammaincc(2 * n[:, None], x)
    price = xr.compound(xr.poisson(10), xr.gamma(2, 1)).price("proportional-hazard", k)
    assert price == pytest.approx(integrate.simpson(sf**k, x=x), rel=rel)


def test_a_power_tail_beyond_its_computed_digits():
    logs, line = np.linspace(-20, 100, 601), stats.lomax(2)
    x, shares = np.exp(logs), np.linspace(-125, 0, 1001)
    # Either both are above half of x, or the smaller one is below it; Simpson's rule runs over its log.
    smaller = np.outer(x / 2, np.exp(shares))
    parts = line.sf(x[:, None] - smaller) * line.pdf(smaller) * smaller
    sf = line.sf(x / 2) ** 2 + 2 * integrate.simpson(parts, x=shares)
    price = xr.repeat(2, xr.pareto(2, 1)).price("proportional-hazard", 0.65)
    assert price == pytest.approx(integrate.trapezoid(sf**0.65 * x, logs), rel=1e-5)


@pytest.mark.parametrize(("principle", "k"), [("proportional-hazard", 0.5), ("wang", 0.5)])
def test_a_layer_s_total_is_priced_past_its_kinks(principle, k):
    """Against Panjer's recursion, which keeps the digits of the tail, on a lattice that keeps the mean."""
    edges = np.linspace(0, 40, 401)
    claim = -np.diff([1, *np.diff(-2 / np.sqrt(11 + edges)) / 0.1, 0])
    masses = np.append(math.exp(2 * (claim[0] - 1)), np.zeros(6000))
    for n in range(1, masses.size):
        j = np.arange(1, min(n, 400) + 1)
        masses[n] = 2 / n * (j * claim[j]) @ masses[n - j]
    sf = masses[:0:-1].cumsum()
    heights = special.ndtr(special.ndtri(sf) + k) if principle == "wang" else sf**k
    total = xr.compound(xr.poisson(2), xr.layer(xr.pareto(1.5, 1), 10, 40))
    assert total.price(principle, k) == pytest.approx(0.1 * heights.sum(), rel=1e-4)


@pytest.mark.parametrize(
    ("rare", "principle", "k"),
    [
        # The square root of its tail adds 10, 3 and about 0.02 to a price of 26; its mean alone adds 0.1.
        ("policy(1e-10, 1e6)", "proportional-hazard", 0.5),
        ("policy(1e-13, 1e7)", "proportional-hazard", 0.5),
        ("policy(1e-4, pareto(2.001, 0.001))", "proportional-hazard", 0.5),
        ("policy(1e-13, 1e12)", "wang", 0.01),
    ],
)
def test_outcomes_too_rare_for_the_computed_tail_are_not_left_out(rare, principle, k):
    with pytest.raises(xr.AccuracyError, match="too remote"):
        xr.parse(f"sum(compound(poisson(10), gamma(2, 1)), {rare})").price(principle, k)


@pytest.mark.parametrize("principle", ["sd", "exponential", "esscher", "proportional-hazard", "wang", "dual"])
def test_the_neutral_parameter_gives_the_mean(principle):
    neutral, model = float(principle in ("proportional-hazard", "dual")), xr.gamma(3, 2)
    assert (model.price(principle, neutral), model.implied(principle, 1.5)) == (1.5, neutral)
    assert xr.parse("7").price(principle, 0.5) == 7


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (("AGG_PRICE", "lognormal(0, 1)", "esscher", 0.1), "infinite"),
        (("AGG_PRICE", "gamma(3, 2)", "exponential", 2), "infinite"),
        (("AGG_PRICE", "pareto(2, 1)", "sd", 0.1), "infinite"),
        (("AGG_PRICE", "pareto(2, 1)", "proportional-hazard", 0.5), "infinite"),
        (("AGG_PRICE", "gamma(3, 2)", "proportional-hazard", 2), "give 1/rho"),
        (("AGG_PRICE", "gamma(3, 2)", "dual", 0), "above 0"),
        (("AGG_PRICE", "compound(poisson(10), gamma(2, 1))", "proportional-hazard", 0.02), "too remote"),
        (("AGG_IMPLIED", "uniform(0, 1)", "wang", 1), "give a price below 1"),
        (("AGG_IMPLIED", "uniform(0, 1)", "proportional-hazard", 0.4), "give a price above 0.5"),
        (("AGG_IMPLIED", "lognormal(0, 1)", "exponential", 3), "turns infinite"),
        (("AGG_IMPLIED", "pareto(2, 1)", "sd", 3), "is infinite"),
        (("AGG_IMPLIED", "7", "wang", 8), "whatever the parameter"),
    ],
)
def test_refusals(call, words):
    result = getattr(udfs, call[0])(*call[1:])
    assert result.startswith("#NUM!") and words in result, result
