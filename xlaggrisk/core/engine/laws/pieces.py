"""A stretch of a curve, moved, scaled and weighted."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from xlaggrisk.core.checks import Array
from xlaggrisk.core.engine.laws.atoms import FUZZ, NO_ATOMS, Atoms
from xlaggrisk.core.engine.laws.curves import BUILDING_EFFORT, Curve, Reading, settle
from xlaggrisk.core.engine.laws.panels import Table, tabulate
from xlaggrisk.core.lattice import tidy
from xlaggrisk.core.models.base import LIGHT, SUBEXPONENTIAL
from xlaggrisk.core.special import EPS

_HEAD = 2**16


@dataclass(frozen=True, eq=False)
class Piece:
    """slope·X + offset for X on `curve` between `start` and `stop`, with its mass times `weight`."""

    curve: Curve
    start: float = -math.inf
    stop: float = math.inf
    slope: float = 1.0
    offset: float = 0.0
    weight: float = 1.0
    #: The relative error of `weight`.
    doubt: float = 0.0
    #: Whether the lattice points that matter one by one have been taken out as atoms.
    beheaded: bool = False

    @cached_property
    def span(self) -> tuple[float, float]:
        return max(self.start, self.curve.low), min(self.stop, self.curve.high)

    @cached_property
    def bounds(self) -> tuple[float, float]:
        ends = [end * self.slope + self.offset for end in self.span]
        return min(ends), max(ends)

    @property
    def corners(self) -> list[float]:
        """The piece's true ends, where the distribution function may bend."""
        cuts = (self.start > self.curve.low, self.stop < self.curve.high)
        ends = [end for end, cut, faint in zip(self.span, cuts, self.curve.fades) if cut or not faint]
        return [end * self.slope + self.offset for end in ends if math.isfinite(end) and not self.curve.step]

    @property
    def right_tail(self) -> float:
        if self.bounds[1] < math.inf:
            return LIGHT
        return self.curve.right_tail if self.slope > 0 else self.curve.left_tail

    @cached_property
    def _ends(self) -> tuple[Reading, Reading]:
        curve = self.curve

        def at(end: float) -> Reading:
            if curve.low < end < curve.high:
                reading = settle(
                    lambda effort: curve.read(np.array([end]), effort), min(curve.most_effort, 4)
                )
                return Reading(*(column[0] for column in reading))
            below = 0.0 if end <= curve.low else curve.mass
            return Reading(*np.array([below, curve.mass - below, 0, 0, 0, 0]))

        return at(self.start), at(self.stop)

    @cached_property
    def _share(self) -> tuple[float, float]:
        """The curve's mass between start and stop, and its error."""
        share, error = _between(*self._ends)
        return (float(share), float(error)) if self.span[0] < self.span[1] else (0.0, 0.0)

    @property
    def mass(self) -> float:
        return self.weight * self._share[0]

    @property
    def mass_error(self) -> float:
        return (
            0.0
            if self.curve.exact and not self.doubt
            else self.weight * self._share[1] + self.doubt * self.mass
        )

    def _inner(self, x: Array, strict: bool = False, smooth: bool = False) -> Array:
        """x in the curve's coordinate; on a lattice, the halfway point that parts the same values."""
        t = (x - self.offset) / self.slope + 0.0
        step, base = self.curve.step, self.curve.base
        if step and not smooth:
            k, fuzz = (t - base) / step, FUZZ * (abs(x) + abs(self.offset)) / abs(self.slope * step)
            fuzz = np.minimum(fuzz, 0.25)
            k = np.floor(k + fuzz) if strict == (self.slope < 0) else np.ceil(k - fuzz) - 1
            t = base + (k + 0.5) * step
        return t

    def read(self, x: Array, effort: int, strict: bool = False, smooth: bool = False) -> Reading:
        t, (low, high), (share, share_error) = self._inner(x, strict, smooth), self.span, self._share
        inside = (t >= low) & (t <= high) & np.isfinite(t)
        out = np.zeros((6, x.size))
        if not inside.all():
            out[0], out[1] = share * (t > low), share * (t <= low)
            out[3], out[4] = share_error * (t > low), share_error * (t <= low)
        if inside.any():
            t = t[inside]
            reading = self.curve.read(t, effort)
            cdf, cdf_error = (
                _between(self._ends[0], reading) if self.start > self.curve.low else reading[0::3]
            )
            sf, sf_error = _between(reading, self._ends[1]) if self.stop < self.curve.high else reading[1::3]
            rounding = np.where(reading.pdf < math.inf, 2 * EPS * np.abs(t) * reading.pdf, 0.0)
            cdf_error, sf_error = (cdf_error + rounding) * (t > low), (sf_error + rounding) * (t < high)
            out[:, inside] = (
                cdf * (t > low),
                sf * (t < high),
                reading.pdf,
                cdf_error,
                sf_error,
                reading.pdf_error,
            )
        if self.doubt:
            out[3:] += self.doubt * out[:3]
        out *= self.weight
        if self.slope != 1:
            out[2::3] /= abs(self.slope)
        return Reading(*(out if self.slope > 0 else out[[1, 0, 2, 4, 3, 5]]))

    def guess(self, below: Array, above: Array) -> Array:
        """Roughly the x with these fractions of the piece on either side."""
        below, above = (below, above) if self.slope > 0 else (above, below)
        first, last = self._ends
        t = self.curve.guess(first.cdf + below * self._share[0], last.sf + above * self._share[0])
        return np.asarray(np.clip(t, *self.span) * self.slope + self.offset)

    def lattice_near(self, x: Array) -> Array:
        """The piece's possible values around each x."""
        k = np.rint(((x - self.offset) / self.slope - self.curve.base) / self.curve.step)
        return self._lattice_values((k[:, None] + np.arange(-2, 3)).ravel())

    def _lattice_values(self, k: Array) -> Array:
        scaled = (self.curve.base + k * self.curve.step) * self.slope
        return tidy(scaled + self.offset, np.abs(scaled) + abs(self.offset))

    def cut(self, low: float, high: float, closed: bool = False) -> "Piece":
        """Given low < X ≤ high, or low ≤ X ≤ high if `closed`."""
        ends = [float(self._inner(np.array(end), strict)) for end, strict in ((low, closed), (high, False))]
        ends = [end * self.slope if math.isinf(end) else t for end, t in zip((low, high), ends)]
        start, stop = ends if self.slope > 0 else ends[::-1]
        if start <= self.span[0] and stop >= self.span[1]:
            return self
        return replace(self, start=max(self.start, start), stop=min(self.stop, stop), beheaded=False)

    def mapped(self, slope: float, offset: float) -> "Piece":
        return self._like(slope=self.slope * slope, offset=self.offset * slope + offset)

    def weighted(self, weight: float, doubt: float = 0.0) -> "Piece":
        return self._like(weight=self.weight * weight, doubt=self.doubt + doubt)

    def _like(self, **changes: float) -> "Piece":
        piece = replace(self, **changes)  # type: ignore[arg-type]
        piece.__dict__["_ends"] = self._ends
        return piece

    def stop_loss(self, x: Array, effort: int) -> tuple[Array, Array]:
        """E(X − x)₊ over the piece, and its error."""
        if self.right_tail <= 1:
            return np.full_like(x, math.inf), np.zeros_like(x)
        t = (x - self.offset) / self.slope
        found = self._stop_loss_by_curve(t, effort)
        if found is None:
            value, error = self.table().stop_loss(t if self.slope > 0 else -t)
            found = value * self._share[0], error * self._share[0]
            if self.curve.step:
                rounding = (
                    self.read(x, 0, smooth=True).pdf * abs(self.slope) / self.weight * self.curve.step**2 / 4
                )
                found = found[0], found[1] + rounding
        size = self.weight * abs(self.slope) * (x < self.bounds[1])
        return size * found[0], size * (found[1] + (self.doubt + 1e-14) * found[0])

    def _stop_loss_by_curve(self, t: Array, effort: int) -> tuple[Array, Array] | None:
        (low, high), (first, last), (share, share_error) = self.span, self._ends, self._share
        if self.slope < 0 and low == -math.inf:
            return None
        inner = np.clip(t, low, high)
        end = high if self.slope > 0 else low
        cut = self.slope < 0 or self.stop < self.curve.high
        found = self.curve.excess(np.append(inner, end) if cut else inner, effort)
        if found is None:
            return None
        value, error = found
        if cut:
            edge = last if self.slope > 0 else first
            value = value[:-1] - value[-1] - (end - inner) * edge.sf
            error = np.where(inner == end, 0.0, error[:-1] + error[-1] + np.abs(end - inner) * edge.sf_error)
        outside = np.maximum(low - t if self.slope > 0 else t - high, 0)
        return np.maximum(value, 0) + outside * share, error + outside * share_error

    def table(self, deep: bool = False) -> Table:
        """Of ±X in the curve's unit, with mass 1. A deep one goes as far into the tail as floats do."""
        sign = math.copysign(1.0, self.slope)
        deep = self.curve.exact and (deep or self.bounds[1] < math.inf)
        key = (self.span, sign, deep)
        if key not in self.curve.tables:
            if len(self.curve.tables) > 40:
                self.curve.tables.clear()
            unit = self._like(slope=sign, offset=0.0, weight=1 / self._share[0], doubt=0.0)
            table = unit._tabulate(1e-290 if deep else 1e-40)
            if not deep and self.curve.exact and table.remainder_error > 1e-17 * table.areas.sum():
                table = self.table(deep=True)
            self.curve.tables[key] = table
        return self.curve.tables[key]

    def placed_table(self, deep: bool = False) -> Table:
        """Of the piece's own values, with mass 1."""
        return self.table(deep).mapped(abs(self.slope), self.offset)

    def knots(self, floor: float) -> Array:
        """First panel edges in the curve's coordinate."""
        (low, high), (first, last) = self.span, self._ends
        floors = (1e-18, floor) if self.slope > 0 else (floor, 1e-18)
        knots = self.curve.knots(low, high, floors[0] * float(last.cdf), floors[1] * float(first.sf))
        knots = np.unique(np.clip(knots, low, high))
        if knots.size > 1:
            return knots
        point, nudge = float(knots[0]), max(1e-15 * abs(float(knots[0])), 1e-300)
        return np.array([low, high] if math.isfinite(high - low) else [point - nudge, point + nudge])

    def _tabulate(self, floor: float) -> Table:
        def survival(x: Array) -> tuple[Array, Array]:
            reading = self.read(x, min(self.curve.most_effort, BUILDING_EFFORT), smooth=True)
            return reading.sf, reading.sf_error

        knots = self.knots(floor)
        table = tabulate(survival, knots if self.slope > 0 else -knots[::-1], floor)
        last, tail = table.edges[-1:], self.right_tail
        if tail <= 1:
            table.remainder = math.inf
        elif last[0] < self.bounds[1]:
            found = self._stop_loss_by_curve(last * self.slope, 1)
            if found is not None:
                value, error = (float(part[0]) * self.weight for part in found)
            else:
                # The mean excess of a Pareto tail is its reciprocal hazard times shape/(shape − 1).
                reading = self.read(last, 0, smooth=True)
                reach = float(np.fmin(reading.sf / reading.pdf, abs(last) + np.ptp(knots))[0])
                value = float(reading.sf[0]) * reach / (1 - 1 / tail)
                error = value * (1e-12 if self.curve.exact and tail < SUBEXPONENTIAL else 1.0)
            table.remainder, table.remainder_error = value, error
        return table

    def behead(self) -> "tuple[Atoms, list[Piece]]":
        """The lattice points near the dense end as atoms, and the rest, which is as good as smooth."""
        curve, step = self.curve, self.curve.step
        if not step or self.beheaded:
            return NO_ATOMS, [self]
        knots = self.knots(1e-30)
        first, last = (
            math.floor((knots[0] - curve.base) / step) - 1,
            math.ceil((knots[-1] - curve.base) / step),
        )
        head = _HEAD if curve.exact else _HEAD // 8
        whole = last - first <= (8 if curve.exact else 2) * head
        if not whole:
            first = last - head if curve.left_tail < curve.right_tail else first
            last = first + head
        k = np.arange(last - first + 1) + float(first)
        edges = curve.base + (k + 0.5) * step
        rest = (
            []
            if whole
            else [
                replace(self, stop=min(self.stop, edges[0]), beheaded=True),
                replace(self, start=max(self.start, edges[-1]), beheaded=True),
            ]
        )
        rest = [piece for piece in rest if piece.mass > 1e-30 * self.mass]
        if len(rest) == 1 and rest[0].mass == self.mass:
            return NO_ATOMS, [replace(self, beheaded=True)]
        bare = self._like(slope=1.0, offset=0.0)
        reading = bare.read(edges, min(curve.most_effort, BUILDING_EFFORT), smooth=True)
        # Made monotone first: dropping the negative differences of noise would leave the positive ones.
        cdf, sf = np.maximum.accumulate(reading.cdf), np.minimum.accumulate(reading.sf)
        masses = np.where(cdf[1:] < sf[:-1], np.diff(cdf), -np.diff(sf))
        errors = (reading.tail_error[1] + np.where(cdf < sf, cdf - reading.cdf, reading.sf - sf)) * (
            not curve.exact or self.doubt > 0
        )
        errors += errors[-1]
        drift = float(errors.sum()) * step * self.slope if self.slope > 0 else math.inf
        return Atoms.gather(self._lattice_values(k[1:]), masses, float(errors.max()), drift), rest


def _between(first: Reading, second: Reading) -> tuple[Array, Array]:
    """The mass between two readings, from the side that does not cancel, and its error."""
    left = second.cdf < first.sf
    mass = np.where(left, second.cdf - first.cdf, first.sf - second.sf)
    return np.maximum(mass, 0), np.where(
        left, first.cdf_error + second.cdf_error, first.sf_error + second.sf_error
    )
