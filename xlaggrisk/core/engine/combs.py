"""A random number of nearly constant amounts: a comb, solved one tooth at a time."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from xlaggrisk.core.checks import Array
from xlaggrisk.core.engine.atoms import Atoms
from xlaggrisk.core.engine.curves import Curve, Reading
from xlaggrisk.core.engine.lattice_route import LOG_NEGLIGIBLE
from xlaggrisk.core.engine.law import Law
from xlaggrisk.core.engine.plans import Plan

#: Teeth that reach over more neighbours than this have merged into a smooth curve.
_MOST_OVERLAP = 24


def tooth_ranges(amount: Plan, numbers: Array) -> tuple[Array, Array]:
    """Between which values the sum of each number of amounts lies, by Chernoff's bound."""
    c = np.exp2(np.arange(-6.0, 50)) / amount.mean
    ends = []
    for sign in (1, -1):
        # What the bound says beyond the mean; rounding at a large c must not make it negative.
        extra = np.maximum(
            np.nan_to_num(amount.log_bound(sign * c) + sign * c * amount.mean, nan=math.inf), 0
        )
        reach = np.full(numbers.size, math.inf)
        for rate, more in zip(c, extra):
            reach = np.minimum(reach, (numbers * more - LOG_NEGLIGIBLE) / rate)
        ends.append(numbers * amount.mean * (1 - sign * 1e-14) - sign * reach)
    return ends[0], ends[1]


def is_comb(amount: Plan, count: float) -> bool:
    """Whether about `count` such amounts add up to separate teeth."""
    if not (0 < amount.mean < math.inf) or amount.lattice or amount.atomic():
        return False
    if amount.log_bound(np.array([1 / amount.mean]))[0] + 1 > 1e-4:
        return False
    low, high = tooth_ranges(amount, np.array([1.0, max(count, 1.0)]))
    return bool(low[0] > 0 and high[0] < 2 * amount.mean and high[1] - low[1] < _MOST_OVERLAP * amount.mean)


class CombCurve(Curve):
    """`counts` holds the numbers from 1 up; `tooth(n)` is the law of the sum of n amounts."""

    most_effort = 3

    def __init__(self, counts: Atoms, amount: Plan, tooth: Callable[[float], Law]) -> None:
        super().__init__()
        self.counts, self.tooth, self.unit = counts.part(counts.masses > 1e-30), tooth, amount.mean
        self.starts, self.ends = (
            np.maximum.accumulate(end) for end in tooth_ranges(amount, self.counts.values)
        )
        self.mass, self.low, self.high = self.counts.total, float(self.starts[0]), float(self.ends[-1])

    def _active(self, first: Array, last: Array) -> Iterator[tuple[Law, float, Array]]:
        """Each tooth that some x falls in, its weight, and those x."""
        for i in sorted({i for a, b in set(zip(first.tolist(), last.tolist())) for i in range(a, b)}):
            yield self.tooth(float(self.counts.values[i])), self.counts.masses[i], (first <= i) & (i < last)

    def read(self, x: Array, effort: int) -> Reading:
        first, last = self.ends.searchsorted(x), self.starts.searchsorted(x)
        out = np.zeros((6, x.size))
        out[0], out[1] = self.counts.below[first], self.counts.above[last]
        out[3:5] = self.counts.error + 1e-15 * out[:2] + 1e-19
        for law, weight, at in self._active(first, last):
            out[:, at] += weight * np.array(law.read(x[at], effort))
        return Reading(*out)

    def excess(self, x: Array, effort: int) -> tuple[Array, Array]:
        first, last = self.ends.searchsorted(x), self.starts.searchsorted(x)
        number = self.counts.values[np.minimum(last, len(self.counts) - 1)]
        beyond, error = (part * self.unit for part in self.counts.stop_loss(number))
        value = beyond + self.counts.above[last] * (number * self.unit - x)
        error += (self.counts.error + 4e-16 * self.counts.above[last]) * np.abs(x)
        for law, weight, at in self._active(first, last):
            more, more_error = law.stop_loss(x[at], effort)
            value[at] += weight * more
            error[at] += weight * more_error
        return value, error

    def guess(self, below: Array, above: Array) -> Array:
        i = np.clip(self.counts.below.searchsorted(below) - 1, 0, len(self.counts) - 1)
        within = np.clip((below - self.counts.below[i]) / self.counts.masses[i], 0.01, 0.99)
        return np.asarray(
            self.counts.values[i] * self.unit + (within - 0.5) * (self.ends - self.starts)[i] / 6
        )

    def knots(self, low: float, high: float, left: float, right: float) -> Array:
        inside = np.flatnonzero((self.ends > low) & (self.starts < high) & (self.counts.masses > 1e-18))
        inside = inside[:: inside.size // 200 + 1]
        teeth = np.linspace(self.starts[inside], self.ends[inside], 5).ravel()
        return np.unique(np.concatenate([[self.low, self.high], teeth]))
