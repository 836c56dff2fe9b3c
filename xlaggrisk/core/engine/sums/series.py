"""Evaluating a window's Fourier series at many points."""

import math
from typing import Any

import numpy as np

from xlaggrisk.core.checks import Array
from xlaggrisk.core.engine.budget import check_time
from xlaggrisk.core.engine.sums.transforms import doubling_exp

#: Terms of the Taylor polynomials; at four nodes to the shortest wave, the next is below 1e-16.
_ORDER = 15


def sum_series(rows: Array, turn: complex, y: Array) -> Array:
    """Σ rows[·, k]·exp(k·turn·y) at each y, for rows whose length is a power of 2."""
    count, terms = rows.shape
    if y.size * terms <= 2048:
        return np.asarray(rows @ np.exp(np.multiply.outer(turn * np.arange(terms), y)))
    # Each term's phase is a coarse one times a fine one, so most of the work is one matrix product.
    width = 1 << (terms.bit_length() + 2) // 2
    blocks, out = rows.reshape(-1, width), np.empty((count, y.size), dtype=complex)
    for i in range(0, y.size, 256):
        check_time()
        z = turn * y[i : i + 256]
        partial = (blocks @ doubling_exp(z, width)).reshape(count, terms // width, -1)
        partial *= doubling_exp(z * width, terms // width)
        out[:, i : i + 256] = partial.sum(axis=1)
    return out


def on_grid(rows: Array, size: int, count: int) -> Array:
    """The real part of each series at the first `count` of `size` points to the period."""
    return np.asarray(np.fft.irfft(rows, size)[..., :count] * (size / 2) + rows[..., :1].real / 2)


class Polynomials:
    """A short series as its Taylor polynomials on a grid, which are far quicker to evaluate.

    `rows` are those of a window: the series, its derivative, its integral, and any bands.
    """

    def __init__(self, rows: Array, damping: float, period: float, reach: float) -> None:
        size = max(4 * rows.shape[1], 2048)
        self.width = period / size
        count = min(math.ceil(reach / self.width) + 2, size)
        rates = (damping + 2j * np.pi / period * np.arange(rows.shape[1])) * self.width
        series = np.empty((_ORDER + 1, rows.shape[1]), dtype=complex)
        series[0], series[_ORDER] = rows[0], rows[2]
        for n in range(1, _ORDER):
            np.multiply(series[n - 1], rates / n, out=series[n])
        #: For each node: the coefficients, lowest power first; the integral; and the size of the bands.
        self.table = np.zeros((_ORDER + 2, count))
        self.table[:-1] = on_grid(series, size, count)
        if len(rows) > 3:
            bands = np.pad(np.abs(np.fft.ifft(rows[3:], size)[:, :count]).sum(axis=0) * size, 1)
            self.table[-1] = np.maximum(np.maximum(bands[:-2], bands[2:]), bands[1:-1])
        self.table *= np.exp(damping * self.width * np.arange(count))

    def read(self, y: Any) -> tuple[Any, Any, Any, Any]:
        """The series, minus its derivative, minus its integral, and the size of the bands."""
        place, last = y / self.width, self.table.shape[1] - 1
        node: Any
        if isinstance(y, float):
            node = min(max(round(place), 0), last)
            *powers, integral, bands = self.table[:, node].tolist()
        else:
            node = np.clip(np.rint(place), 0, last).astype(int)
            *powers, integral, bands = self.table.take(node, axis=1)
        t, value, slope, area = place - node, 0.0, 0.0, 0.0
        for n in range(_ORDER, 0, -1):
            power = powers[n - 1]
            slope, value, area = slope * t + value, value * t + power, area * t + power / n
        return value, -slope / self.width, integral - area * t * self.width, bands
