"""The branches of a plan: mixtures, sums and random sums of other plans."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import special

from xlaggrisk.core.checks import Array
from xlaggrisk.core.engine.budget import check_time
from xlaggrisk.core.engine.sums.leaves import Formula, Points
from xlaggrisk.core.engine.sums.plans import Lattice, Marks, Plan
from xlaggrisk.core.engine.sums.transforms import (
    Line,
)
from xlaggrisk.core.lattice import join_steps, tidy


class PoissonMixture(Plan):
    """A Poisson count whose mean is drawn from `rate`."""

    def __init__(self, rate: Plan) -> None:
        self.rate, self.low, self.mean, self.size = rate, 0.0, rate.mean, rate.size
        self.cost, self.exact = 4 * rate.cost + 60 + _cost_off_line(rate), rate.exact
        self.lattice = Lattice(0.0, 1.0)

    def log_transform(self, s: Array, line: Line | None = None) -> Array:
        return self.rate.log_transform(-special.expm1(-s))

    def log_bound(self, c: Array) -> Array:
        return self.rate.log_bound(-np.expm1(-c))


class _Branch(Plan):
    def __init__(self, parts: Sequence[tuple[Plan, float]]) -> None:
        self.parts = parts
        self.mean = sum(number * plan.mean for plan, number in parts)
        self.size = sum(number * plan.size for plan, number in parts)
        self.cost = sum(plan.cost + 60 for plan, _ in parts)
        self.exact = all(plan.exact for plan, _ in parts)


class Mix(_Branch):
    """One of the parts, each with its weight."""

    def __init__(self, parts: Sequence[tuple[Plan, float]], short: bool = False) -> None:
        super().__init__(parts)
        self.low = min(plan.low for plan, _ in parts)
        self._lack = 1 - sum(weight for _, weight in parts) if short else 0.0

    @cached_property
    def lattice(self) -> Lattice | None:
        lattices = [plan.lattice for plan, _ in self.parts if plan.lattice]
        if len(lattices) < len(self.parts):
            return None
        bases = np.array([lattice.base for lattice in lattices])
        step = join_steps(
            *(lattice.step for lattice in lattices), *tidy(bases - bases[0], np.abs(bases) + abs(bases[0]))
        )
        return None if step is None else Lattice(float(bases[0]), step)

    def _blend(self, logs: "list[Array]") -> Array:
        change = sum(weight * special.expm1(log) for log, (_, weight) in zip(logs, self.parts)) - self._lack
        result = special.log1p(change)
        if (far := ~(np.abs(change) < 0.5)).any():
            top = np.clip(np.max([log[far].real for log in logs], axis=0), -1e300, 1e300)
            total = sum(weight * np.exp(log[far] - top) for log, (_, weight) in zip(logs, self.parts))
            result[far] = top + np.log(total + 1e-300)
        return np.asarray(result)

    def log_transform(self, s: Array, line: Line | None = None) -> Array:
        return self._blend([plan.log_transform(s, line) for plan, _ in self.parts])

    def log_bound(self, c: Array) -> Array:
        return self._blend([plan.log_bound(c) for plan, _ in self.parts])

    def atomic(self) -> Plan | None:
        parts = [(atomic, weight) for plan, weight in self.parts if (atomic := plan.atomic())]
        return Mix(parts, short=True) if parts else None

    def log_peak(self) -> float:
        return max(plan.log_peak() + math.log(weight) for plan, weight in self.parts)

    def marks(self, weight: float, counted: bool) -> list[Marks]:
        # Drawing among parts makes their locations recur, and the distances between them.
        found = [m for plan, share in self.parts for m in plan.marks(weight * share, True)]
        if counted or not found:
            return found
        heaviest = max(found, key=lambda marks: marks.weights.max())
        centre = heaviest.values[heaviest.weights.argmax()]
        return [Marks(marks.values - centre, marks.weights) for marks in found]


class Product(_Branch):
    """The sum of the parts, each with its number of independent copies."""

    def __init__(self, parts: Sequence[tuple[Plan, float]]) -> None:
        super().__init__(parts)
        self.low = sum(copies * plan.low for plan, copies in parts)

    @cached_property
    def lattice(self) -> Lattice | None:
        lattices = [(plan.lattice, copies) for plan, copies in self.parts if plan.lattice]
        step = join_steps(*(lattice.step for lattice, _ in lattices))
        if len(lattices) < len(self.parts) or step is None:
            return None
        bases = [copies * lattice.base for lattice, copies in lattices]
        return Lattice(float(tidy(math.fsum(bases), sum(map(abs, bases)))), step)

    def log_transform(self, s: Array, line: Line | None = None) -> Array:
        total = np.zeros_like(s)
        for plan, copies in self.parts:
            check_time()
            total += copies * plan.log_transform(s, line)
        return total

    def log_bound(self, c: Array) -> Array:
        return np.asarray(sum(copies * plan.log_bound(c) for plan, copies in self.parts))

    def atomic(self) -> Plan | None:
        parts = [(atomic, copies) for plan, copies in self.parts if (atomic := plan.atomic())]
        return Product(parts) if len(parts) == len(self.parts) else None

    def log_peak(self) -> float:
        return sum(copies * plan.log_peak() for plan, copies in self.parts)

    def marks(self, weight: float, counted: bool) -> list[Marks]:
        found = [m for plan, copies in self.parts for m in plan.marks(weight * copies, False)]
        if counted and self.lattice:
            found.append(Marks(np.array([self.lattice.base]), np.array([weight])))
        return found + (self.own_mark(weight) if counted else [])


def _cost_off_line(plan: Plan) -> float:
    """What atoms add to the cost where the points lie on no line."""
    if isinstance(plan, _Branch):
        return sum(_cost_off_line(part) for part, _ in plan.parts)
    if isinstance(plan, Compound | PoissonMixture):
        return _cost_off_line(plan.amount) if isinstance(plan, Compound) else 0.0
    if not isinstance(plan, Points):
        return 0.0
    steps = plan.offsets[-1] / plan.lattice.step if plan.lattice and plan.lattice.step else math.inf
    return float(min(60 * plan.values.size, 10 * math.sqrt(steps) + steps / 4))


class Compound(Plan):
    """The sum of `count` copies of `amount`. The count is never taken apart into atoms and the rest."""

    def __init__(self, count: Plan, amount: Plan) -> None:
        self.count, self.amount = count, amount
        most = count.values[-1] if isinstance(count, Points) else math.inf
        most = count.family.outline.high if isinstance(count, Formula) else most
        self.low = (
            float(max(math.floor(count.low), 0) if amount.low >= 0 else most) * amount.low if most else 0.0
        )
        self.mean = count.mean * amount.mean if amount.mean else 0.0
        self.size = max(count.size, 1) * amount.size
        loose = _cost_off_line(count)
        self.cost, self.exact = 2 * count.cost + loose + amount.cost, count.exact and amount.exact

    @cached_property
    def lattice(self) -> Lattice | None:
        inner, counts = self.amount.lattice, self.count.lattice or Lattice(0.0, 1.0)
        step = join_steps(inner.step, inner.base * counts.step) if inner else None
        return None if inner is None or step is None else Lattice(counts.base * inner.base, step)

    def log_transform(self, s: Array, line: Line | None = None) -> Array:
        inner = self.amount.log_transform(s, line)
        # A count only sees the phase up to whole turns.
        inner = inner - 2j * np.pi * np.rint(inner.imag / (2 * np.pi))
        return self.count.log_transform(-inner)

    def log_bound(self, c: Array) -> Array:
        inner = self.amount.log_bound(c)
        bound = self.count.log_bound(-np.maximum(inner, -1e200))
        return np.where((inner < math.inf) & ~np.isnan(bound), bound, math.inf)

    def _log_generating(self, log_z: float) -> float:
        return float(self.count.log_transform(np.array([complex(min(-log_z, 750))]))[0].real)

    def atomic(self) -> Plan | None:
        if amount := self.amount.atomic():
            return Compound(self.count, amount)
        empty = math.exp(self._log_generating(-math.inf))
        return Points.constant(0.0, empty) if empty > 1e-300 else None

    def log_peak(self) -> float:
        return self._log_generating(self.amount.log_peak())

    def marks(self, weight: float, counted: bool) -> list[Marks]:
        times = weight * max(self.count.size, 1e-3)
        found = self.amount.marks(times, True)
        if isinstance(self.count, Points | Mix | Product | Compound) and math.isfinite(self.amount.mean):
            # A count that moves in strides, such as 0, 100, 200, ripples by that many amounts.
            strides = self.count.marks(weight, counted)
            found += [Marks(marks.values * self.amount.mean, marks.weights) for marks in strides]
        return found + (self.own_mark(weight) if counted else [])
