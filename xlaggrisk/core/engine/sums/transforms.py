"""1 − E exp(−sX) of atoms and of tables, to full relative accuracy however small s is."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from xlaggrisk.core.checks import Array
from xlaggrisk.core.engine.budget import check_time
from xlaggrisk.core.engine.laws.panels import ORDER, Table

#: exp(−x) counts as nothing from here on.
_GONE = 42.0
_TERMS = 28
_SERIES_REACH = 3.0
_CHUNK = 4096
_n, _k = np.arange(_TERMS), np.arange(ORDER)
_FACTORIALS = special.factorial(_n)
# From a polynomial's coefficients: ∫ p(t)(−t)^n dt / n! over [−1, 1], and its derivatives at either end.
_MOMENTS = (1 + (-1.0) ** (_k[:, None] + _n)) / (_k[:, None] + _n + 1) * (-1.0) ** _n / _FACTORIALS
_AT_RIGHT = special.perm(_k[:, None], _k)
_AT_LEFT = _AT_RIGHT * (-1.0) ** (_k[:, None] + _k)


class Line(NamedTuple):
    """The points damping + 2πik/period for k below `terms`. With a `step`, all values are multiples of it."""

    damping: float
    period: float
    terms: int
    step: float = 0.0
    #: Whether a transform right to 1e-16 will do, even where it is all but 1.
    rough: bool = False

    @property
    def resolves_lattice(self) -> bool:
        return self.step > 0 and self.period / self.step <= 8 * self.terms

    def points(self) -> Array:
        return self.damping + 2j * np.pi / self.period * np.arange(self.terms)


def exponent(value: float, s: Array, line: Line | None) -> Array:
    """s·value. On a lattice whole turns are dropped exactly, since their rounding would swamp small atoms."""
    if line is None or not line.step or not value:
        return s * value
    steps, cells = value / line.step, round(line.period / line.step)
    if abs(steps - round(steps)) > 1e-15 * abs(steps) or cells * line.terms > 2**61:
        return s * value
    turns = (np.arange(line.terms) * (round(steps) % cells) + cells // 2) % cells - cells // 2
    return line.damping * value + 2j * np.pi / cells * turns


def powers_of(x: Array, count: int) -> Array:
    """x⁰ to x^(count − 1), one power a row."""
    out = np.empty((count, x.size), dtype=x.dtype)
    out[0], done = 1, 1
    while done < count:
        more = min(done, count - done)
        np.multiply(out[:more], out[done - 1] * x, out=out[done : done + more])
        done += more
    return out


def doubling_exp(z: Array, count: int) -> Array:
    """exp(k·z) for k below `count`, one k a row, from a few exponentials."""
    out = np.empty((count, z.size), dtype=complex)
    out[0], done = 1, 1
    while done < count:
        more = min(done, count - done)
        np.multiply(out[:more], np.exp(z * done), out=out[done : done + more])
        done += more
    return out


def atoms_complement(values: Array, weights: Array, s: Array, line: Line | None) -> Array:
    """Σ weight·(1 − exp(−s·value)) over increasing values from 0 up."""
    if line and not line.step and values.size * s.size <= 2**18 and values[0] * line.damping > 0.01:
        # No term is small, so plain exponentials lose nothing.
        return np.asarray(weights.sum() - (weights[:, None] * _decays(values, s, True)).sum(axis=0))
    if line is not None and (values.size > 6 or line.resolves_lattice):
        return _gridded(values, weights, s, line)
    total = np.zeros_like(s)
    if not s.any():
        return total
    rows = max(2**20 // s.size, 1)
    for i in range(0, values.size, rows):
        check_time()
        total -= weights[i : i + rows] @ special.expm1(np.multiply.outer(-values[i : i + rows], s))
    return total


def lattice_complement(above: Array, step: float, s: Array) -> Array:
    """The same at any points, for a lattice with `above[j]` = P(X > j·step)."""
    width = math.isqrt(above.size) + 1
    blocks = np.pad(above, (0, -above.size % width)).reshape(-1, width)
    total = np.empty_like(s)
    for i in range(0, s.size, 1024):
        check_time()
        z = -step * s[i : i + 1024]
        inner = blocks @ doubling_exp(z, width).view(float)
        outer = doubling_exp(z * width, len(blocks))
        total[i : i + 1024] = -special.expm1(z) * (inner.view(complex) * outer).sum(axis=0)
    return total


def _gridded(values: Array, weights: Array, s: Array, line: Line) -> Array:
    """Move each value to the nearest of many cells, and make up for the move by a Taylor series."""
    on_lattice = line.resolves_lattice
    cells = round(line.period / line.step) if on_lattice else 2 * line.terms
    width = line.period / cells
    places = (np.minimum(values, _GONE / line.damping) if line.damping else values) / width
    if places[-1] > 2**24 + 4 * cells:
        return atoms_complement(values, weights, s, None)
    nearest = np.rint(places)
    if line.rough:
        # With few claims the plain transform has digits enough, and takes a third of the memory.
        damped = weights * np.exp(-line.damping * width * nearest)
        plain = np.fft.rfft(np.bincount((nearest % cells).astype(np.int64), damped, cells))[: line.terms]
        return np.asarray(np.subtract(weights.sum(), plain, out=plain))
    firsts = np.flatnonzero(np.diff(nearest, prepend=-1))
    used = nearest[firsts].astype(np.int64)
    decay = np.exp(-line.damping * width * np.arange(used[-1] + 1))

    def spectrum(series: Array) -> Array:
        folded = np.zeros((*series.shape[:-1], cells))
        for first in range(0, decay.size, cells):
            part = slice(first, first + cells)
            folded[..., : decay[part].size] += series[..., part] * decay[part]
        return np.fft.rfft(folded)[..., : line.terms]

    beyond = np.append(np.cumsum(np.bincount(used, np.add.reduceat(weights, firsts))[:0:-1])[::-1], 0.0)
    total = -special.expm1(-s * width) * spectrum(beyond)
    if not on_lattice:
        offsets, moved, factor = places - nearest, weights.copy(), np.ones_like(s)
        reach = float(np.abs(offsets).max() * abs(s[-1]) * width)
        orders = next((n for n in range(1, _TERMS) if reach**n < 1e-16 * _FACTORIALS[n]), _TERMS)
        batch = max(2**17 // max(cells, decay.size), 1)
        for first in range(1, orders + 1, batch):
            check_time()
            series = np.zeros((min(batch, orders + 1 - first), decay.size))
            for row in series:
                moved *= offsets
                row[used] = np.add.reduceat(moved, firsts)
            for n, row in enumerate(spectrum(series), first):
                factor *= s * (-width / n)
                total -= factor * row
    return np.asarray(total)


def table_complement(table: Table, s: Array, line: Line | None) -> Array:
    """Of the distance from the table's first edge: s times the transform of its polynomials."""
    total = np.zeros_like(s)
    if line is not None and line.damping:
        groups = [np.arange(i, min(i + _CHUNK, s.size)) for i in range(0, s.size, _CHUNK)]
    else:
        # Powers of s are taken within groups of like size, so that they neither overflow nor vanish.
        line, size = None, np.abs(s)
        live = np.flatnonzero((size > 1e-305) & (size < math.inf))
        grade = np.floor(np.log10(size[live].max(initial=1e-305) / size[live]) / 4)
        members = (live[grade == g] for g in np.unique(grade))
        groups = [m[i : i + _CHUNK] for m in members for i in range(0, m.size, _CHUNK)]
    for group in groups:
        check_time()
        total[group] = s[group] * _integral(table, s[group], line is not None)
    return total


