"""The leaves of a plan: atoms, a tabulated piece, and a family with a closed form."""

import math
from functools import cached_property

import numpy as np
from scipy import special

from xlaggrisk.core.checks import Array
from xlaggrisk.core.engine.laws.atoms import Atoms
from xlaggrisk.core.engine.laws.pieces import Piece
from xlaggrisk.core.engine.sums.plans import Lattice, Marks, Plan
from xlaggrisk.core.engine.sums.transforms import (
    Line,
    atoms_complement,
    exponent,
    lattice_complement,
    table_complement,
)
from xlaggrisk.core.lattice import common_step, tidy
from xlaggrisk.core.models import Count, Family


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
        self.lattice = on_lattice if curve.step else None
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
        self.lattice = Lattice(0.0, 1.0) if isinstance(family, Count) else None

    def log_transform(self, s: Array, line: Line | None = None) -> Array:
        return np.asarray(self.family.log_laplace(s * self.factor))

    def log_bound(self, c: Array) -> Array:
        bound = self.log_transform(c)
        return np.where(np.isnan(bound), math.inf, bound)

    def marks(self, weight: float, counted: bool) -> list[Marks]:
        return self.own_mark(weight) if counted else []
