"""Sums of layers of jagged totals, against direct convolution and against the other routes."""

import numpy as np
import pytest

import xlaggrisk as xr
from tests.core.engine.oracles import lattice_risk
from xlaggrisk.core.engine.building.nested_grids import on_nested_grids, takes_nested_grids

SIZE = 2**22
K = np.arange(SIZE)


def total(mean, claims):
    """The model of a Poisson number of claims from a list, and its probabilities."""
    spectrum = np.fft.rfft(np.bincount(claims, minlength=SIZE) / len(claims))
    return xr.compound(xr.poisson(mean), xr.empirical(claims)), np.fft.irfft(np.exp(mean * (spectrum - 1)))


def test_two_stop_losses_on_short_claims_lists():
    claims = np.rint(np.random.default_rng(0).lognormal(9.7, 1, 50)).astype(int)
    (first, a), (second, b) = total(9, claims[:12]), total(4, claims[12:])
    a = np.bincount(K - np.clip(K - 200_000, 0, 100_000), a, SIZE)
    b = np.bincount(np.clip(K - 90_000, 0, 250_000), b, SIZE)
    masses, weighted = (np.fft.irfft(np.fft.rfft(part) * np.fft.rfft(b)) for part in (a, a * K))
    var, tvar = lattice_risk(masses, 0.995)
    taken = (0.005 - masses[var + 1 :].sum()) / masses[var]
    share = (weighted[var + 1 :].sum() + taken * weighted[var]) / 0.005

    parts = [xr.retained(first, 200_000, 100_000), xr.layer(second, 90_000, 250_000)]
    model = xr.sum(parts)
    assert [model.var(0.995), model.tvar(0.995)] == pytest.approx(
        [var, tvar], rel=min(model.accuracy(0.995), 5e-6)
    )
    assert xr.allocate(parts, 0.995) == pytest.approx([share, tvar - share], abs=1e-5 * tvar)


@pytest.mark.parametrize(
    "layer",
    [
        "scale(retained(compound(geometric(0.16), lognormal(0.5, 0.75)), 26.9, 28), 10)",
        "layer(sum(compound(geometric(0.4), exponential(0.07)), 12), 12, 1.1)",
        "layer(compound(poisson(2), pareto(1.5, 10)), 30)",
        "retained(compound(poisson(2), pareto(0.9, 10)), 30, 20)",
        "retained(compound(poisson(900), exponential(1)), 920)",
        "compound(poisson(3), policy(0.3, layer(compound(poisson(4), gamma(2, 1)), 5, 10)))",
        "repeat(7, layer(sum(retained(compound(poisson(4), uniform(0, 3)), 5, 2), gamma(2, 1)), 6))",
        "layer(compound(discrete([2, 5, 6], [0.03, 0.68, 0.29]), beta(4, 0.7, 2.77)), 10.1, 3)",
    ],
)
def test_the_error_covers_the_difference_from_the_series(layer):
    other = "shift(layer(compound(negbin(2, 0.2), gamma(9, 4)), 37.7, 7.7), 3.3)"
    model = xr.parse(f"sum({layer}, {other}, gamma(3, 1))")
    x = np.append(model.var([0.1, 0.5, 0.9, 0.999]), -1)
    with np.errstate(all="ignore"):
        law = on_nested_grids(model.node, 2**17).law
        found = [law.read(x).tail(upper=True), law.stop_loss(x)]
    for (values, errors), expected in zip(found, [model.sf(x), model.stop_loss(x)]):
        assert np.isclose(values, expected, rtol=1e-7, atol=errors).all()
        assert errors.max() <= 0.01 * values.max()


@pytest.mark.parametrize("other", ["normal(0, 1e6)", "scale(compound(poisson(2), gamma(2, 1)), gamma(9, 9))"])
def test_gains_and_other_computed_parts_take_the_other_routes(other):
    jagged = "layer(compound(poisson(9), empirical([1372.34, 31533.85, 10685.13, 8584.01, 4212.41])), 1e5)"
    with np.errstate(all="ignore"):
        assert takes_nested_grids(xr.parse(f"sum({jagged}, gamma(2, 1))").node)
        assert not takes_nested_grids(xr.parse(f"sum({jagged}, {other})").node)


def test_a_search_beyond_the_top_is_left_to_the_other_routes():
    model = xr.repeat(2, xr.layer(xr.compound(xr.poisson(9), xr.gamma(2, 1)), 5, 10))
    with np.errstate(all="ignore"):
        law = on_nested_grids(model.node, 2**14).law
        assert law.read(np.array([19.0])).sf == pytest.approx(model.sf(19), rel=1e-3)
        with pytest.raises(xr.AccuracyError, match="highest value"):
            law.read(np.array([20.1]))
