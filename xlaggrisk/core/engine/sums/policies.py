"""The transform of a table of policies with fixed sums, in time linear in its rows."""

import math
from functools import cached_property

import numpy as np
from scipy import special

from xlaggrisk.core.checks import Array
from xlaggrisk.core.engine.budget import check_time
from xlaggrisk.core.engine.sums.leaves import coarsened
from xlaggrisk.core.engine.sums.plans import Lattice, Marks, Plan
from xlaggrisk.core.engine.sums.transforms import Line, atoms_complement
from xlaggrisk.core.lattice import common_step
from xlaggrisk.core.special import log_claim_mgf

_CIRCLE = 32
_SERIES_UP_TO = 0.3
_BATCH = 900_000


class Policies(Plan):
    """n[i] policies each pay sums[i] with probability q[i]; 0 < q < 1, and no sum is 0."""

    def __init__(self, q: Array, sums: Array, n: Array) -> None:
        order = np.argsort(sums)
        self.q, self.sums, self.n = q[order], sums[order], n[order]
        self.low = float(np.minimum(sums, 0) @ n)
        self.mean, self.size = float((n * q * sums).sum()), float((n * q * np.abs(sums)).sum())
        awkward = (q > _SERIES_UP_TO) | (sums < 0)
        #: How many policies the power series cannot take.
        self.awkward = float(np.minimum(n[awkward], 10).sum())
        self.cost = 700 + 100 * min(int(awkward.sum()), 5000)

    @cached_property
    def lattice(self) -> Lattice | None:
        step = common_step(self.sums)
        return None if step is None else Lattice(0.0, step)

    def log_transform(self, s: Array, line: Line | None = None) -> Array:
        q, sums, n = self.q, self.sums, self.n
        if q.size * s.size <= 2**15 or s.size <= _CIRCLE // 2:
            return _direct(q, sums, n, s)
        reach = float(np.abs(s).max())
        small = np.abs(sums) * reach <= 1
        gathered = line is not None or sums[0] == sums[-1]
        by_series = (sums > 0) & (q <= np.where(small, 0.05, _SERIES_UP_TO)) & gathered & (s.real.min() >= 0)
        total = _series(q[by_series], sums[by_series], n[by_series], s, line)
        if (rows := small & ~by_series).any():
            # The log transform is analytic out to π/sum, so a circle gives its Taylor series.
            circle = reach * np.exp(2j * np.pi * np.arange(_CIRCLE // 2 + 1) / _CIRCLE)
            series = np.fft.irfft(_direct(q[rows], sums[rows], n[rows], circle).conj())
            total += np.polyval(np.append(series[:0:-1], 0.0), s / reach)
        rows = ~small & ~by_series
        if line is not None and line.resolves_lattice and (few := rows & (n <= 10)).sum() > 3:
            total += _convolved(q[few], sums[few], n[few], line)
            rows &= ~few
        return np.asarray(total + _direct(q[rows], sums[rows], n[rows], s))

    @cached_property
    def _poisson_like(self) -> tuple[float, Array, Array]:
        """A certain total and the intensities of departures from it, which bound the transform."""
        likely = self.q > 0.5
        jumps = np.where(likely, -self.sums, self.sums)
        order = np.argsort(jumps, kind="stable")
        rates = self.n * np.minimum(self.q, 1 - self.q)
        return float(self.sums[likely] @ self.n[likely]), *coarsened(jumps[order], rates[order])

    def log_bound(self, c: Array) -> Array:
        if self.q.size <= 500:
            return np.asarray(log_claim_mgf(self.q, np.multiply.outer(-c, self.sums)) @ self.n)
        certain, jumps, rates = self._poisson_like
        return np.asarray(np.expm1(np.multiply.outer(-c, jumps)) @ rates - c * certain)

    def atomic(self) -> Plan:
        return self

    def log_peak(self) -> float:
        return float(self.n @ np.log1p(-np.minimum(self.q, 1 - self.q)))

    def marks(self, weight: float, counted: bool) -> list[Marks]:
        found = [Marks(self.sums, weight * self.n * self.q * (1 - self.q))]
        return found + (self.own_mark(weight) if counted else [])


def _direct(q: Array, sums: Array, n: Array, s: Array) -> Array:
    total = np.zeros_like(s)
    rows = max(2**16 // s.size, 1)
    for i in range(0, q.size, rows):
        check_time()
        part = slice(i, i + rows)
        change = q[part] * special.expm1(np.multiply.outer(s, -sums[part]))
        # By real logarithms: twice as fast as the complex one, and as accurate for a small change.
        square = np.maximum(change.real * (2 + change.real) + change.imag**2, 1e-16 - 1)
        modulus = np.log1p(square) / 2
        if (faint := square < -0.75).any():
            modulus[faint] = np.log(np.abs(1 + change[faint]) + 1e-300)
        phase = np.arctan2(change.imag, 1 + change.real)
        total += (modulus * n[part]).sum(axis=1) + 1j * (phase * n[part]).sum(axis=1)
    return total


def _convolved(q: Array, sums: Array, n: Array, line: Line) -> Array:
    """Policy by policy on the line's own lattice, which is quicker than a logarithm for each."""
    cells, total = round(line.period / line.step), np.zeros(line.terms, dtype=complex)
    rows = np.repeat(np.arange(q.size), n.astype(int))
    for first in range(0, rows.size, 200):
        masses, scale = np.append(1.0, np.zeros(cells - 1)), 0.0
        for i in rows[first : first + 200].tolist():
            check_time()
            claim = q[i] * math.exp(min(-line.damping * sums[i], 600))
            moved = np.roll(masses, round(sums[i] / line.step) % cells)
            moved *= claim / (1 - q[i] + claim)
            masses *= (1 - q[i]) / (1 - q[i] + claim)
            masses += moved
            scale += math.log1p(claim - q[i])
        total += np.log(np.fft.rfft(masses)[: line.terms] + 1e-300) + scale
    return total


def _series(q: Array, sums: Array, n: Array, s: Array, line: Line | None) -> Array:
    """log(1 − q + q·z) is a power series in z·q/(1 − q), so the table is a list of signed atoms."""
    total = np.zeros_like(s)
    odds = q / (1 - q)
    term = n * odds
    floor = 1e-17 * term
    values: list[Array] = []
    weights: list[Array] = []
    for m in range(1, 100):
        if not sums.size:
            break
        check_time()
        firsts = np.flatnonzero(np.diff(sums, prepend=-math.inf))
        values.append(m * sums[firsts])
        weights.append(np.add.reduceat(term, firsts) / m)
        term = term * -odds
        live = np.abs(term) > floor
        if not live.all():
            sums, odds, term, floor = sums[live], odds[live], term[live], floor[live]
        if not sums.size or sum(map(len, values)) > _BATCH:
            merged = np.concatenate(values)
            order = np.argsort(merged, kind="stable")
            total -= atoms_complement(merged[order], np.concatenate(weights)[order], s, line)
            values, weights = [], []
    return total
