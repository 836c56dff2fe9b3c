"""Inverting a Laplace transform on one stretch of x, as a damped Fourier series."""

import math
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from xlaggrisk.core.checks import Array
from xlaggrisk.core.engine.sums.series import Polynomials, on_grid, sum_series
from xlaggrisk.core.engine.sums.transforms import Line
from xlaggrisk.core.special import EPS, long_cumsum


class Spectrum(NamedTuple):
    """A measure on y ≥ 0, seen along a line."""

    line: Line
    mass: float
    #: Its mean times its mass, or 0 if that is infinite.
    moment: float
    #: mass − its transform, and the rounding error of that.
    complement: Array
    noise: Array
    #: The transform itself, which keeps its digits where it is small.
    transform: Array
    #: The largest y that will be asked.
    reach: float
    #: Whether one period holds all the mass, so that nothing wraps around.
    whole: bool


class Values(NamedTuple):
    """What a window gives at y: arrays, or floats for a float."""

    sf: Any
    pdf: Any
    excess: Any
    #: The error of `sf` from ending the series, and from rounding and aliasing.
    truncation: Any
    noise: Any
    excess_error: Any


def taper(terms: int) -> Array:
    """Falls from 1 to 0 so smoothly that a jump 11 periods of the last term away costs 1e-14."""
    flat = terms // 8
    t = (np.arange(terms - flat) + 0.5) * (2 / (terms - flat)) - 1
    fall = np.cumsum(np.exp(33 * (np.sqrt(1 - t * t) - 1))[::-1])[::-1]
    return np.concatenate([np.ones(flat), fall / fall[0]])


