"""The exact engine and the simulation share the model tree and little else, so each checks the other."""

import numpy as np
import pytest
from scipy import stats

import xlaggrisk as xr
from tests.core.random_models import random_model

LEVELS = np.array([0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99, 0.999])
#: Of each comparison: chance alone fails one model in a million or so.
SIGNIFICANCE = 1e-8


def disagreements(model, size):
    """Where `size` draws contradict the engine's cdf, atoms, quantiles, limited means or mean."""
    draws = np.sort(model.simulate(size))
    found = []

    def count(x, side):
        """A draw within rounding of x counts as x."""
        return np.searchsorted(draws, x + (1 if side == "right" else -1) * 1e-12 * abs(x), side)

    def compare(name, at, p, least, most):
        """`p` should be the chance of an event that came up between `least` and `most` times."""
        p = np.clip(p, 1e-9, 1 - 1e-9)
        chance = np.minimum(stats.binom.sf(least - 1, size, p), stats.binom.cdf(most, size, p))
        for i in np.flatnonzero(~(chance > SIGNIFICANCE)):
            found.append(f"{name}({at[i]}): {p[i]:.6g}, drawn {least[i] / size:.6g} to {most[i] / size:.6g}")

    def compare_mean(name, exact, values):
        error = 6 * values.std() / size**0.5 + 30 * (np.ptp(values) + 30) / size + 1e-4 * abs(values).mean()
        if not abs(exact - values.mean()) <= error:
            found.append(f"{name}: {exact:.6g}, drawn {values.mean():.6g} ± {error:.2g}")

    x = np.unique(draws[(LEVELS * size).astype(int)])
    below, up_to = count(x, "left"), count(x, "right")
    compare("cdf", x, model.cdf(x), up_to, up_to)
    atom = up_to - below > 20
    if atom.any():
        compare("pmf", x[atom], model.pmf(x[atom]), (up_to - below)[atom], (up_to - below)[atom])
    var = model.var(LEVELS)
    compare("var", LEVELS, LEVELS, count(var, "left"), count(var, "right"))
    # A mean is only as good as its error, which needs a light tail.
    outline = model.node.outline
    if min(outline.left_tail, outline.right_tail) > 4:
        compare_mean("mean", model.mean(), draws)
        compare_mean("tvar(0.9)", model.tvar(0.9), var[5] + np.maximum(draws - var[5], 0) / 0.1)
    if outline.right_tail > 1 and x.size > 1:
        layer = model.stop_loss(x[0]) - model.stop_loss(x[-1])
        compare_mean(f"stop_loss({x[0]}) - stop_loss({x[-1]})", layer, np.clip(draws, x[0], x[-1]) - x[0])
    return found


@pytest.mark.parametrize("seed", range(60))
def test_the_engine_agrees_on_a_random_model(seed):
    text = random_model(seed, depth=1 + seed % 3)
    assert disagreements(xr.parse(text), 50_000) == [], text
