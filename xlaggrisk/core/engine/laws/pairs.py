"""The sum or product of two solved laws, by quadrature. It needs no transform, so any two tails will do."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import legendre

from xlaggrisk.core.checks import Array
from xlaggrisk.core.engine.budget import check_time
from xlaggrisk.core.engine.laws.atoms import NO_ATOMS, Atoms
from xlaggrisk.core.engine.laws.curves import Curve, Reading
from xlaggrisk.core.engine.laws.law import Law
from xlaggrisk.core.engine.laws.panels import Table, geometric_fill
from xlaggrisk.core.engine.laws.pieces import Piece
from xlaggrisk.core.lattice import tidy
from xlaggrisk.core.models.base import LIGHT, SUBEXPONENTIAL
from xlaggrisk.errors import AccuracyError

_NODES, _WEIGHTS = legendre.leggauss(12)
_FEW_ATOMS = 4
_MOST_ATOMS = 4_000_000


def combine(a: Law, b: Law, product: bool) -> Law:
    a, b = a.beheaded, b.beheaded
    if not product:
        return _combine(a, b, False)
    zero = [_at_zero(a), _at_zero(b)]
    nothing = zero[0] + zero[1] - zero[0] * zero[1]
    parts = [Law(Atoms.point(0.0, nothing, (a.atoms.error + b.atoms.error) * (nothing > 0)))]
    for sign_a in (1.0, -1.0):
        for sign_b in (1.0, -1.0):
            first, second = a.mapped(sign_a).cut(0, math.inf), b.mapped(sign_b).cut(0, math.inf)
            if first.mass and second.mass:
                parts.append(_combine(first, second, True).mapped(sign_a * sign_b))
    return Law.merge(parts)


def _at_zero(law: Law) -> float:
    return float(law.atoms.mass_at(np.array(0.0))) if len(law.atoms) else 0.0


def _combine(a: Law, b: Law, product: bool) -> Law:
    if len(a.atoms) * len(b.atoms) > _MOST_ATOMS:
        raise AccuracyError(
            f"the two models have more than {_MOST_ATOMS:,} pairs of values; coarsen one with discretize"
        )
    atoms = NO_ATOMS
    if len(a.atoms) and len(b.atoms):
        x, y = a.atoms.values[:, None], b.atoms.values
        values = tidy(x * y, np.abs(x * y)) if product else tidy(x + y, np.abs(x) + np.abs(y))
        masses = np.multiply.outer(a.atoms.masses, b.atoms.masses)
        atoms = Atoms.gather(values.ravel(), masses.ravel(), a.atoms.error + b.atoms.error)
    pieces = []
    for points, others in ((a.atoms, b.pieces), (b.atoms, a.pieces)):
        points = points.part(points.masses > 1e-30)
        for piece in others if len(points) else ():
            if len(points) > _FEW_ATOMS * (1 if piece.curve.exact else 4):
                pieces.append(Piece(SpreadCurve(points, piece, product)))
                continue
            for value, mass in zip(points.values.tolist(), points.masses.tolist()):
                moved = piece.mapped(value, 0.0) if product else piece.mapped(1.0, value)
                pieces.append(moved.weighted(mass, min(points.error / mass, 1.0)))
    for p in a.pieces:
        for q in b.pieces:
            doubt = p.mass_error / p.mass + q.mass_error / q.mass
            pieces.append(Piece(PairCurve(p, q, product), weight=p.mass * q.mass, doubt=doubt))
    return Law(atoms, pieces)


def _left_tail(piece: Piece) -> float:
    return piece.mapped(-1.0, 0.0).right_tail


class _Combined(Curve):
    """A curve whose knots and guesses come from those of two parts."""

    product: bool

    def _join(self, a: Array | float, b: Array | float) -> Array:
        return np.asarray(np.multiply(a, b) if self.product else np.add(a, b))

    def _span(self, a: Array, b: Array, middle: float) -> Array:
        """Knots for the result from knots `a` and `b` of the parts; `middle` is near its median."""
        ends = np.clip([self._join(a[0], b[0]), self._join(a[-1], b[-1])], -1e300, 1e300)
        if self.product:
            first = max(float(ends[0]), min(middle, float(ends[1])) * 1e-18, 1e-300)
            return np.append(ends[0], geometric_fill(np.array([first, max(ends[1], first)]), 0.0))
        unit = max(min(middle - ends[0], ends[1] - middle, _spread(a) + _spread(b)), 1e-300)
        left, right = (
            geometric_fill(np.array([unit, max(reach, unit)]), 0.0) for reach in abs(ends - middle)
        )
        return np.concatenate([middle - left[::-1], [middle], middle + right])


def _spread(knots: Array) -> float:
    """A short length on the scale of the body."""
    middle = knots.size // 2
    return float(knots[min(middle + 1, knots.size - 1)] - knots[max(middle - 1, 0)])


class SpreadCurve(_Combined):
    """A piece moved or scaled by each of many atoms."""

    def __init__(self, atoms: Atoms, piece: Piece, product: bool) -> None:
        super().__init__()
        self.atoms, self.piece, self.product = atoms, piece, product
        self.mass, self.most_effort = self.atoms.total * piece.mass, min(piece.curve.most_effort, 2)
        ends = self._join(self.atoms.values[[0, -1], None], np.array(piece.bounds))
        self.low, self.high = float(ends.min()), float(ends.max())
        self.left_tail, self.right_tail = _left_tail(piece), piece.right_tail
        self.unlisted, self.discrete = (
            self.mass * (piece.curve.unlisted > 0 or piece.curve.step > 0),
            piece.curve.discrete,
        )
        self._table = None if piece.curve.exact else piece.placed_table()

    def _gather(self, x: Array, rows: int, at: Callable[[Array, Any], Array]) -> Array:
        values, out = self.atoms.values, np.empty((rows, x.size))
        count = max(2**16 // values.size, 1)
        for i in range(0, x.size, count):
            check_time()
            part = x[i : i + count, None]
            inner = part / values if self.product else part - values
            out[:, i : i + count] = at(inner.ravel(), inner.shape) @ self.atoms.masses
        return out

    def read(self, x: Array, effort: int) -> Reading:
        def at(inner: Array, shape: tuple[int, int]) -> Array:
            found = (
                self.piece.read(inner, effort)
                if self._table is None
                else _read_table(self._table, inner, self.piece)
            )
            out = np.array(found).reshape(6, *shape)
            if self.product:
                out[2::3] /= self.atoms.values
            return out

        out = self._gather(x, 6, at)
        out[3:5] += self.atoms.error * self.piece.mass
        return Reading(*out)

    def excess(self, x: Array, effort: int) -> tuple[Array, Array] | None:
        def at(inner: Array, shape: tuple[int, int]) -> Array:
            found = np.array(self.piece.placed_table().stop_loss(inner)).reshape(2, *shape) * self.piece.mass
            return np.asarray(found * self.atoms.values if self.product else found)

        if self.right_tail <= 1:
            return None
        value, error = self._gather(x, 2, at)
        return value, error + value * (
            self.atoms.error / self.atoms.total + self.piece.mass_error / self.piece.mass
        )

    def guess(self, below: Array, above: Array) -> Array:
        rank = self.atoms.below[1:].searchsorted(below / self.piece.mass)
        value = self.atoms.values[np.minimum(rank, len(self.atoms) - 1)]
        return self._join(value, self.piece.guess(below / self.mass, above / self.mass))

    def knots(self, low: float, high: float, left: float, right: float) -> Array:
        half = np.array([self.mass / 2])
        edges = self.piece.placed_table().edges
        heavy = self.atoms.values[np.argsort(-self.atoms.masses)[:300], None]
        kinks = self._join(heavy, np.array([end for end in self.piece.bounds if math.isfinite(end)]))
        return np.union1d(self._span(self.atoms.values, edges, float(self.guess(half, half)[0])), kinks)


def _read_table(table: Table, x: Array, piece: Piece) -> Reading:
    panel, inside = table.locate(x), (x > table.edges[0]) & (x < table.edges[-1])
    sf = np.where(inside, table.values(panel, x[:, None])[:, 0], x <= table.edges[0]) * piece.mass
    pdf = table.densities(panel, x[:, None])[:, 0] * inside * piece.mass
    error = table.errors[panel] * piece.mass * (x > table.edges[0]) + sf * piece.mass_error / piece.mass
    return Reading(piece.mass - sf, sf, pdf, error, error, error * 400 / table.halves[panel] * inside)


class PairCurve(_Combined):
    """A + B, or A·B for positive pieces: the integral of A's tail against B's density."""

    def __init__(self, a: Piece, b: Piece, product: bool) -> None:
        super().__init__()
        # Differentiating a table loses digits, so the better known and narrower one gives the density.
        a, b = (a, b) if b.curve.exact >= a.curve.exact else (b, a)
        self.pieces, self.product = (a, b), product
        self.a, self.b = a.placed_table(), b.placed_table()
        self.low, self.high = (
            float(np.nan_to_num(self._join(x, y), posinf=math.inf, neginf=-math.inf))
            for x, y in zip(a.bounds, b.bounds)
        )
        both = SUBEXPONENTIAL if product and a.bounds[1] == b.bounds[1] == math.inf else LIGHT
        self.left_tail, self.right_tail = (
            min(_left_tail(a), _left_tail(b)),
            min(a.right_tail, b.right_tail, both),
        )
        self.discrete = all(p.curve.discrete or p.curve.step for p in (a, b))
        self.unlisted = float(all(p.curve.unlisted or p.curve.step for p in (a, b)))
        self._edges = [_with_octaves(t.edges) if product else t.edges for t in (self.a, self.b)]

    def _cells(self, x: Array) -> tuple[Array, Array, Array, Array, Array, Array]:
        """For each stretch of B on which both tables are one polynomial: the index of its x, B's values and
        masses at the nodes, A's values there, and the two panels."""
        own, other = self._edges[1], self._edges[0]
        mapped = x[:, None] / other if self.product else x[:, None] - other
        edges = np.sort(
            np.hstack([np.clip(np.nan_to_num(mapped), own[0], own[-1]), np.tile(own, (x.size, 1))])
        )
        row, column = np.nonzero(np.diff(edges) > 0)
        starts = edges[row, column]
        halves = (edges[row, column + 1] - starts)[:, None] / 2
        y = starts[:, None] + halves * (_NODES + 1)
        panel = self.b.locate(starts)
        masses = self.b.densities(panel, y) * halves * _WEIGHTS
        t = x[row, None] / y if self.product else x[row, None] - y
        return row, y, masses, t, self.a.locate((t[:, 5] + t[:, 6]) / 2), panel

    def _integrate(self, x: Array, excess: bool) -> Array:
        out, a = np.empty((4, x.size)), self.a
        for i in range(0, x.size, 32):
            check_time()
            part = x[i : i + 32]
            row, y, masses, t, panel, own = self._cells(part)
            middle = (t[:, 5:6] + t[:, 6:7]) / 2
            under, over = middle <= a.edges[0], middle >= a.edges[-1]
            if excess:
                values = a.areas_above(panel, t) + np.maximum(a.edges[0] - t, 0) + a.remainder
                errors = a.stop_loss(middle[:, 0])[1][:, None] * (y if self.product else 1.0)
                values = values * y if self.product else values
                density = density_error = np.zeros((row.size, 1))
            else:
                values = np.where(under, 1.0, a.values(panel, t) * ~over)
                errors = a.errors[panel, None] * ~under
                inside = ~(under | over) / (y if self.product else 1.0)
                density, density_error = (
                    a.densities(panel, t) * inside,
                    errors * 30 / a.halves[panel, None] * inside,
                )
            # An error in B's table moves its mass within the stretch, by parts.
            swing = self.b.errors[own] * (2 * np.ptp(values, axis=1) + 1e-2 * values.max(axis=1))
            sums = [
                masses * values,
                masses * density,
                np.abs(masses) * errors,
                np.abs(masses) * density_error,
            ]
            totals = [term.sum(axis=1) for term in sums]
            totals[2] += swing
            totals[3] += self.b.errors[own] * 2 * np.abs(density).max(axis=1)
            out[:, i : i + 32] = [np.bincount(row, total, part.size) for total in totals]
        return out

    def read(self, x: Array, effort: int) -> Reading:
        sf, pdf, error, pdf_error = self._integrate(x, False)
        edge = x <= self.low
        sf, error = (
            np.where(edge, 1.0, np.clip(sf, 0, 1)),
            (error + 2e-14 * np.abs(sf) + self.b.errors[-1]) * ~edge,
        )
        return Reading(1 - sf, sf, np.maximum(pdf, 0), error, error, pdf_error + 1e-11 * np.abs(pdf))

    def excess(self, x: Array, effort: int) -> tuple[Array, Array] | None:
        if self.right_tail <= 1:
            return None
        value, _, error, _ = self._integrate(x, True)
        # B's tail beyond its table has next to no mass, but may have some of the mean.
        a, b = self.a, self.b
        mean = a.edges[0] + a.areas.sum() + a.remainder if self.product else 1.0
        last = float(b.values(b.locate(b.edges[-1:]), b.edges[-1:, None])[0, 0])
        beyond = mean * (
            b.remainder + last * (b.edges[-1] if self.product else np.maximum(b.edges[-1] - x, 0))
        )
        return value + beyond, error + mean * b.remainder_error + 1e-13 * np.abs(value) + 1e-6 * np.abs(
            beyond
        )

    def guess(self, below: Array, above: Array) -> Array:
        half = np.full(1, 0.5)
        (a, b), middles = ([p.guess(*at) for p in self.pieces] for at in ((below, above), (half, half)))
        first, second = self._join(a, middles[1]), self._join(middles[0], b)
        return np.where(below < above, np.minimum(first, second), np.maximum(first, second))

    def knots(self, low: float, high: float, left: float, right: float) -> Array:
        half = np.full(1, 0.5)
        knots = self._span(self.a.edges, self.b.edges, float(self.guess(half, half)[0]))
        sf, _, error, _ = self._integrate(knots, False)
        lost = np.flatnonzero((sf <= np.maximum(error, max(right, 1e-30))) & (knots > low))
        return knots[: lost[0] + 1] if lost.size else knots


def _with_octaves(edges: Array) -> Array:
    """More edges, so that 1/x is as good as a polynomial between any two."""
    first = max(edges[0], edges[1] * 1e-15, 1e-300)
    return np.union1d(edges, geometric_fill(np.append(first, edges[1:]), 0.0))
