"""A sum of independent parts as a tree of Laplace transforms."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from xlaggrisk.core.checks import Array
from xlaggrisk.core.engine.transforms.contours import Contour, Transform

#: A mass that may be left out: 1e-19.
LOG_NEGLIGIBLE = -44.0
NEGLIGIBLE = math.exp(LOG_NEGLIGIBLE)
#: The work of one complex logarithm or exponential.
ELEMENTARY = 40.0
#: A continuous part whose squared coefficient of variation is below this can leave a ripple in a sum.
_NEARLY_CONSTANT = 0.15


class Lattice(NamedTuple):
    """Every value is base + k·step; a constant has step 0."""

    base: float
    step: float


class Recurring(NamedTuple):
    """Amounts that recur sharply enough to leave a ripple, and how often each is expected."""

    values: Array
    times: Array


class Inherited(NamedTuple):
    """The errors of a part that was solved on a grid of its own. Each adds over a sum."""

    #: The square of how far a value may have moved.
    blur_squared: float
    tail: float
    excess: float

    @classmethod
    def of(cls, plan: "Plan") -> "Inherited":
        return cls(*(np.zeros(3) + plan.inherited))


class Plan:
    """A measure of mass 1, or less where only the atoms of a model are kept."""

    #: No mass to speak of lies below this.
    low: float
    mean: float
    #: A typical magnitude, finite even where the mean is not.
    size: float
    #: The expected number of amounts other than 0 that are added up.
    draws = 1.0
    #: The most amounts that can be added up.
    most_draws = 1.0
    #: What parts on grids of their own add up to: the fields of `Inherited`, or 0 if there are none.
    inherited: Array | float = 0.0
    #: The work of one point of the transform along a line, where FFTs share it; and of any other point.
    cost: float

    @cached_property
    def cost_off_line(self) -> float:
        return self.cost

    @cached_property
    def lattice(self) -> Lattice | None:
        return None

    def transform(self, at: Contour) -> Transform:
        """E exp(−sX)."""
        raise NotImplementedError

    def generating(self, z: Transform) -> Transform:
        """Of a count N: E z^N."""
        # A count only sees the phase up to whole turns.
        return self.transform(Contour(2j * np.pi * np.rint(z.log.imag / (2 * np.pi)) - z.log))

    def log_at(self, s: float) -> float:
        return float(self.transform(Contour(np.array([complex(s)]))).log[0].real)

    def log_bound(self, c: Array) -> Array:
        """A close upper bound on log E exp(−cX), at real c of either sign."""
        raise NotImplementedError

    def reach(self, c: Array, log_mass: float = 0.0) -> float:
        """Chernoff's bound: for c below 0, the x above which no mass to speak of lies; else that of −X."""
        bounds = (self.log_bound(c) - log_mass - LOG_NEGLIGIBLE) / np.abs(c)
        return float(np.where(np.isfinite(bounds), bounds, math.inf).min())

    def spread(self, length: float) -> float:
        """About half the variance over length², and finite even where that is not. It adds over a sum."""
        log = float(self.log_bound(np.array([1 / length]))[0])
        return abs(log + (self.mean if math.isfinite(self.mean) else self.low) / length)

    def atomic(self) -> "Plan | None":
        """The part made of atoms."""
        return None

    def log_peak(self) -> float:
        """Of a plan of atoms: the log probability that every part takes its likeliest value."""
        raise NotImplementedError

    def recurring(self, times: float, counted: bool) -> list[Recurring]:
        """`counted`: it occurs a random number of times, so its location recurs as well as its spread."""
        if counted and 0 < abs(self.mean) < math.inf and self.spread(abs(self.mean)) < _NEARLY_CONSTANT / 2:
            return [Recurring(np.array([self.mean]), np.array([times]))]
        return []
