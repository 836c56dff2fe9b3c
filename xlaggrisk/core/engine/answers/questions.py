"""Questions to a law, each answered with as little effort as its accuracy needs, or refused."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from xlaggrisk.core.checks import Array, show
from xlaggrisk.core.engine.answers.quantiles import Quantiles, find_quantiles
from xlaggrisk.core.engine.laws.law import Law
from xlaggrisk.core.engine.sums.inversion import InvertedCurve
from xlaggrisk.core.special import EPS
from xlaggrisk.errors import AccuracyError

#: Past this relative error an answer is refused.
WORST = 1e-4
#: A probability may instead be off by this much.
PROBABILITY_FLOOR = 1e-12
_TARGET, _ROUGH_TARGET = 1e-8, 1e-6
_PROBABILITY_TARGET = 5e-8


class Risk(NamedTuple):
    var: Array
    #: Relative.
    var_error: Array
    #: E(X − VaR)₊.
    shortfall: Array
    #: Absolute, and of VaR·(1 − p) + shortfall, which a small error in VaR leaves alone.
    shortfall_error: Array


def refuse_unless(ok: Array, what: str, at: Array) -> None:
    if not ok.all():
        error = AccuracyError(
            f"{what} {show(at[ok.argmin()])} cannot be computed to four digits, as the distribution is too "
            "jagged or too thin there; round the amounts with discretize, or use AGG_SIMULATE"
        )
        error.where = ~ok
        raise error


def _target(law: Law) -> float:
    return _ROUGH_TARGET if law.unlisted > 1e-6 else _TARGET


def _refine(
    law: Law,
    x: Array,
    read: Callable[[Array, int], tuple[Array, Array]],
    good: Callable[[Array, Array, int], Array],
) -> tuple[Array, Array]:
    """Values and errors at x, with more effort where they are not yet `good`."""
    value, error = (np.array(part) for part in read(x, 0))
    for effort in range(1, law.most_effort + 1):
        at = np.flatnonzero(~good(value, error, effort))
        if not at.size:
            break
        value[at], error[at] = read(x[at], effort)
    return value, error


def plain_curve(law: Law) -> InvertedCurve | None:
    """The law's one inverted curve, if the rest is an atom at its origin."""
    if "plain" not in law.memo:
        piece = law.pieces[0] if len(law.pieces) == 1 else None
        curve = piece.curve if piece and (piece.slope, piece.offset, piece.weight) == (1, 0, 1) else None
        whole = piece and (piece.start, piece.stop) == (-math.inf, math.inf)
        plain = (
            whole
            and isinstance(curve, InvertedCurve)
            and curve.is_plain
            and len(law.atoms) == curve.remainder.listed
        )
        law.memo["plain"] = curve if plain else None
    return law.memo["plain"]  # type: ignore[return-value]


def quick_risk(law: Law, p: float) -> tuple[float, float, float, float] | None:
    """The fields of `Risk` for the common case, in plain floats; None if it takes more."""
    curve = plain_curve(law)
    if curve is None or not 1e-6 < p - law.atoms.total < curve.mass - 1e-7:
        return None
    if p not in law.memo:
        result = None
        for x, values in curve.quick(1 - p):
            error = 1.5 * (values.truncation + values.noise + 2 * EPS) / values.pdf + 4 * EPS * abs(x)
            finite = curve.right_tail > 1
            excess, excess_error = (
                (values.excess, values.excess_error + curve.mean_error) if finite else (math.inf, 0)
            )
            if error < _TARGET * abs(x) and excess_error < _TARGET * abs(x * (1 - p) + excess):
                result = x, error / abs(x), excess, excess_error
                break
        if len(law.memo) > 200:
            law.memo.clear()
        law.memo[p] = result
    return law.memo[p]  # type: ignore[return-value]


def quantiles(law: Law, p: Array) -> tuple[Array, Array]:
    """VaR and its relative error."""
    key = ("var", p.tobytes()) if p.size <= 16 else None
    if key not in law.memo:
        found = find_quantiles(law, p, 0)
        for effort in range(1, law.most_effort + 1):
            at = np.flatnonzero(~(found.error <= _target(law) * found.size))
            if not at.size:
                break
            better = find_quantiles(law, p[at], effort, Quantiles(*(part[at] for part in found)))
            for part, new in zip(found, better):
                part[at] = new
        result = found.x, np.where(found.error > 0, found.error / found.size, 0.0)
        if key is None:
            return result
        if len(law.memo) > 200:
            law.memo.clear()
        law.memo[key] = result
    x, error = law.memo[key]  # type: ignore[misc]
    return x.copy(), error.copy()  # type: ignore[has-type]


def risk(law: Law, p: Array) -> Risk:
    """VaR and the mean excess over it."""
    x, error = quantiles(law, p)
    finite = np.where(np.isfinite(x), x, 0.0)
    base = finite * (1 - p)

    def good(value: Array, error: Array, effort: int) -> Array:
        return np.asarray(error <= (_TARGET if effort < 3 else _target(law)) * np.abs(base + value))

    value, value_error = _refine(law, finite, law.stop_loss, good)
    if (at := np.flatnonzero(error * np.abs(finite) > 0)).size:
        reach = error[at] * np.abs(finite[at])
        ends = [
            law.read(finite[at] + sign * np.minimum(reach, 1e300), min(law.most_effort, 1))
            for sign in (-1, 1)
        ]
        swing = np.minimum(np.abs(ends[0].sf - ends[1].sf) + ends[0].sf_error + ends[1].sf_error, 1)
        value_error[at] += reach * swing
    return Risk(x, error, np.where(x == math.inf, x, np.maximum(value, 0)), value_error)