def _decays(x: Array, s: Array, evenly_spaced: bool) -> Array:
    """exp(−s·x), one x a row."""
    if not evenly_spaced or s.size < 2:
        return np.asarray(np.exp(np.multiply.outer(-x, s)))
    coarse, fine = (np.exp(np.multiply.outer(-x, part)) for part in (s[::32], s[:32] - s[0]))
    return np.asarray((coarse[:, :, None] * fine[:, None, :]).reshape(x.size, -1)[:, : s.size])


def _product(real: Array, rows: Array) -> Array:
    return np.asarray((real @ rows.view(float)).view(complex))


def _integral(table: Table, s: Array, evenly_spaced: bool) -> Array:
    size = np.abs(s)
    unit, edges = float(size.max()), table.edges - table.edges[0]
    rising = powers_of(s / unit, _TERMS)
    # Panels near 0 share one Taylor series; panels that exp(−sx) has put out are left.
    near = int(edges.searchsorted(2 / unit, "right")) - 1
    damping = float(s.real.min())
    far = min(int(edges.searchsorted(_GONE / damping)), edges.size - 1) if damping > 0 else edges.size - 1
    nodes, samples = (part[:near].ravel() for part in table.samples)
    tiny = int(nodes.searchsorted(1e-4 / unit))
    moments = powers_of(nodes[tiny:] * -unit, _TERMS) @ samples[tiny:]
    moments[:4] += powers_of(nodes[:tiny] * -unit, 4) @ samples[:tiny]
    total = _product(moments / _FACTORIALS, rising)
    falling = None
    for first in range(near, far, 64):
        part = slice(first, min(first + 64, far))
        halves, powers, ends = table.halves[part], table.powers[part], edges[first : part.stop + 1]
        z = halves * unit
        by_series = np.multiply.outer(halves, size) <= _SERIES_REACH
        series = (powers @ _MOMENTS) * powers_of(np.minimum(z, 1e5), _TERMS).T * halves[:, None]
        panels = _product(series, rising) * _decays(ends[:-1] + halves, s, evenly_spaced)
        if not by_series.all():
            # Integration by parts, which ends because the function is a polynomial.
            falling = powers_of(unit / s, ORDER + 1)[1:] if falling is None else falling
            shrink = powers_of(1 / np.maximum(z, 1), ORDER).T / unit
            decays = _decays(ends, s, evenly_spaced)
            left = _product((powers @ _AT_LEFT) * shrink, falling) * decays[:-1]
            right = _product((powers @ _AT_RIGHT) * shrink, falling) * decays[1:]
            panels = np.where(by_series, panels, left - right)
        total += panels.sum(axis=0)
    return total
