"""The part of a distribution that is not listed atom by atom."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from xlaggrisk.core.checks import Array
from xlaggrisk.core.engine.laws.panels import Table, geometric_fill
from xlaggrisk.core.models import Amount
from xlaggrisk.core.models.base import LIGHT

#: Effort for values that other results are built on.
BUILDING_EFFORT = 3


class Reading(NamedTuple):
    cdf: Array
    sf: Array
    pdf: Array
    cdf_error: Array
    sf_error: Array
    pdf_error: Array

    @property
    def tail_error(self) -> tuple[Array, Array]:
        """The smaller tail and its error."""
        return np.minimum(self.cdf, self.sf), np.where(self.cdf < self.sf, self.cdf_error, self.sf_error)


def settle(read: Callable[[int], Reading], most: int) -> Reading:
    """Read with rising effort until the smaller tail has eleven digits."""
    for effort in range(most + 1):
        reading = read(effort)
        tail, error = reading.tail_error
        if (error <= 1e-11 * tail + 1e-17).all():
            break
    return reading


class Curve:
    """A measure of total `mass` on [low, high] with a continuous distribution function.

    With a `step`, the true values are these rounded to base + k·step; the curve is right halfway between.
    """

    mass = 1.0
    low = -math.inf
    high = math.inf
    #: Whether `low`, and `high`, is only where the mass becomes negligible.
    fades = (False, False)
    step = 0.0
    base = 0.0
    left_tail = LIGHT
    right_tail = LIGHT
    #: Known to rounding, however far in the tails.
    exact = False
    #: The mass of atoms that the curve holds smoothed over, and whether that is all of it.
    unlisted = 0.0
    discrete = False
    most_effort = 0

    def __init__(self) -> None:
        self.tables: dict[object, Table] = {}

    def read(self, x: Array, effort: int) -> Reading:
        """For x in [low, high]."""
        raise NotImplementedError

    def guess(self, below: Array, above: Array) -> Array:
        """Roughly the x with these masses on either side."""
        raise NotImplementedError

    def knots(self, low: float, high: float, left: float, right: float) -> Array:
        """First panel edges for (low, high), out to tails of `left` and `right`, or to their error."""
        raise NotImplementedError

    def excess(self, x: Array, effort: int) -> tuple[Array, Array] | None:
        """E(X − x)₊ and its error, up to a constant if the mean is infinite; None to use a table."""
        return None


class FamilyCurve(Curve):
    exact = True

    def __init__(self, family: Amount) -> None:
        super().__init__()
        self.family = family
        self.low, self.high, _, self.left_tail, self.right_tail = family.outline

    def read(self, x: Array, effort: int) -> Reading:
        (cdf, sf), pdf = self.family.tails(x), self.family.pdf(x)
        return Reading(cdf, sf, pdf, 4e-15 * cdf, 4e-15 * sf, np.zeros_like(x))

    def guess(self, below: Array, above: Array) -> Array:
        return self.family.quantile(below, above)

    def knots(self, low: float, high: float, left: float, right: float) -> Array:
        def ladder(floor: float) -> Array:
            last = -math.log(max(floor, 1e-300))
            return np.asarray(np.exp(-np.append(np.arange(2.0, last, 4.0), last)))

        lower, upper = ladder(left)[::-1], ladder(right)
        below, above = np.concatenate([lower, [0.5], 1 - upper]), np.concatenate([1 - lower, [0.5], upper])
        knots = np.minimum(self.guess(below, above), 1e300)
        # scipy's inverses can fail far out in a tail, and a table must not end early.
        cdf, sf = self.family.tails(np.clip(knots[[0, -1]], self.low, self.high))
        if (
            np.isnan(knots).any()
            or not (cdf[0] < 10 * below[0] or knots[0] <= self.low)
            or not sf[1] < 10 * above[-1]
        ):
            knots = np.minimum(Amount.quantile(self.family, below, above), 1e300)
            knots[0] = max(np.nextafter(knots[0], -math.inf), self.low)
        knots = np.sort(knots)
        first, median, last = knots[0], knots[lower.size], knots[-1]
        if self.high < math.inf:
            knots = np.append(knots[self.high - knots > (self.high - median) / 100], last)
        if self.low == -math.inf:
            return knots
        least = self.low + max(1e-14 * abs(self.low), 1e-300)
        knots = geometric_fill(np.maximum(knots, least), self.low)
        return np.append(self.low, knots) if first - self.low <= (median - self.low) / 10 else knots
