import itertools
import math

import numpy as np
import pytest
from scipy import stats

import xlaggrisk as xr
from tests.core.engine.oracles import poisson_outcomes


@pytest.mark.parametrize("p", [0.3, 0.9999])
def test_gammas_of_one_rate_share_by_their_shapes(p):
    total = stats.gamma(6.5)
    tvar = 6.5 * stats.gamma(7.5).sf(total.ppf(p)) / (1 - p)
    shares = xr.allocate([xr.gamma(0.5, 1), xr.gamma(2, 1), xr.above(xr.gamma(4, 1), 0)], p)
    assert shares == pytest.approx(np.array([0.5, 2, 4]) / 6.5 * tvar, rel=1e-7)


@pytest.mark.parametrize("amount", ["pareto(1.3, 10)", "layer(lognormal(0, 2), 1, 4)", "normal(-1, 9)"])
def test_poisson_lines_with_one_amount_share_by_their_counts(amount):
    parts = [xr.compound(xr.poisson(mean), xr.parse(amount)) for mean in (0.5, 1.5)]
    shares = xr.allocate(parts, 0.99)
    assert shares / xr.sum(parts).tvar(0.99) == pytest.approx([0.25, 0.75], abs=1e-6)


def test_an_atom_at_var_is_split():
    tables = [([0, 1, 4], [0.7, 0.2, 0.1]), ([0, 3], [0.6, 0.4]), ([-1, 0, 1], [0.1, 0.5, 0.4])]
    outcomes = np.array(list(itertools.product(*(values for values, _ in tables))))
    masses = np.array([math.prod(row) for row in itertools.product(*(chances for _, chances in tables))])
    totals = outcomes.sum(axis=1)
    var = min(total for total in totals if masses[totals <= total].sum() >= 0.85)
    taken = (0.15 - masses[totals > var].sum()) / masses[totals == var].sum()
    truth = (masses * ((totals > var) + taken * (totals == var))) @ outcomes / 0.15
    assert xr.allocate([*(xr.discrete(*table) for table in tables), 7], 0.85) == pytest.approx([*truth, 7])


def test_two_short_claims_lists_in_cents():
    lists = [(1.5, [1372.34, 31533.85, 10685.13]), (0.8, [8584.01, 4212.41, 96012.28])]
    (first, a), (second, b) = (poisson_outcomes(*line) for line in lists)
    totals, masses = np.add.outer(first, second).ravel(), np.outer(a, b).ravel()
    order = np.argsort(-totals)
    in_tail = np.diff(np.minimum(np.cumsum(masses[order]), 0.005), prepend=0) / 0.005
    share = in_tail @ np.repeat(first, second.size)[order]
    parts = [xr.compound(xr.poisson(mean), xr.empirical(claims)) for mean, claims in lists]
    tvar = in_tail @ totals[order]
    assert xr.allocate(parts, 0.995) == pytest.approx([share, tvar - share], abs=1e-4 * tvar)


def test_an_infinite_mean_is_refused():
    with pytest.raises(xr.DomainError, match="infinite mean"):
        xr.allocate([xr.pareto(1, 1), xr.poisson(2)], 0.9)
