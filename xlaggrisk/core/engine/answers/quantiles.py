"""The smallest x with P(X ≤ x) ≥ p, and how far off it may be."""

import math
from typing import NamedTuple

import numpy as np

from xlaggrisk.core.checks import Array
from xlaggrisk.core.engine.laws.law import Law
from xlaggrisk.core.special import EPS, float_midpoint


class Quantiles(NamedTuple):
    x: Array
    #: The true quantile lies within this distance.
    error: Array
    #: What the error is relative to: |x|, or the local spread where x is 0 within its error.
    size: Array


class _Gap(NamedTuple):
    """P(X ≤ x) − p; its error; the slack within which it counts as 0 on an atom; and the density."""

    value: Array
    error: Array
    tie: Array
    pdf: Array


def _gap(law: Law, x: Array, p: Array, effort: int, strict: bool = False, smooth: bool = False) -> _Gap:
    reading, upper = law.read(x, effort, strict, smooth), p > 0.5
    tail, error = np.minimum(p, 1 - p), np.where(upper, reading.sf_error, reading.cdf_error)
    # p = 0.8 on five equal points is meant exactly, whatever rounding did to either side.
    tie = EPS * (4 * tail + upper / 2) + np.minimum(error, np.minimum(2e-14, 1e-6 * tail))
    return _Gap(np.where(upper, (1 - p) - reading.sf, reading.cdf - p), error, tie, reading.pdf)


def find_quantiles(law: Law, p: Array, effort: int, near: Quantiles | None = None) -> Quantiles:
    """`near` is an earlier result, which narrows the search."""
    if near is None:
        low, high, start = np.full(p.size, -math.inf), np.full(p.size, math.inf), None
    else:
        doubt = near.error * 1.01 + 4 * EPS * np.abs(near.x)
        low, high, start = near.x - doubt - 1e-320, near.x + doubt, near.x
    stairs = [piece for piece in law.pieces if piece.curve.step]
    x, on_knot = _search(law, p, effort, law.knots, low, high, start, bool(stairs))
    if stairs:
        points = np.concatenate([piece.lattice_near(x[np.isfinite(x)]) for piece in stairs])
        reach = 3 * max(piece.curve.step * abs(piece.slope) for piece in stairs)
        x, on_knot = _search(law, p, effort, np.union1d(law.knots, points), x - reach, x + reach, x, False)
    return _with_errors(law, p, effort, x, on_knot)


def _search(
    law: Law, p: Array, effort: int, knots: Array, low: Array, high: Array, start: Array | None, smooth: bool
) -> tuple[Array, Array]:
    low, high, on_knot = low.copy(), high.copy(), np.zeros(p.size, dtype=bool)
    first, last = knots.searchsorted(low, "right"), knots.searchsorted(high, "right")
    if not law.pieces:
        # The cumulative sums say at once which few atoms are in question.
        atoms, slack = law.atoms, 2 * law.atoms.error + 16 * EPS
        by_cdf = atoms.below[1:].searchsorted([p * (1 - 16 * EPS) - 2 * atoms.error, p * (1 + 16 * EPS)])
        by_sf = (-atoms.above[1:]).searchsorted([p - 1 - slack, p - 1])
        first, last = np.minimum(np.where(p > 0.5, by_sf, by_cdf), len(atoms) - 1)
        high, on_knot = knots[last], ~on_knot
    while (at := np.flatnonzero(first < last)).size:
        middle = (first[at] + last[at]) // 2
        gap = _gap(law, knots[middle], p[at], effort, smooth=smooth)
        reached = gap.value >= -gap.tie
        yes, no = at[reached], at[~reached]
        high[yes], last[yes], on_knot[yes] = knots[middle[reached]], middle[reached], True
        low[no], first[no] = knots[middle[~reached]], middle[~reached] + 1
    if not law.pieces:
        return high, on_knot
    if (at := np.flatnonzero(on_knot)).size:
        gap = _gap(law, high[at], p[at], effort, strict=True, smooth=smooth)
        on_knot[at] = gap.value <= gap.tie
    if (at := np.flatnonzero(~on_knot)).size:
        guess = _guess(law, p[at], low[at], high[at]) if start is None else start[at]
        high[at] = _root(law, p[at], effort, low[at], high[at], guess, smooth)
    return high, on_knot


def _guess(law: Law, p: Array, low: Array, high: Array) -> Array:
    """From the heaviest piece that lies between the two knots."""
    rank = law.atoms.rank(np.where(np.isfinite(low), low, -1e308))
    below, above = p - law.atoms.below[rank], (1 - p) - law.atoms.above[rank]
    owner, heaviest = np.zeros(p.size, dtype=int), np.zeros(p.size)
    for i, piece in enumerate(law.pieces):
        before, after = piece.bounds[1] <= low, piece.bounds[0] >= high
        below, above = below - piece.mass * before, above - piece.mass * after
        better = ~before & ~after & (piece.mass > heaviest)
        owner[better], heaviest[better] = i, piece.mass
    below, above = np.maximum(below, 1e-300), np.maximum(above, 1e-300)
    x = np.empty(p.size)
    for i in np.unique(owner).tolist():
        at = owner == i
        x[at] = law.pieces[i].guess(below[at] / (below + above)[at], above[at] / (below + above)[at])
    return x


