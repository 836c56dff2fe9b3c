"""A sum of independent parts as a tree of Laplace transforms."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from xlaggrisk.core.checks import Array
from xlaggrisk.core.engine.budget import check_time
from xlaggrisk.core.engine.laws.atoms import Atoms
from xlaggrisk.core.engine.laws.pieces import Piece
from xlaggrisk.core.engine.sums.transforms import (
    Line,
    atoms_complement,
    exponent,
    lattice_complement,
    table_complement,
)
from xlaggrisk.core.lattice import common_step, join_steps, tidy
from xlaggrisk.core.models import Count, Family

#: A continuous part whose squared coefficient of variation is below this counts as nearly constant.
NARROW = 0.15


class Lattice(NamedTuple):
    """Every value is base + k·step; a constant has step 0."""

    base: float
    step: float


class Marks(NamedTuple):
    """Amounts that recur sharply enough to leave a ripple, and how often each is expected."""

    values: Array
    weights: Array


class Plan:
    """A measure of mass 1, or less where only the atoms of a model are kept."""

    #: No mass to speak of lies below this.
    low: float
    mean: float
    #: A typical magnitude, finite even where the mean is not.
    size: float
    #: Rough nanoseconds for one point of the transform.
    cost: float
    #: Whether its leaves are known to rounding.
    exact = True

    @cached_property
    def lattice(self) -> Lattice | None:
        return None

    def log_transform(self, s: Array, line: Line | None = None) -> Array:
        """log E exp(−sX) at complex s; `line` says that they are its points."""
        raise NotImplementedError

    def log_bound(self, c: Array) -> Array:
        """A close upper bound on the same at real c of either sign."""
        raise NotImplementedError

    def atomic(self) -> "Plan | None":
        """The part made of atoms."""
        return None

    def log_peak(self) -> float:
        """Of a plan of atoms: the log probability that every part takes its likeliest value."""
        raise NotImplementedError

    def marks(self, weight: float, counted: bool) -> list[Marks]:
        """`counted`: it occurs a random number of times, so its location recurs as well as its spread."""
        return []

    def own_mark(self, weight: float) -> list[Marks]:
        """The mean, if the plan is nearly constant."""
        if not (math.isfinite(self.mean) and self.mean):
            return []
        curvature = float(self.log_bound(np.array([1 / self.mean]))[0]) + 1
        return [Marks(np.array([self.mean]), np.array([weight]))] if curvature < NARROW / 2 else []


def _log_one_less(complement: Array) -> Array:
    # A transform that is exactly 0 would make the arithmetic after it undefined.
    return np.asarray(special.log1p(np.where(complement == 1, 1e-16 - 1, -complement)))


def log_mean_exp(values: Array, masses: Array, c: Array) -> Array:
    """log Σ mass·exp(−c·value) for increasing values whose masses add to 1."""
    anchor = np.where(c > 0, values[0], values[-1])
    change = np.expm1(np.multiply.outer(-c, values - values[0])) @ masses
    result = np.log1p(change) - c * values[0]
    if (far := ~(np.abs(change) < 0.5)).any():
        terms = np.exp(-c[far, None] * (values - anchor[far, None])) @ masses
        result[far] = np.log(terms + 1e-300) - c[far] * anchor[far]
    return np.asarray(result)


def coarsened(values: Array, weights: Array) -> tuple[Array, Array]:
    """A few hundred atoms with the same mean and a little more spread, which bound the transform above."""
    if values.size <= 200:
        return values, weights
    ranks = np.rint(np.geomspace(1, values.size, 60)).astype(int) - 1
    evenly = values.searchsorted(np.linspace(values[0], values[-1], 60)[:-1])
    firsts = np.unique(np.concatenate([ranks, values.size - 1 - ranks, evenly]))
    edges, totals = values[firsts], np.add.reduceat(weights, firsts)
    cell = np.repeat(edges, np.diff(firsts, append=values.size))
    moved = np.add.reduceat(weights * (values - cell), firsts)[:-1] / np.maximum(np.diff(edges), 1e-300)
    return edges, np.maximum(totals - np.append(moved, 0.0) + np.append(0.0, moved), 0)


class Points(Plan):
    def __init__(self, atoms: Atoms, mass: float = 1.0) -> None:
        if atoms.masses[0] < 1e-19 * atoms.total:
            # A negligible first atom far from the rest would cost the transform its digits.
            atoms = atoms.part(slice(int(atoms.below.searchsorted(1e-19 * atoms.total)) - 1, None))
        self.values, self.masses, self.mass = atoms.values, atoms.masses / atoms.total, mass
        self.low, self.offsets = float(self.values[0]), self.values - self.values[0]
        # Not by dot products: waking the linear algebra threads takes longer than these sums.
        self.mean = self.low + float((self.masses * self.offsets).sum())
        self.size = float((self.masses * np.abs(self.values)).sum())
        self.cost, self.exact = 60 * min(len(atoms) - 1, 10) + 60, atoms.error < 1e-14

    @classmethod
    def constant(cls, value: float, mass: float = 1.0) -> "Points":
        return cls(Atoms.point(value), mass)

    @cached_property
    def lattice(self) -> Lattice | None:
        step = common_step(self.values)
        if step:
            step *= int(np.gcd.reduce(np.rint(self.offsets / step).astype(np.int64)))
        else:
            step = common_step(tidy(self.offsets, np.abs(self.values) + abs(self.low)))
        return None if step is None else Lattice(self.low, step)

    @cached_property
    def _coarse(self) -> tuple[Array, Array]:
        return coarsened(self.values, self.masses)

    def log_transform(self, s: Array, line: Line | None = None) -> Array:
        result = math.log(self.mass) - exponent(self.low, s, line)
        if self.values.size == 1:
            return result
        step = (
            self.lattice.step
            if line is None and self.values.size > 32 and s.size > 32 and self.lattice
            else 0
        )
        if step and self.offsets[-1] / step < min(50 * self.values.size, 2**22):
            dense = np.bincount(np.rint(self.offsets / step).astype(np.int64), self.masses)
            complement = lattice_complement(np.cumsum(dense[:0:-1])[::-1], step, s)
        else:
            complement = atoms_complement(self.offsets[1:], self.masses[1:], s, line)
        return np.asarray(result + _log_one_less(complement))

    def log_bound(self, c: Array) -> Array:
        return math.log(self.mass) + log_mean_exp(*self._coarse, c)

    def atomic(self) -> Plan:
        return self

    def log_peak(self) -> float:
        return math.log(self.mass * float(self.masses.max()))

    def marks(self, weight: float, counted: bool) -> list[Marks]:
        centre = 0.0 if counted else self.values[self.masses.argmax()]
        return [Marks(self.values - centre, weight * self.masses)]


class Smooth(Plan):
    """A piece with mass 1, through its table. With `raised`, a table that has errors is raised by them."""

    def __init__(self, piece: Piece, raised: bool) -> None:
        curve, table, unit = piece.curve, piece.table(), abs(piece.slope)
        low = unit * float(table.edges[0]) + piece.offset
        low = 0.0 if abs(low) < 1e-15 * abs(piece.offset) else low
        error = unit * (2 * float(table.errors @ table.halves) + table.remainder_error)
        scale = abs(low) + abs(piece.offset) + unit * (float(table.areas.sum()) + table.remainder)
        exact = curve.exact and not piece.doubt and error <= 1e-11 * scale
        table = table.raised() if raised and not exact else table
        self.piece, self.table, self.unit, self.low, self.exact = piece, table, unit, low, exact
        on_lattice = Lattice(curve.base * piece.slope + piece.offset, curve.step * unit)
        self.__dict__["lattice"] = on_lattice if curve.step else None
        self.mean = low + unit * (float(table.areas.sum()) + table.remainder)
        # Each panel's mass moved to its two ends, which keeps the mean.
        heights = np.clip(table.areas / (2 * table.halves), 0, None)
        self._edges = unit * (table.edges - table.edges[0])
        self._masses = -np.diff(heights, prepend=1.0, append=0.0)
        self.size = abs(low) + float(self._edges[min(int((heights > 0.3).sum()) + 1, heights.size)])
        self.cost = 200 + 30 * min(heights.size, 25 if exact else 500)

    def log_transform(self, s: Array, line: Line | None = None) -> Array:
        return np.asarray(_log_one_less(table_complement(self.table, s * self.unit, line)) - s * self.low)

    def log_bound(self, c: Array) -> Array:
        bound = log_mean_exp(self._edges, np.maximum(self._masses, 0), c) - c * self.low
        return np.asarray(bound)

    def marks(self, weight: float, counted: bool) -> list[Marks]:
        return self.own_mark(weight) if counted else []


class Formula(Plan):
    """factor·X for a family whose transform has a closed form."""

    def __init__(self, family: Family, factor: float = 1.0) -> None:
        self.family, self.factor = family, factor
        mean, variance, *_ = family.cumulants() or (math.exp(family.log_moment(1)), 0.0)
        self.low = factor * (family.outline.low if factor > 0 else family.outline.high)
        self.mean, self.cost = factor * mean, 150
        self.size = abs(factor) * (abs(mean) + (math.sqrt(variance) if self.low < 0 else 0))
        self.__dict__["lattice"] = Lattice(0.0, 1.0) if isinstance(family, Count) else None

    def log_transform(self, s: Array, line: Line | None = None) -> Array:
        return np.asarray(self.family.log_laplace(s * self.factor))

    def log_bound(self, c: Array) -> Array:
        bound = self.log_transform(c)
        return np.where(np.isnan(bound), math.inf, bound)

    def marks(self, weight: float, counted: bool) -> list[Marks]:
        return self.own_mark(weight) if counted else []


class PoissonMixture(Plan):
    """A Poisson count whose mean is drawn from `rate`."""

    def __init__(self, rate: Plan) -> None:
        self.rate, self.low, self.mean, self.size = rate, 0.0, rate.mean, rate.size
        self.cost, self.exact = 4 * rate.cost + 60 + _cost_off_line(rate), rate.exact
        self.__dict__["lattice"] = Lattice(0.0, 1.0)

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