def tails(law: Law, x: Array, upper: bool, enough: float = 0.6 * PROBABILITY_FLOOR) -> tuple[Array, Array]:
    """P(X > x) if `upper`, else P(X ≤ x), and its error, which need not be below `enough`."""

    def read(x: Array, effort: int) -> tuple[Array, Array]:
        cdf, sf, _, cdf_error, sf_error, _ = law.read(x, effort)
        mine, my_error, other, other_error = (
            (sf, sf_error, cdf, cdf_error) if upper else (cdf, cdf_error, sf, sf_error)
        )
        flip = other_error + EPS * (other > 0) <= my_error
        return np.clip(np.where(flip, 1 - other, mine), 0, 1), np.where(flip, other_error, my_error)

    def good(value: Array, error: Array, effort: int) -> Array:
        digits = max(_target(law), _PROBABILITY_TARGET) * (1 if effort < 4 else 10)
        return np.asarray(error <= digits * np.minimum(value, 1 - value + 1e-4) + enough)

    return _refine(law, x, read, good)


def _trusted(value: Array, error: Array, floor: Array | float, what: str, x: Array) -> Array:
    refuse_unless((error <= WORST * value + floor) | (value == math.inf), what, x)
    return np.where(value > error, value, 0.0)


def probability(law: Law, x: Array, upper: bool) -> Array:
    return _trusted(*tails(law, x, upper), PROBABILITY_FLOOR, "the probability at", x)


def quick_probability(law: Law, x: float, upper: bool) -> float | None:
    curve = plain_curve(law)
    if curve is None or not (y := x - curve.frame.origin) < min(curve.high - curve.low, 1e200):
        return None
    if y <= 0:
        return float(upper) if y < -1e-13 * abs(x) else None
    level = max(math.ceil(math.log(y, 4) - math.log(curve.frame.width, 4)), curve.frame.lowest)
    level = 0 if level < 0 and curve.window(0, 0).faded else level
    values = curve.window(level, 0).read(y)
    error = values.truncation + values.noise + 2 * EPS * (1 + abs(x * values.pdf))
    if not error <= _PROBABILITY_TARGET * min(values.sf, 1 - values.sf):
        return None
    return float(values.sf if upper else 1 - values.sf)


def spread_of(law: Law) -> float:
    """A length on the scale of the law's body."""
    low, high = find_quantiles(law, np.array([0.05, 0.95]), 0).x
    if high == low:
        low, high = find_quantiles(law, np.array([1e-7, 1 - 1e-7]), 0).x
    return float(high - low) or 1.0


def stop_losses(law: Law, x: Array, target: float = _TARGET) -> tuple[Array, Array]:
    """E(X − x)₊ and its error."""

    def good(value: Array, error: Array, effort: int) -> Array:
        return np.asarray(error <= target * 30 ** max(effort - 2, 0) * value + 1e-14 * np.abs(x))

    return _refine(law, x, law.stop_loss, good)


def stop_loss(law: Law, x: Array) -> Array:
    value, error = stop_losses(law, x)
    floor = 0.0 if (error <= WORST * value).all() else 10 * PROBABILITY_FLOOR * (np.abs(x) + spread_of(law))
    return _trusted(value, error, floor, "the stop-loss premium at", x)


def densities(law: Law, x: Array, most_effort: int = 5) -> tuple[Array, Array]:
    """The density of the continuous part, from the right where it jumps, and its error."""
    smooth = Law(pieces=[piece for piece in law.pieces if not (piece.curve.discrete or piece.curve.step)])
    if not smooth.pieces:
        return np.zeros_like(x), np.zeros_like(x)
    ends = sorted(piece.bounds[1] for piece in smooth.pieces)
    x = np.where(np.isin(x, ends[:-1]) & (x < ends[-1]), x + 4 * EPS * np.abs(x) + 1e-300, x)

    def good(value: Array, error: Array, effort: int) -> Array:
        return np.asarray((error <= 1e-8 * 5**effort * value) | (effort > most_effort))

    return _refine(smooth, x, lambda x, effort: smooth.read(x, effort)[2::3], good)


def density(law: Law, x: Array) -> Array:
    value, error = densities(law, x)
    floor = 0.0 if (error <= WORST * value).all() else 1e-5 / spread_of(law)
    return _trusted(value, error, floor, "the density at", x)


def masses(law: Law, x: Array) -> tuple[Array, Array]:
    """P(X = x) and its error."""
    listed = law.atoms.mass_at(x)
    stairs = Law(pieces=[piece for piece in law.pieces if piece.curve.step])
    blurred = Law(
        pieces=[piece for piece in law.pieces if not piece.curve.step and piece.curve.unlisted > 1e-13]
    )

    def read(x: Array, effort: int) -> tuple[Array, Array]:
        value, error = law.atoms.mass_at(x), np.zeros_like(x)
        if stairs.pieces:
            upto, before = stairs.read(x, effort), stairs.read(x, effort, strict=True)
            left = upto.cdf < upto.sf
            jump = np.where(left, upto.cdf - before.cdf, before.sf - upto.sf)
            value, error = value + jump, (upto.tail_error[1] + before.tail_error[1]) * (jump != 0)
        if blurred.pieces:
            error = error + np.minimum(blurred.unlisted, blurred.read(x, effort).tail_error[1])
        return value, error

    value, error = _refine(law, x, read, lambda v, e, _: e <= 1e-7 * v + PROBABILITY_FLOOR / 2)
    return value, error + 2 * law.atoms.error * (listed > 0)


def mass(law: Law, x: Array) -> Array:
    return _trusted(*masses(law, x), 2 * PROBABILITY_FLOOR, "the probability of", x)
