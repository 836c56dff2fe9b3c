"""The curve of a sum: windows of several widths and lengths, each made when a question first needs it."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from xlaggrisk.core.cache import Cache
from xlaggrisk.core.checks import Array
from xlaggrisk.core.engine.budget import check_time
from xlaggrisk.core.engine.laws.atoms import Atoms
from xlaggrisk.core.engine.laws.curves import Curve, Reading
from xlaggrisk.core.engine.sums.fine_grid import FineGrid, grid_points
from xlaggrisk.core.engine.sums.frames import RATIO, frame_of
from xlaggrisk.core.engine.sums.lattice_route import reach
from xlaggrisk.core.engine.sums.remainders import Remainder
from xlaggrisk.core.engine.sums.ripples import LocalRipple, find_ripples
from xlaggrisk.core.engine.sums.transforms import Line
from xlaggrisk.core.engine.sums.windows import LatticeWindow, Spectrum, Values, Window
from xlaggrisk.core.models.base import Outline
from xlaggrisk.core.special import EPS

#: The length of the series at each effort.
TERMS = (512, 2048, 8192, 32768, 131072, 524288)
#: The period in window widths, and the damping over a period. The careful pair amplifies rounding less.
_QUICK, _CAREFUL = (5, 29.0), (16, 38.0)
_SLIGHT = 2.0
#: For a plan made of tables, a fine grid takes the place of the longest series.
_FINE_EFFORT = 4
_NANOSECONDS_A_WINDOW = 1.6e9

_windows: Cache[Window | LatticeWindow | LocalRipple | FineGrid] = Cache(192)


class InvertedCurve(Curve):
    """`raised` is the same remainder with its leaves' errors added, if they have any."""

    _fine = False

    def __init__(
        self, remainder: Remainder, raised: Remainder | None, outline: Outline, marks: Atoms
    ) -> None:
        super().__init__()
        self.remainder, self.raised, self._key = remainder, raised, object()
        self.frame = frame = frame_of(remainder.plan, remainder.at_low)
        self.mass, self.step, self.base = remainder.mass, frame.step, frame.origin
        self.low, self.high = frame.origin - frame.step / 2, outline.high + frame.step / 2
        self.right_tail, self.fades = (
            outline.right_tail,
            (frame.origin - outline.low > 1e-14 * abs(frame.origin), False),
        )
        mean = remainder.plan.mean
        self.mean_error = (
            EPS * (8 * abs(mean) + (1 + 7 * self.mass) * abs(frame.origin)) if math.isfinite(mean) else 0.0
        )
        self._longest = _NANOSECONDS_A_WINDOW / (remainder.cost + 300) / (2 if raised else 1)
        self.most_effort = max(sum(terms < self._longest for terms in TERMS) - 1, 0)
        if not raised and grid_points(remainder.plan):
            self.most_effort, self._fine = _FINE_EFFORT, True
        self.ripples = find_ripples(remainder, marks)
        self._measurable = len(marks) + remainder.listed < 2000
        #: The heaviest atom that may be missing from the list.
        self.heaviest_unlisted = 0.0

    @cached_property
    def _extent(self) -> float:
        """How far above the origin all the mass lies."""
        frame, plan = self.frame, self.remainder.plan
        top = reach(plan, -np.exp2(np.arange(-8, 24, 0.5)) / frame.width) if self.right_tail > 2 else math.inf
        return max(min(top, self.high) - frame.origin, 64 * self.step)

    def line(self, level: int, effort: int, careful: bool = False) -> Line:
        stretch, damping = _CAREFUL if careful else _QUICK
        period, terms, step = stretch * self.frame.reach(level), TERMS[effort], self.step
        if level == 1 and not effort:
            # From here the body is too near to pass for a point, and too narrow to be resolved.
            terms *= 2
        if effort and 1.5 * self._extent < period:
            # A period that holds all the mass needs next to no damping, and resolves more.
            period, damping = 1.15 * self._extent, _SLIGHT
            if step:
                unit = step * 2.0 ** (math.floor(math.log2(period / step)) - 2)
                period = unit * math.ceil(period / unit)
        complete = period / step / 2 if step else math.inf
        if complete <= terms or complete <= min((8 if effort > 1 else 2) * terms, 2**21, self._longest):
            terms = round(complete) + 1
        return Line(damping / period, period, terms, step)

    def window(self, level: int, effort: int, careful: bool = False, raised: bool = False) -> Any:
        line = self.line(level, effort, careful) if effort else None
        key = (self._key, line or level, raised)
        if window := _windows.get(key):
            return window
        check_time()
        line, origin = line or self.line(level, effort), self.frame.origin
        whole = line.damping * line.period < 2 * _SLIGHT
        remainder = self.raised if raised and self.raised else self.remainder
        transform, complement, noise = remainder.transform(line.points(), line, origin)
        farthest = self._extent if whole else self.frame.reach(level)
        spectrum = Spectrum(
            line, self.mass, remainder.moment(origin), complement, noise, transform, farthest, whole
        )
        stepless = self.frame.soft and (level <= 0 or whole)
        window = LatticeWindow(spectrum) if line.terms % 2 else Window(spectrum, stepless)
        return _windows.put(key, window, window.nbytes)

    def _read_window(self, y: Array, level: int, effort: int, careful: bool) -> Array:
        """The rows of `Values`, then the error of the density."""
        window = self.window(level, effort, careful)
        out, y = np.empty((8, y.size)), np.minimum(y, window.reach)
        out[:6] = values = window.read(y)
        out[6] = (1.5 * values.truncation + 2 * values.noise) * min(
            window.frequency, 1 / (self.step or 1e-308)
        )
        if window.faded and not self.step:
            out[6] /= 8
        if window.frequency < math.inf and (self.ripples or self.heaviest_unlisted):
            unseen, slope, shift = self._unseen(
                y, np.abs(values.pdf), window.frequency, level if effort else None
            )
            out[3] += unseen
            out[5] += shift
            out[6] += slope
        out[7] = 0.0
        if self.raised:
            other = self.window(level, effort, careful, raised=True).read(y)
            out[7] = 2 * np.abs(other.sf - values.sf)
            out[5] += 2 * np.abs(other.excess - values.excess)
            out[6] += 2 * np.abs(other.pdf - values.pdf)
        return out

    def _unseen(
        self, y: Array, pdf: Array, frequency: float, level: int | None
    ) -> tuple[Array, Array, Array]:
        """What ripples and atoms finer than `frequency` may add to the cdf, the density and the stop loss.

        With a `level`, each ripple is measured at y; else it is taken to be as high there as anywhere.
        """
        width = self.frame.width
        grain = min(4 / frequency, 3 * self.heaviest_unlisted * width)
        cdf = np.minimum(3 * self.heaviest_unlisted, pdf * grain)
        density, excess = np.zeros_like(pdf), cdf * grain
        # The strongest few are measured; a faint one is not worth it.
        unseen = sorted(
            (r for r in self.ripples if 1.42 * r.frequency > frequency),
            key=lambda r: -r.strength / r.frequency,
        )
        for rank, (beat, strength) in enumerate(unseen):
            swing = np.minimum(pdf, strength * 30 / width)
            if level is not None and self._measurable and (rank < 4 or strength > 1e-7):
                swing = np.minimum(swing, 2 * beat * self._local_ripple(level, beat).height(y))
            cdf = np.maximum(cdf, swing * np.pi / beat)
            density, excess = np.maximum(density, 2 * swing), np.maximum(excess, swing * 4 / beat / beat)
        return cdf, density, excess

    def _local_ripple(self, level: int, beat: float) -> LocalRipple:
        key = (self._key, level, beat)
        found = _windows.get(key) or LocalRipple(self.remainder, beat, self.line(level, 0), self.frame.origin)
        return _windows.put(key, found, 20_000)  # type: ignore[return-value]

    def _read_levels(self, y: Array, levels: Array, effort: int, careful: bool = False) -> Array:
        if levels.min() == levels.max():
            return self._read_window(y, int(levels[0]), effort, careful)
        out = np.empty((8, y.size))
        for level in np.unique(levels).tolist():
            at = levels == level
            out[:, at] = self._read_window(y[at], level, effort, careful)
        return out

    def _values(self, y: Array, effort: int) -> Array:
        """At each y, the best reading that `effort` allows; longer series only where they would help."""

        def coarse(out: Array) -> Array:
            tail = np.abs(np.minimum(out[0], self.mass - out[0]))
            return np.asarray(
                ~(out[3] <= 4 * out[4] + out[7] / 4 + (1e-13 if effort else 1e-10) * tail + 1e-24)
            )

        def improve(at: Array, effort: int, careful: bool = False) -> None:
            new = self._read_levels(y[at], levels[at], effort, careful)
            better = (new[3] + new[4] < out[3, at] + out[4, at]) | (not careful)
            out[:, at[better]], used[at] = new[:, better], effort

        beyond = y > self.frame.reach(self.frame.highest)
        levels, used = self.frame.level_of(y), np.zeros(y.size, dtype=int)
        # The main window often serves the levels below it too.
        out = self._read_levels(y, np.maximum(levels, 0), 0)
        if levels.min() < 0:
            near = y < self.frame.width / 64 if not self.window(0, 0).faded else False
            again = np.flatnonzero((levels < 0) & (coarse(out) | near))
            if again.size:
                improve(again, 0)
        for step in range(1, min(effort, self.most_effort) + 1):
            quiet = ~coarse(out)
            noisy = np.flatnonzero(
                quiet & (used == step - 1) & (out[4] > 1e-12 * np.minimum(out[0], self.mass - out[0]))
            )
            rough = np.flatnonzero(~quiet)
            if noisy.size and step <= 2:
                improve(noisy, step, careful=True)
                used[noisy] = -1
            if rough.size and self._fine and (step == _FINE_EFFORT or TERMS[step] > self._longest):
                if effort >= _FINE_EFFORT:
                    self._use_fine_grid(y, rough, out)
                break
            if not rough.size or (
                rough.size * TERMS[step] > 2**28 and not self._complete(levels[rough], step)
            ):
                break
            improve(rough, step)
        if beyond.any():
            # Past the widest window, all that is known is that the tail is thinner still.
            out[3, beyond] += np.abs(out[0, beyond])
            out[5, beyond] = math.inf
        return out

    def _use_fine_grid(self, y: Array, at: Array, out: Array) -> None:
        origin, listed = self.frame.origin, self.remainder.atoms
        spans = (
            np.exp2(np.ceil(np.log2(np.maximum(y[at], 1e-12 * self.frame.width) / self.frame.width)))
            * self.frame.width
        )
        # Below a soft origin there is mass that a narrow window would wrap around.
        spans = np.maximum(spans, 4 * self.frame.reach(self.frame.lowest) * self.frame.soft)
        spans = np.where(2.5 * spans > self._extent, self._extent, spans)
        # The grids that the most points ask for; each takes about a second.
        distinct, counts = np.unique(spans, return_counts=True)
        for span in distinct[np.argsort(-counts, kind="stable")[:5]].tolist():
            key, some = (self._key, "fine", span), at[spans == span]
            grid = _windows.get(key) or FineGrid(
                self.remainder.plan, origin, span, span == self._extent, self.step
            )
            assert isinstance(grid, FineGrid)
            x = origin + y[some]
            _windows.put(key, grid, grid.nbytes)
            sf, error = grid.read(x)
            # The grid's error is a bound, and far above its true error except beside a heavy atom.
            before, sf = out[3, some] + out[4, some], sf - listed.above[listed.rank(x)]
            better, error = error < 8 * before, np.minimum(error, before + np.abs(sf - out[0, some]))
            out[0, some[better]], out[3, some[better]], out[4, some[better]] = sf[better], error[better], 0.0

    def _complete(self, levels: Array, effort: int) -> bool:
        return bool(self.line(int(levels.max()), effort).terms % 2)

    def read(self, x: Array, effort: int) -> Reading:
        y = x - self.frame.origin
        edge = y <= -self.step / 2
        # At the origin itself only the density is in question: the limit from the right.
        near = 0.0 if self.step else self.frame.reach(max(self.frame.lowest, -7)) / 3.3
        # Nearer the origin than floats can resolve, all that is known is that less lies below.
        least = 0.0 if self.step or self.frame.soft else self.frame.reach(self.frame.lowest) / 4
        close = ~edge & (y < least)
        y = np.where(edge, near, np.maximum(y, least) if least else y)
        if edge.all() and not effort:
            zero = np.zeros_like(x)
            return Reading(zero, zero + self.mass, zero, zero, zero, zero + math.inf)
        sf, pdf, _, truncation, noise, _, pdf_error, inherited = self._values(y, effort)
        if edge.any() and not self.step:
            (f1, f2, f3), errors = self._values(near * np.arange(1.0, 4), effort)[[1, 6]]
            pdf[edge], pdf_error[edge] = 3 * f1 - 3 * f2 + f3, 10 * abs(f1 - 2 * f2 + f3) + errors.max()
        error = np.where(edge, 0.0, truncation + noise + inherited + close * np.abs(self.mass - sf))
        sf = np.where(edge, self.mass, np.clip(sf, 0, self.mass))
        return Reading(
            self.mass - sf, sf, np.maximum(pdf, 0), error + 2 * EPS * self.mass * ~edge, error, pdf_error
        )

    def excess(self, x: Array, effort: int) -> tuple[Array, Array]:
        y = x - self.frame.origin
        value, error = self.remainder.moment(self.frame.origin) - self.mass * y, np.zeros_like(y)
        if (inside := y > 0).any():
            y = y[inside]
            point = np.floor(y / self.step) * self.step if self.step else y
            out = self._values(point, effort)
            if self.step:
                half = self._values(point + self.step / 2, effort)
                out[2] -= (y - point) * half[0]
                out[5] += (y - point) * (half[3] + half[4])
            value[inside], error[inside] = out[2], out[5]
        return value, error + self.mean_error

    def level_for(self, above: float) -> int:
        """The level whose window holds the x with this much mass above it."""
        frame = self.frame

        def side(level: int) -> int:
            window, span = self.window(level, 0), frame.reach(level)
            if isinstance(window, Window):
                rising, y = window.sketch
                near, far = -rising[y.size // 4], -rising[-3]
            else:
                near, far = window.read(np.array([span / RATIO, span])).sf
            return 1 if far > above else -1 if near < above and not (window.faded and level <= 0) else 0

        low, high, level, stride = frame.lowest, frame.highest, 0, 0.5
        while low < high and (direction := side(level)):
            low, high = (level + 1, high) if direction > 0 else (low, level - 1)
            jump = level + direction * math.ceil(stride)
            level, stride = jump if low <= jump <= high else (low + high) // 2, stride * 2
        return min(max(level, low, frame.lowest), frame.highest)

    def guess(self, below: Array, above: Array) -> Array:
        y, left = np.empty_like(above), np.ones(above.size, dtype=bool)
        while left.any():
            first = int(left.argmax())
            level = self.level_for(float(above[first]))
            window, span = self.window(level, 0), self.frame.reach(level)
            if isinstance(window, Window):
                rising, grid = window.sketch
            else:
                grid = np.linspace(0, span, 513)
                rising = np.maximum.accumulate(-window.read(grid).sf)
            found = np.interp(-above, rising, grid)
            served = left & (found < span) & ((found > span / RATIO) | (window.faded and level <= 0))
            served[first] = True
            y[served], left[served] = found[served], False
        return self.frame.origin + y

    def knots(self, low: float, high: float, left: float, right: float) -> Array:
        frame = self.frame
        level = max(int(frame.level_of(np.array(min(low, 1e300) - frame.origin))), 0)
        while level < frame.highest and frame.origin + frame.reach(level) < high:
            sf, _, _, truncation, noise, *_ = self._values(np.array([frame.reach(level)]), 0)[:, 0]
            if sf <= max(truncation + noise, right, 1e-22 if high == math.inf else 0):
                break
            level += 1
        body = np.linspace(0, frame.width, 9)[1:-1]
        near = np.exp2(np.arange(max(2 * frame.lowest, -40), -3, 4.0)) * frame.width * (not frame.soft)
        return np.concatenate(
            [
                [self.low],
                frame.origin
                + np.concatenate([near[-2:], body, frame.width * np.exp2(np.arange(2.0 * level + 1))]),
            ]
        )

    def quick(self, above: float) -> Iterator[tuple[float, Values]]:
        """The x with this much mass above it and the values there, by the two shortest series in turn."""
        level = self.level_for(above)
        y = float(np.interp(-above, *self.window(level, 0).sketch))
        for effort in (0, 1):
            window = self.window(level, effort)
            for _ in range(6):
                if not (0 < y <= window.reach and (values := window.read(y)).pdf > 0):
                    return
                move = (values.sf - above) / values.pdf
                y += move
                # Newton's next step would be this one squared over the length on which the density changes.
                if abs(move) * window.frequency < 1e-5:
                    excess = values.excess - move * (values.sf + above) / 2
                    truncation = values.truncation + move**2 * window.frequency * values.pdf
                    yield self.frame.origin + y, Values(above, values.pdf, excess, truncation, *values[4:])
                    break

    @property
    def is_plain(self) -> bool:
        """Whether a window's own error is the whole error."""
        return self.remainder.is_plain and not (
            self.step or self.raised or self.ripples or self.heaviest_unlisted
        )
