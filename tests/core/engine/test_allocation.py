import itertools
import math

import numpy as np
import pytest
from scipy import stats

import xlaggrisk as xr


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


def test_an_infinite_mean_is_refused():
    with pytest.raises(xr.DomainError, match="infinite mean"):
        xr.allocate([xr.pareto(1, 1), xr.poisson(2)], 0.9)