def _filters(terms: int) -> tuple[Array, Array, Array]:
    """The filter; what it passes that the one of half the length does not; and that band's slope."""
    whole = taper(terms)
    band = whole - np.pad(taper(terms // 2), (0, terms // 2))
    return whole, band, band * (np.arange(terms) / terms - 0.4) * 8


_short_filters = cache(_filters)


class Window:
    """Good for y between a twentieth and a fifth of the period, and wherever else its own error says so.

    `stepless`: the measure fades out before y = 0, so its cdf is inverted in place of its complement.
    """

    def __init__(self, spectrum: Spectrum, stepless: bool) -> None:
        line, self.mass, self.moment = spectrum[:3]
        self.damping, self.period, self.reach = line.damping, line.period, spectrum.reach
        s = line.points()
        # On a lattice, summing takes the place of integrating.
        divisor = 2 * np.sinh(s * (line.step / 2)) / line.step if line.step else s
        weights = 2 / line.period / divisor
        weights[0] /= 2
        self.alias = 1 / math.expm1(line.damping * line.period)
        self.wrapped = 0.0 if spectrum.whole else self.alias
        self.frequency = math.pi * line.terms / line.period
        cumulative = spectrum.transform * weights
        self.leftover = float(np.abs(cumulative[line.terms // 2 :]).sum())
        self.faded = self.leftover * math.exp(line.damping * spectrum.reach) < 3e-14
        # Near a hard origin the transform is the small one of the two, and the density needs its digits.
        self.stepless = stepless or self.faded or abs(spectrum.transform[0]) < 1e-6 * self.mass
        if self.stepless:
            series, integral = -cumulative, cumulative / divisor
            noise = spectrum.noise + EPS * np.abs(spectrum.transform)
        else:
            series = spectrum.complement * weights
            start = self.moment * (np.exp(s * (line.step / 2)) if line.step else 1.0)
            integral = start * weights - series / divisor
            noise = spectrum.noise + EPS * np.abs(spectrum.complement)
        noise = noise * np.abs(weights)
        self.noise = 2 * math.sqrt(noise @ noise) + EPS * float(np.abs(series).sum())
        noise = noise / np.abs(divisor * line.period)
        self.excess_noise = 2 * math.sqrt(noise @ noise) * line.period + 2 * EPS * float(
            np.abs(integral).sum()
        )
        if self.faded:
            self.rows = np.array([part[: line.terms // 2] for part in (series, -s * series, integral)])
        else:
            main, band, slope = (_short_filters if line.terms <= 8192 else _filters)(line.terms)
            self.rows = np.empty((5, line.terms), dtype=complex)
            for row, part, weight in zip(
                self.rows, (series, -s * series, integral, series, series), (main, main, main, band, slope)
            ):
                np.multiply(part, weight, out=row)
        short = self.rows.shape[1] <= 1024 and not line.step
        self._polynomials = Polynomials(self.rows, line.damping, line.period, self.reach) if short else None

    @property
    def nbytes(self) -> int:
        return int(self.rows.nbytes + (self._polynomials.table.nbytes if self._polynomials else 0)) + 20_000

    def _summed(self, y: Any, growth: Any) -> tuple[Any, Any, Any, Any]:
        sums = sum_series(self.rows, 2j * np.pi / self.period, np.atleast_1d(y)).reshape(-1, *np.shape(y))
        sf, pdf, excess = growth * sums[:3].real
        return sf, pdf, excess, growth * np.abs(sums[3:]).sum(axis=0)

    def read(self, y: Any) -> Values:
        """On a lattice, `sf` is right halfway between its points and `excess` on them."""
        growth = math.exp(self.damping * y) if isinstance(y, float) else np.exp(self.damping * y)
        sf, pdf, excess, bands = self._polynomials.read(y) if self._polynomials else self._summed(y, growth)
        if self.stepless:
            sf = sf + self.mass * (1 + self.alias)
            excess = (
                excess
                + self.moment
                - self.mass * y
                - self.alias * (self.mass * (y + self.period * (1 + self.alias)) - self.moment)
            )
        truncation = growth * self.leftover if self.faded else 3 * bands
        noise = growth * self.noise + self.wrapped * abs(sf) + self.stepless * 2 * EPS * self.mass
        excess_error = growth * self.excess_noise + 3 * truncation / self.frequency
        excess_error += self.wrapped * (abs(excess) if self.moment else 10 * (abs(excess) + y * abs(sf)))
        return Values(sf, pdf, excess, truncation, noise, excess_error + self.stepless * 4 * EPS * y)

    @cached_property
    def sketch(self) -> tuple[Array, Array]:
        """−P(Y > y), made to rise, on a grid over the first fifth of the period; and the grid."""
        if self._polynomials:
            sf = self._polynomials.table[0]
            y: Array = np.arange(sf.size) * self._polynomials.width
        else:
            y = np.arange(4096 // 5 + 2) * (self.period / 4096)
            sf = on_grid(self.rows[0, :2048], 4096, y.size) * np.exp(self.damping * y)
        if self.stepless:
            return np.maximum.accumulate(-sf - self.mass), y
        return np.minimum.accumulate(-sf[::-1])[::-1], y


class LatticeWindow:
    """A window whose series runs to the lattice's own frequency, so that nothing is left out."""

    frequency = math.inf
    faded = True

    def __init__(self, spectrum: Spectrum) -> None:
        line, self.mass, moment = spectrum[:3]
        self.step, size = line.step, 2 * (line.terms - 1)
        weights = -1 / special.expm1(-line.points() * line.step)
        series = spectrum.complement * weights
        self._growth = np.exp(line.damping * line.step * np.arange(round(spectrum.reach / line.step) + 3))
        self._alias = 0.0 if spectrum.whole else math.exp(-line.damping * line.period)
        self._sf = np.fft.irfft(series, size)[: self._growth.size] * self._growth
        noise = (spectrum.noise + 2 * EPS * np.abs(spectrum.complement)) * np.abs(weights) * (2 / size)
        self._noise = 2 * math.sqrt(noise @ noise) + EPS * float(np.abs(series[:64]).sum()) * 2 / size
        self._area = long_cumsum(self._sf, 256) * line.step
        self._moment, self._damping, self.reach = moment, line.damping, spectrum.reach + line.step

    @property
    def nbytes(self) -> int:
        return 3 * int(self._sf.nbytes)

    def read(self, y: Array) -> Values:
        place = np.clip(y / self.step + 0.5, 0, self._sf.size - 1)
        nearest = np.rint(place)
        place = np.where(np.abs(place - nearest) < 1e-7, nearest, place)
        k = place.astype(int)
        before = np.where(k > 0, self._sf[k - 1], self.mass)
        sf = before + (place - k) * (self._sf[k] - before)
        noise = self._noise * self._growth[k] + self._alias * np.abs(sf)
        area = self._area[k]
        excess_error = self._noise * self._growth[k] / self._damping + (self._alias + 8 * EPS) * area
        return Values(
            sf, (before - self._sf[k]) / self.step, self._moment - area, 0 * sf, noise, excess_error
        )