def _root(law: Law, p: Array, effort: int, low: Array, high: Array, x: Array, smooth: bool) -> Array:
    """Newton's method inside a bracket that it halves, or widens, whenever a step is no good."""
    result, live = np.empty(p.size), np.arange(p.size)
    moved, fallbacks = np.full(p.size, math.inf), np.zeros(p.size)
    unit = np.abs(np.nan_to_num(x, posinf=1.0, neginf=1.0)) / 8 + 1e-300
    x = np.where((x > low) & (x < high), x, _fallback(low, high, unit, fallbacks))
    for _ in range(250):
        gap = _gap(law, x, p, effort, smooth=smooth)
        low, high = np.where(gap.value < 0, x, low), np.where(gap.value < 0, high, x)
        step = -gap.value / gap.pdf
        inside = (x + step >= low) & (x + step <= high) & (gap.pdf < math.inf)
        close = np.abs(gap.value) <= gap.error / 40 + 2 * EPS * np.minimum(p, 1 - p)
        narrow = ~(np.nextafter(low, math.inf) < high) | (low > 1e300) | (high < -1e300)
        settled = np.abs(step) <= np.where(np.abs(gap.value) <= gap.error, 1e-12, 2 * EPS) * np.abs(x)
        done = close | narrow | (inside & settled)
        result[live] = np.where(
            narrow,
            np.where(high < -1e300, low, high),
            np.where(inside & done & (np.abs(step) <= np.abs(x)), x + step, x),
        )
        if done.all():
            break
        good = inside & (np.abs(step) < 0.7 * moved)
        unit = np.where(
            np.isfinite(step) & (fallbacks == 0), np.minimum(np.abs(step), np.abs(x) + unit), unit
        )
        fallbacks += ~good
        after = np.where(good, x + step, _fallback(low, high, unit, fallbacks))
        state = (after, np.abs(after - x), p, low, high, unit, fallbacks, live)
        x, moved, p, low, high, unit, fallbacks, live = (part[~done] for part in state)
    return result


def _fallback(low: Array, high: Array, unit: Array, count: Array) -> Array:
    stride = unit * np.exp2(count + (count / 3) ** 2)
    wide = (count > 8) & (count % 2 == 0) | ((low > 0) & (high > 16 * low)) | ((high < 0) & (low < 16 * high))
    middle = np.where(wide, float_midpoint(low, high), low / 2 + high / 2)
    outward = np.clip(np.where(np.isfinite(low), low + stride, high - stride), -2e300, 2e300)
    return np.where(np.isfinite(low) & np.isfinite(high), middle, np.nan_to_num(outward, nan=0.0, posinf=0.0))


def _with_errors(law: Law, p: Array, effort: int, x: Array, on_knot: Array) -> Quantiles:
    """Widen the error until the distribution function, with its own error, is surely past p on each side."""
    finite = np.isfinite(x)
    gap = _gap(law, np.where(finite, x, 0.0), p, effort)
    linear = np.nan_to_num(1.5 * (gap.error + np.abs(gap.value) * ~on_knot) / gap.pdf, nan=0.0, posinf=0.0)
    spread = np.nan_to_num(np.minimum(p, 1 - p) / gap.pdf, posinf=0.0)
    least = 4 * EPS * np.abs(x) + 1e-307
    error = np.where(on_knot | ~finite, 0.0, np.minimum(linear, np.abs(x) + spread) + least)
    exact = all(piece.curve.exact for piece in law.pieces)
    at = np.flatnonzero(finite & ~(exact & ~on_knot & (linear > 0) & (linear < 1e-12 * np.abs(x))))

    def is_sure(at: Array, reach: Array) -> Array:
        above, below = (
            _gap(law, x[at] + reach, p[at], effort),
            _gap(law, x[at] - reach, p[at], effort, strict=True),
        )
        slack, tied = 2.0 * on_knot[at], on_knot[at] & (np.abs(above.value) <= above.tie)
        past = tied | (above.value - above.error >= -slack * above.tie)
        return np.asarray(past & (below.value + below.error <= slack * below.tie))

    for attempt in range(80):
        if not at.size:
            break
        at = at[~is_sure(at, error[at])]
        first = np.maximum(np.minimum(linear[at], 1e-3 * np.abs(x[at])), least[at] + 1e-14 * spread[at])
        error[at] = np.maximum(error[at] * (2 if attempt < 4 else 4 if attempt < 24 else 1e6), first)
        at = at[np.isfinite(error[at] * 4)]
    error[at] = math.inf
    if (at := np.flatnonzero(~finite)).size:
        # A quantile is past the floats only if the cdf at their end is surely short of p.
        end = _gap(law, np.sign(x[at]) * 1e290, p[at], effort)
        error[at[~(np.sign(x[at]) * end.value + end.error < 0)]] = math.inf
    if effort == law.most_effort:
        # No more effort is to be had, so the bracket is worth narrowing.
        for factor in (4, 2, 1.4, 1.2):
            if (at := np.flatnonzero((error > 1e-6 * np.abs(x)) & (error < math.inf))).size:
                error[at[is_sure(at, error[at] / factor)]] /= factor
    # A quantile at 0 has no relative error. It is judged against the spread, if the cdf bears that out.
    size, at = np.abs(x), np.flatnonzero((np.abs(x) <= error) & (error > 0) & (error < 1e-6 * spread))
    if at.size:
        rise = np.abs([_gap(law, x[at] + sign * spread[at] / 1000, p[at], effort).value for sign in (-1, 1)])
        rise /= np.minimum(p, 1 - p)[at] / 1000
        at = at[((rise > 0.2) & (rise < 5) | on_knot[at]).all(axis=0) & (rise < 5).any(axis=0)]
        x[at], error[at], size[at] = 0.0, 2 * error[at], spread[at]
    return Quantiles(x, error, size)
