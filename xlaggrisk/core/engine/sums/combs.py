"""Random numbers of nearly constant amounts: a comb, solved one tooth at a time."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from xlaggrisk.core.cache import Cache
from xlaggrisk.core.checks import Array
from xlaggrisk.core.engine.laws.atoms import Atoms
from xlaggrisk.core.engine.laws.curves import Curve, Reading
from xlaggrisk.core.engine.laws.law import Law
from xlaggrisk.core.engine.laws.pieces import Piece
from xlaggrisk.core.engine.sums.branches import Compound, Mix, Product
from xlaggrisk.core.engine.sums.lattice_route import LOG_NEGLIGIBLE, lattice_atoms
from xlaggrisk.core.engine.sums.leaves import Points
from xlaggrisk.core.engine.sums.plans import Plan
from xlaggrisk.core.engine.sums.routes import solve_plan
from xlaggrisk.core.lattice import tidy
from xlaggrisk.core.models.base import Outline

_MOST_KINDS = 5
_MOST_TEETH = 200_000
#: Teeth that reach over more neighbours than this, for each kind of amount, have merged into a smooth curve.
_MOST_OVERLAP = 24
_teeth: Cache[Law] = Cache(50)

#: An amount that is counted: a nearly constant plan, or a fixed sum.
Kind = Plan | float


def _is_spike(plan: Plan) -> bool:
    if not (math.isfinite(plan.mean) and plan.mean) or isinstance(plan, Points):
        return False
    return bool(
        plan.log_bound(np.array([1 / abs(plan.mean)]))[0] + math.copysign(1, plan.mean) < 1e-4
    ) and not (plan.lattice or ((atomic := plan.atomic()) and atomic.log_peak() > LOG_NEGLIGIBLE))


def _gather_kinds(plan: Plan, kinds: list[Kind]) -> bool:
    """Add what the plan counts; False if some part of it is spread out."""
    if isinstance(plan, Points):
        kinds += [value for value in plan.values[: _MOST_KINDS + 2].tolist() if value and value not in kinds]
        return len(kinds) <= _MOST_KINDS
    parts = [part for part, _ in plan.parts] if isinstance(plan, Mix | Product) else []
    for part in [plan.amount] if isinstance(plan, Compound) else parts:
        # A random number of spikes is best counted spike by spike.
        before = list(kinds)
        if not _gather_kinds(part, kinds) or (isinstance(part, Product) and _is_spike(part)):
            kinds[:] = [*before, part]
            if not _is_spike(part):
                return False
    return isinstance(plan, Compound | Mix | Product) and len(kinds) <= _MOST_KINDS


def _counter(plan: Plan, codes: dict[Kind, float]) -> Plan:
    """The plan with each kind of amount replaced by its code."""
    if plan in codes:
        return Points.constant(codes[plan])
    if isinstance(plan, Points):
        return Points(Atoms.gather(np.array([codes.get(v, 0.0) for v in plan.values.tolist()]), plan.masses))
    if isinstance(plan, Compound):
        return Compound(plan.count, _counter(plan.amount, codes))
    assert isinstance(plan, Mix | Product)
    return type(plan)([(_counter(part, codes), number) for part, number in plan.parts])


def _joint_counts(plan: Plan, kinds: list[Kind]) -> tuple[Array, Atoms] | None:
    """How often each kind occurs, one outcome a row, and the outcomes' probabilities."""
    codes, ranges, radix = dict[Kind, float](), [], 1.0
    for kind in kinds:
        counts = lattice_atoms(_counter(plan, {k: float(k is kind) for k in kinds}), 2**19, 0.2)
        if counts is None:
            return None
        # A margin, since outcomes too rare to be listed alone must not be read as others.
        least, most = counts.values[[0, -1]]
        margin = math.ceil((most - least) / 8)
        least, size = max(least - margin, 0), most + margin - max(least - margin, 0) + 1
        codes[kind], radix = radix, radix * size
        ranges.append((least, size))
    if len(kinds) > 1:
        counts = lattice_atoms(_counter(plan, codes), 2**21, 0.6) if radix < 2**23 else None
    if counts is None or len(counts) > _MOST_TEETH:
        return None
    code = counts.values - sum(least * codes[kind] for kind, (least, _) in zip(kinds, ranges))
    return np.column_stack(
        [least + code // codes[kind] % size for kind, (least, size) in zip(kinds, ranges)]
    ), counts


def comb_law(plan: Plan, outline: Outline) -> Law | None:
    """None unless the plan is a comb of separate teeth."""
    kinds: list[Kind] = []
    if outline.step is not None or not plan.exact or not _gather_kinds(plan, kinds):
        return None
    spikes = [kind for kind in kinds if isinstance(kind, Plan)]
    fixed = [kind for kind in kinds if isinstance(kind, float)]
    joint = _joint_counts(plan, [*spikes, *fixed]) if spikes else None
    if joint is None or len(joint[1]) < 2:
        return None
    table, outcomes = joint
    numbers, sums = table[:, : len(spikes)], table[:, len(spikes) :]
    shifts, spiky = tidy(sums @ fixed, sums @ np.abs(fixed)), numbers.sum(axis=1) > 0
    if not spiky.any():
        return None
    curve = CombCurve(spikes, numbers[spiky], shifts[spiky], outcomes.part(spiky), outline.right_tail)
    if curve.overlap > _MOST_OVERLAP * len(kinds) ** 1.5:
        return None
    return Law(Atoms.gather(shifts[~spiky], outcomes.masses[~spiky], outcomes.error), [Piece(curve)])


def _reaches(spikes: list[Plan], numbers: Array, sign: int) -> Array:
    """How far below (sign 1) or above (−1) its mean each tooth reaches, by Chernoff's bound."""
    c = np.exp2(np.arange(-50.0, 50)) / min(abs(spike.mean) for spike in spikes)
    # What the bound says beyond the mean; rounding at a large c must not make it negative.
    extras = np.array([spike.log_bound(sign * c) + sign * c * spike.mean for spike in spikes])
    extras = np.clip(np.nan_to_num(extras, nan=1e250), 0, 1e250)
    reach = np.full(len(numbers), math.inf)
    for rate, extra in zip(c, extras.T):
        reach = np.minimum(reach, (numbers @ extra - LOG_NEGLIGIBLE) / rate)
    return reach


class CombCurve(Curve):
    """Tooth i is the sum of numbers[i, j] draws of each spike j, plus shifts[i]."""

    most_effort = 3
    fades = (True, True)

    def __init__(
        self, spikes: list[Plan], numbers: Array, shifts: Array, outcomes: Atoms, tail: float
    ) -> None:
        super().__init__()
        means = numbers @ [spike.mean for spike in spikes] + shifts
        order = np.argsort(means)
        self.spikes, self.numbers, self.shifts = spikes, numbers[order], shifts[order]
        self.means = Atoms(means[order], outcomes.masses[order], outcomes.error)
        self._outline, self._key = Outline(-math.inf, math.inf, right_tail=tail), object()
        below, above = (
            _reaches(spikes, self.numbers, sign) + 1e-14 * np.abs(means[order]) for sign in (1, -1)
        )
        self.starts = np.minimum.accumulate((self.means.values - below)[::-1])[::-1]
        self.ends = np.maximum.accumulate(self.means.values + above)
        self.mass, self.low, self.high = self.means.total, float(self.starts[0]), float(self.ends[-1])
        middle = self.means.values[self.means.below.searchsorted(self.mass / 2) - 1]
        self.overlap = int(self.starts.searchsorted(middle) - self.ends.searchsorted(middle))

    def _tooth(self, i: int) -> Law:
        numbers = tuple(self.numbers[i].tolist())
        if (law := _teeth.get((self._key, numbers))) is None:
            plan = Product([(spike, n) for spike, n in zip(self.spikes, numbers) if n])
            law = _teeth.put((self._key, numbers), solve_plan(plan, lambda: plan, self._outline), 20_000)
        return law

    def _active(self, x: Array, read: Callable[[Law, Array], object]) -> Iterator[tuple[Array, Array]]:
        """For each tooth that some x falls in: which x, and the tooth's weighted reading there."""
        first, last = self.ends.searchsorted(x), self.starts.searchsorted(x)
        for i in sorted({i for a, b in set(zip(first.tolist(), last.tolist())) for i in range(a, b)}):
            at = (first <= i) & (i < last)
            yield at, self.means.masses[i] * np.array(read(self._tooth(i), x[at] - self.shifts[i]))

    def read(self, x: Array, effort: int) -> Reading:
        out = np.zeros((6, x.size))
        out[0], out[1] = (
            self.means.below[self.ends.searchsorted(x)],
            self.means.above[self.starts.searchsorted(x)],
        )
        out[3:5] = self.means.error + 1e-15 * out[:2] + 1e-19
        for at, reading in self._active(x, lambda law, x: law.read(x, effort)):
            out[:, at] += reading
        return Reading(*out)

    def excess(self, x: Array, effort: int) -> tuple[Array, Array]:
        last = self.starts.searchsorted(x)
        mean = self.means.values[np.minimum(last, len(self.means) - 1)]
        out = np.array(self.means.stop_loss(mean))
        out[0] += self.means.above[last] * (mean - x)
        out[1] += (self.means.error + 4e-16 * self.means.above[last]) * np.abs(x)
        for at, reading in self._active(x, lambda law, x: law.stop_loss(x, effort)):
            out[:, at] += reading
        return out[0], out[1]

    def guess(self, below: Array, above: Array) -> Array:
        return self.means.values[np.clip(self.means.below.searchsorted(below) - 1, 0, len(self.means) - 1)]

    def knots(self, low: float, high: float, left: float, right: float) -> Array:
        inside = np.flatnonzero((self.ends > low) & (self.starts < high) & (self.means.masses > 1e-18))
        inside = inside[:: inside.size // 200 + 1]
        ends = [self.low, self.high]
        return np.unique(
            np.concatenate([ends, self.starts[inside], self.means.values[inside], self.ends[inside]])
        )
