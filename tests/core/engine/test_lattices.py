"""Models on a lattice, against Panjer's recursion and direct convolution."""

import math

import numpy as np
import pytest
from scipy import stats

import xlaggrisk as xr
from tests.core.engine.oracles import convolved, lattice_risk, panjer, poisson_outcomes
from xlaggrisk.core.engine.building.solver import Solver
from xlaggrisk.core.engine.effort import EFFORTS
from xlaggrisk.core.engine.laws.law import Law
from xlaggrisk.core.engine.routes.inversion import SeriesCurve
from xlaggrisk.core.engine.routes.lattice import lattice_atoms
from xlaggrisk.core.engine.routes.remainders import Remainder

STEP, SIZE = 0.5, 400
GRID = STEP * np.arange(SIZE)


def pareto_on_lattice(rule):
    if rule == "unbiased":
        limited = 10 / 1.5 * (1 - (10 / (GRID + STEP + 10)) ** 1.5)
        cdf = 1 - np.diff(limited, prepend=0) / STEP
    else:
        cdf = stats.lomax(2.5, scale=10).cdf(GRID + STEP * {"round": 0.5, "down": 1, "up": 0}[rule])
    return np.diff(cdf, prepend=0)


@pytest.mark.parametrize("rule", ["round", "down", "up", "unbiased"])
@pytest.mark.parametrize("count", ["poisson(4)", "negbin(2.5, 0.4)"])
def test_discretize_against_panjer(count, rule):
    amounts = pareto_on_lattice(rule)
    if count == "poisson(4)":
        truth = panjer(0, 4, math.exp(4 * (amounts[0] - 1)), amounts)
    else:
        truth = panjer(0.6, 0.9, (0.4 / (1 - 0.6 * amounts[0])) ** 2.5, amounts)
    model = xr.parse(f"compound({count}, discretize(pareto(2.5, 10), {STEP}, {rule}))")
    assert model.pmf(GRID) == pytest.approx(truth, abs=1e-11)
    assert model.var([0.5, 0.99]).tolist() == GRID[np.cumsum(truth).searchsorted([0.5, 0.99])].tolist()


def test_unbiased_keeps_the_mean():
    assert xr.discretize(xr.lognormal(1, 1), 2.5, "unbiased").mean() == pytest.approx(
        math.exp(1.5), rel=1e-11
    )


@pytest.mark.parametrize("rule", ["round", "down", "up", "unbiased"])
def test_a_model_on_the_lattice_is_left_as_it_is(rule):
    k = np.arange(20)
    assert xr.discretize(xr.poisson(3), 0.5, rule).pmf(k) == pytest.approx(stats.poisson(3).pmf(k), rel=1e-12)


@pytest.mark.parametrize("seed", range(6))
def test_policy_tables(seed):
    rng = np.random.default_rng(seed)
    rows, most_q = [(12, 0.99), (40, 0.3), (2000, 0.02)][seed % 3]
    q, cents = rng.uniform(0, most_q, rows), rng.integers(1, 900, rows)
    model, truth = xr.portfolio(q, cents / 100), convolved(q, cents, 50_000)
    for p in (0.001, 0.5, 0.9999):
        var, tvar = lattice_risk(truth, p)
        assert model.var(p) == var / 100
        assert model.tvar(p) == pytest.approx(tvar / 100, rel=model.accuracy(p))


def test_a_large_table_with_any_claim_probabilities():
    rng = np.random.default_rng(1)
    q, sums = rng.uniform(0, 1, 5000), rng.integers(1, 12, 5000)
    truth = convolved(q, sums, 20_000)
    assert xr.portfolio(q, sums).var([0.01, 0.995]).tolist() == [
        lattice_risk(truth, p)[0] for p in (0.01, 0.995)
    ]


def test_a_few_claims_from_a_table_on_no_usable_lattice():
    rng = np.random.default_rng(2)
    claims, size = np.rint(rng.lognormal(12, 0.5, 60)).astype(int), 2**23
    truth = np.fft.irfft(np.exp(6 * (np.fft.rfft(np.bincount(claims, minlength=size) / 60) - 1)))
    model = xr.compound(xr.poisson(6), xr.empirical(claims * (1 + 1e-11 * rng.random(60))))
    var, tvar = lattice_risk(truth, 0.995)
    assert model.var(0.995) == pytest.approx(var, rel=min(model.accuracy(0.995), 1e-6))
    assert model.tvar(0.995) == pytest.approx(tvar, rel=1e-7)


