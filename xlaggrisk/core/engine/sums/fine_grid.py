"""A few claims from a table of amounts: jagged at every scale, so solved on millions of grid points."""

import math

import numpy as np

from xlaggrisk.core.checks import Array
from xlaggrisk.core.engine.budget import check_time
from xlaggrisk.core.engine.laws.atoms import Atoms
from xlaggrisk.core.engine.sums.branches import Compound, Mix, Product
from xlaggrisk.core.engine.sums.leaves import Points
from xlaggrisk.core.engine.sums.plans import Plan
from xlaggrisk.core.engine.sums.policies import Policies
from xlaggrisk.core.engine.sums.transforms import Line
from xlaggrisk.core.lattice import common_step
from xlaggrisk.core.special import EPS, long_cumsum

#: The period in window widths, and the damping over a period.
_STRETCH, _DAMPING = 1.6, 19.0


def _work(plan: Plan) -> float:
    """Roughly the number of Fourier transforms that the plan takes; inf if it is not made of tables."""
    if isinstance(plan, Points):
        return 1.0
    if isinstance(plan, Policies):
        return 1 + plan.awkward / 30
    if isinstance(plan, Compound):
        return _work(plan.amount) + (plan.cost - plan.amount.cost) / 600
    return sum(_work(part) + 0.3 for part, _ in plan.parts) if isinstance(plan, Mix | Product) else math.inf


def _constants(plan: Plan) -> list[float]:
    """The first value of each table: the plan's lattice may be shifted off the multiples of its step."""
    if isinstance(plan, Mix | Product):
        return [value for part, _ in plan.parts for value in _constants(part)]
    return _constants(plan.amount) if isinstance(plan, Compound) else [plan.low]


def grid_points(plan: Plan) -> int:
    """As many as about a second allows; 0 if that is too few to be of use."""
    work = _work(plan)
    return next((points for most, points in ((2.7, 6 << 20), (6, 3 << 20), (16, 1 << 20)) if work <= most), 0)


def _amounts(plan: Plan) -> float:
    """The expected number of amounts that are added up."""
    if isinstance(plan, Points | Policies):
        return float(plan.masses[plan.values != 0].sum() if isinstance(plan, Points) else plan.n @ plan.q)
    if isinstance(plan, Compound):
        return _amounts(plan.amount) * plan.count.size
    assert isinstance(plan, Mix | Product)
    return sum(number * _amounts(part) for part, number in plan.parts)


def _on_grid(plan: Plan, step: float) -> Plan:
    """The plan with its amounts moved to the grid."""
    if isinstance(plan, Points):
        # Splitting each atom between its two neighbours keeps the mean.
        k = np.floor(plan.values / step)
        part = plan.values / step - k
        split = Atoms.gather(
            np.concatenate([k, k + 1]) * step, np.concatenate([1 - part, part]) * np.tile(plan.masses, 2)
        )
        return Points(split)
    if isinstance(plan, Policies):
        sums = np.rint(plan.sums / step) * step
        return Policies(plan.q, np.where(sums == 0, step, sums), plan.n)
    if isinstance(plan, Compound):
        return Compound(plan.count, _on_grid(plan.amount, step))
    assert isinstance(plan, Mix | Product)
    return type(plan)([(_on_grid(part, step), number) for part, number in plan.parts])


class _Sampled(Plan):
    """A table's transform along a whole line, handed out in stretches so that the work on it stays small."""

    def __init__(self, table: Plan, line: Line) -> None:
        self.low, self.mean, self.size, self.cost = table.low, table.mean, table.size, 0
        self._period, self._logs, self._shift = line.period, isinstance(table, Policies), 0.0
        if isinstance(table, Points):
            cells, self._shift = 2 * (line.terms - 1), -line.damping * table.low
            places = (np.rint(table.values / line.step) % cells).astype(np.int64)
            self._values = np.fft.rfft(
                np.bincount(places, table.masses * np.exp(-line.damping * table.offsets), cells)
            )
        else:
            self._values = table.log_transform(line.points(), line)

    def log_transform(self, s: Array, line: Line | None = None) -> Array:
        first = round(s[0].imag * self._period / (2 * np.pi))
        values = self._values[first : first + s.size]
        return values if self._logs else np.log(np.abs(values) + 1e-300) + self._shift + 1j * np.angle(values)


def _sampled(plan: Plan, line: Line) -> Plan:
    check_time()
    if isinstance(plan, Compound):
        return Compound(plan.count, _sampled(plan.amount, line))
    if isinstance(plan, Mix | Product):
        return type(plan)([(_sampled(part, line), number) for part, number in plan.parts])
    return _Sampled(plan, line)


class FineGrid:
    """P(X > x) for x − origin up to `reach`.

    `whole`: no mass lies beyond. `lattice` is the plan's own step, or 0.
    """

    def __init__(self, plan: Plan, origin: float, reach: float, whole: bool, lattice: float) -> None:
        points = grid_points(plan)
        stretch, damping = (1.05, 2.0) if whole else (_STRETCH, _DAMPING)
        self.step, self.blur = stretch * reach / points, 0
        self._claims = _amounts(plan)
        if lattice >= self.step and common_step([lattice, *_constants(plan)]) == lattice:
            points = max(min(points, 1 << math.ceil(math.log2(stretch * reach / lattice + 8))), 64)
            self.step = lattice
        else:
            gridded, moved = _on_grid(plan, self.step), self._claims
            # The outcomes at the far end of the window have the most amounts, each off by less than a step.
            growth = max(1.0, abs(origin + reach) / plan.size / 2)
            count = min(moved * growth, moved + 8 * math.sqrt(moved) + 8) + 1
            drift = abs(gridded.mean - plan.mean) * growth / self.step if math.isfinite(plan.mean) else 0.0
            self.blur = math.ceil(min(count, 1.5 * math.sqrt(count)) + drift) + 1
            plan, origin = gridded, (math.floor(origin / self.step) - 4 * self.blur) * self.step
        self.origin, line = (
            origin,
            Line(damping / (points * self.step), points * self.step, points // 2 + 1, self.step, rough=True),
        )
        plan, series = _sampled(plan, line), np.empty(line.terms, dtype=complex)
        for first in range(0, line.terms, 2**15):
            check_time()
            s = line.damping + 2j * np.pi / line.period * np.arange(first, min(first + 2**15, line.terms))
            series[first : first + s.size] = np.exp(plan.log_transform(s) + line.damping * origin)
        del plan
        size = min(round(reach / self.step) + 6 * self.blur + 4, points)
        masses = np.roll(np.fft.irfft(series, points), -round(origin / self.step) % points)[:size]
        del series
        masses *= np.exp(line.damping * self.step * np.arange(size))
        self._below = long_cumsum(masses, 1024)
        self._damping, self._wrapped = line.damping, 0.0 if whole else math.exp(-damping)
        self.nbytes = self._below.nbytes

    def read(self, x: Array) -> tuple[Array, Array]:
        """P(X > x) and its error."""

        def above(k: Array) -> Array:
            return np.asarray(1 - self._below[np.clip(k, 0, self._below.size - 1)])

        place = (x - self.origin) / self.step
        k = np.floor(np.clip(place, -2, self._below.size) + 1e-6).astype(np.int64) + 1
        sf = above(k)
        noise = (
            (100 + 30 * self._claims)
            * EPS
            * np.exp(self._damping * self.step * np.minimum(k, self._below.size))
        )
        swing = np.maximum(above(k - self.blur) - sf, sf - above(k + self.blur))
        return sf, np.abs(swing) + noise + self._wrapped * np.abs(sf)
