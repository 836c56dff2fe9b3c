"""Ripples too fine for a window to see.

A transform can die away and come back at the frequency of a recurring amount. Comparing two resolutions
below that frequency would show no error, so the likely frequencies are tried beforehand.
"""

import math
from typing import NamedTuple

import numpy as np

from xlaggrisk.core.checks import Array
from xlaggrisk.core.engine.laws.atoms import NO_ATOMS, Atoms
from xlaggrisk.core.engine.sums.plans import Plan
from xlaggrisk.core.engine.sums.remainders import Remainder
from xlaggrisk.core.engine.sums.series import sum_series
from xlaggrisk.core.engine.sums.transforms import Line
from xlaggrisk.core.engine.sums.windows import taper
from xlaggrisk.core.lattice import common_step

_SAMPLE = 1024
_SCAN = 2**15


class Ripple(NamedTuple):
    frequency: float
    #: The modulus of the transform there, without what is known directly.
    strength: float


def recurring_amounts(plan: Plan) -> Atoms:
    """The plan's marks by size, each with the number of times it is expected."""
    marks = plan.marks(1.0, False)
    if not marks:
        return NO_ATOMS
    values, weights = (np.concatenate(column) for column in zip(*marks))
    return Atoms.gather(np.abs(values), np.where(values != 0, weights, 0.0))


def log_likeliest(marks: Atoms) -> float:
    """Roughly the log probability that every mark occurs its likeliest number of times."""
    times = marks.masses
    return -float(np.where(times < 1, times, np.log(2 * np.pi * times + 1) / 2).sum())


def _periods(marks: Atoms) -> Array:
    heaviest = marks.values[np.argsort(-marks.masses)[:4]]
    gaps = np.abs(heaviest[:, None] - heaviest)[np.triu_indices(heaviest.size, 1)]
    steps = [common_step(heaviest[:k]) or 0.0 for k in range(2, heaviest.size + 1)]
    periods = [
        np.multiply.outer(heaviest, 1 / np.arange(1, 13 if len(marks) > 1 else 2)).ravel(),
        gaps,
        steps,
    ]
    if len(marks) > 4:
        # People round claims and sums insured.
        top = math.floor(math.log10(heaviest.max()))
        periods.append(np.multiply.outer(10.0 ** np.arange(top - 7, top + 1), [1, 2, 2.5, 5]).ravel())
    found = np.unique(np.concatenate(periods))
    return np.asarray(found[found > 1e-9 * heaviest.max()])


def _scanned(values: Array, weights: Array) -> Array:
    """The frequencies, up to 512 turns on a large amount, at which the amounts are most nearly in phase."""
    period = 8 * values[min(int(np.cumsum(weights).searchsorted(0.98)), values.size - 1)]
    cells = (np.rint(values / period * _SCAN) % _SCAN).astype(np.int64)
    phased = np.fft.rfft(np.bincount(cells, weights, _SCAN)).real[: _SCAN // 8]
    peaks = 1 + np.flatnonzero((phased[1:-1] > phased[:-2]) & (phased[1:-1] >= phased[2:]))
    return np.asarray(2 * np.pi / period * np.union1d(peaks[:8], peaks[np.argsort(-phased[peaks])[:24]]))


def find_ripples(remainder: Remainder, marks: Atoms) -> list[Ripple]:
    plan = remainder.plan
    if not len(marks):
        return []
    values, weights = marks.values, marks.masses / marks.total
    if len(marks) > _SAMPLE:
        picks = np.cumsum(weights).searchsorted((np.arange(_SAMPLE) + 0.5) / _SAMPLE)
        values, weights = values[np.minimum(picks, len(marks) - 1)], np.full(_SAMPLE, 1 / _SAMPLE)
    named = 2 * np.pi / _periods(marks)
    fitted = np.concatenate([named, _scanned(values, weights)]) if len(marks) > 1 else named
    for _ in range(2):
        # Least squares moves each to the top of its peak.
        turns = np.rint(np.multiply.outer(fitted, values) / (2 * np.pi))
        fitted = 2 * np.pi * (turns @ (weights * values)) / (weights @ values**2)
    # Under a widely spread count, the peak is where the amounts' phases cancel on average.
    balanced = 2 * np.pi * (turns @ weights) / (weights @ values)
    frequencies = np.unique(np.concatenate([named, fitted, balanced]))
    highest = np.pi / plan.lattice.step * (1 + 1e-9) if plan.lattice else math.inf
    frequencies = frequencies[(frequencies > 0) & (frequencies < highest)]
    frequencies = frequencies[np.diff(frequencies, prepend=0.0) > 1e-9 * frequencies]
    fading = marks.total * ((1 - np.cos(np.multiply.outer(frequencies, values))) @ weights)
    # Each one tried costs a pass over the amounts.
    tried = min(max(int(2e6 / (plan.cost + 50 * (len(marks) + remainder.listed))), 3), 400)
    faintest = 400 if len(marks) < 500 else 60
    chosen = np.argsort(fading / 2 + np.log(frequencies))[:tried]
    frequencies = frequencies[chosen[fading[chosen] < faintest]]
    if not frequencies.size:
        return []
    sizes = np.abs(remainder.transform(1j * frequencies, None, 0.0)[0])
    found = [Ripple(f, size) for f, size in zip(frequencies.tolist(), sizes.tolist()) if size > 1e-13]
    # The strongest of each half octave stands for the others there.
    octaves = {math.floor(2 * math.log2(r.frequency)): r for r in sorted(found, key=lambda r: r.strength)}
    return list(octaves.values())


class LocalRipple:
    """A ripple's height in the distribution function along one window: the band around it, inverted alone."""

    def __init__(self, remainder: Remainder, frequency: float, line: Line, origin: float) -> None:
        half = taper(256)
        self._turn, self._damping = 2j * np.pi / line.period, line.damping
        s = line.damping + 1j * frequency + self._turn * np.arange(-256, 256)
        self._series = (
            remainder.transform(s, None, origin)[0] / s * np.append(half[::-1], half) * 2 / line.period
        )

    def height(self, y: Array) -> Array:
        return np.asarray(
            np.abs(sum_series(self._series[None], self._turn, y)[0]) * np.exp(self._damping * y)
        )