def test_two_amounts_with_no_common_step():
    i, j = (grid.ravel() for grid in np.mgrid[:150, :150])
    values, masses = i + j * math.pi, stats.poisson(30).pmf(i) * stats.poisson(20).pmf(j)
    order = np.argsort(values)
    model = xr.compound(xr.poisson(50), xr.discrete([1, math.pi], [0.6, 0.4]))
    for p in (0.001, 0.5, 0.9999):
        at = order[np.cumsum(masses[order]).searchsorted(p)]
        assert model.var(p) == pytest.approx(values[at], rel=1e-13)
        assert model.pmf(values[at]) == pytest.approx(masses[at], rel=1e-8)


def test_a_ripple_too_fine_for_the_first_series_is_not_missed():
    """All amounts but one are multiples of 37, so the transform dies away and comes back."""
    amounts = 37 * np.array([14, 15, 17, 19, 23, 26, 29, 31]) + np.eye(8, dtype=int)[0]
    truth = np.fft.irfft(np.exp(3000 * (np.fft.rfft(np.bincount(amounts, minlength=2**22) / 8) - 1)))
    model = xr.compound(xr.poisson(3000), xr.empirical(amounts))
    for p in (0.001, 0.3, 0.6, 0.995):
        assert model.var(p) == pytest.approx(lattice_risk(truth, p)[0], rel=model.accuracy(p))


def test_decimals_add_up_as_decimals():
    model = xr.sum(xr.policy(0.5, 0.1), xr.policy(0.5, 0.2))
    assert model.var(0.9) == 0.3
    assert (model.pmf(0.3), model.cdf(0.1 + 0.2)) == pytest.approx((0.25, 1))


def test_a_threshold_on_a_sum_of_decimals():
    assert xr.parse("splice(repeat(7, -6.1), exponential(1), -42.7)").var(0.5) == -42.7
    assert xr.parse("splice(shift(policy(0.5, 1), 0.1), exponential(1), 0.1)").var(0.4) == 0.1
    assert xr.parse("above(sum(policy(0.5, 0.7), policy(0.5, 0.1)), 0.8)").mean() == 0.8


def test_negative_atoms_beside_a_heavy_tail():
    model = xr.parse(
        "sum(policy(0.1, discretize(pareto(3, 1), 1, up)), repeat(2, policy(0.9, empirical([-18, 5]))))"
    )
    assert model.pmf(-36) == pytest.approx(0.9 * 0.45**2, rel=1e-10)


@pytest.mark.parametrize("seed", range(8))
def test_the_two_routes_agree(seed):
    rng = np.random.default_rng(seed)
    amount = xr.empirical(rng.integers(-5 * (seed % 2), 60, 30))
    count = [xr.poisson(900), xr.negbin(40, 0.05), xr.binomial(2000, 0.4), xr.poisson(3)][seed // 2]
    model, effort = xr.compound(count, amount), EFFORTS[4]
    x = model.var([0.001, 0.5, 0.9999])
    with np.errstate(all="ignore"):
        plan = Solver(effort).plan(model.node)
        by_lattice, rest = Law(lattice_atoms(plan, 2**20)), Remainder(plan, model.node.outline, effort)
        by_series = Law.merge([Law(rest.atoms), Law.of(SeriesCurve(rest, effort))])
        assert by_series.read(x).sf == pytest.approx(by_lattice.read(x).sf, abs=1e-11)
        assert by_series.stop_loss(x).value == pytest.approx(by_lattice.stop_loss(x).value, rel=1e-6)


@pytest.mark.parametrize(("seed", "p"), [(2, 0.995), (3, 0.995), (4, 0.999)])
def test_cte_leaves_out_an_atom_at_var_that_the_grid_blurs(seed, p):
    claims = np.random.default_rng(seed).lognormal(10, 1.3, 8).round(2)
    totals, masses = poisson_outcomes(4, claims)
    order = np.argsort(totals)
    beyond = totals > totals[order[np.cumsum(masses[order]).searchsorted(p)]] + 0.005
    model = xr.compound(xr.poisson(4), xr.empirical(claims))
    assert model.cte(p) == pytest.approx(np.average(totals[beyond], weights=masses[beyond]), rel=1e-4)


def test_a_threshold_on_an_unlisted_atom():
    claims, threshold = [2546.03, 19663.34, 109404.63, 88384.77, 137111.4, 28717.14], 402944.62
    totals, masses = poisson_outcomes(5.0, claims)
    order = np.argsort(-totals)[: (totals > threshold + 0.005).sum()]
    upper_half = np.diff(np.minimum(np.cumsum(masses[order]) / masses[order].sum(), 0.5), prepend=0)
    model = xr.excess(xr.compound(xr.poisson(5.0), xr.empirical(claims)), threshold)
    assert model.tvar(0.5) == pytest.approx(
        2 * upper_half @ totals[order] - threshold, rel=model.accuracy(0.5)
    )
