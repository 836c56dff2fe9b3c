"""A sum of independent parts as a tree of Laplace transforms."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from xlaggrisk.core.checks import Array
from xlaggrisk.core.engine.sums.transforms import (
    Line,
)

#: A continuous part whose squared coefficient of variation is below this counts as nearly constant.
NARROW = 0.15


class Lattice(NamedTuple):
    """Every value is base + k·step; a constant has step 0."""

    base: float
    step: float


class Marks(NamedTuple):
    """Amounts that recur sharply enough to leave a ripple, and how often each is expected."""

    values: Array
    weights: Array


class Plan:
    """A measure of mass 1, or less where only the atoms of a model are kept."""

    #: No mass to speak of lies below this.
    low: float
    mean: float
    #: A typical magnitude, finite even where the mean is not.
    size: float
    #: Rough nanoseconds for one point of the transform.
    cost: float
    #: Whether its leaves are known to rounding.
    exact = True

    @cached_property
    def lattice(self) -> Lattice | None:
        return None

    def log_transform(self, s: Array, line: Line | None = None) -> Array:
        """log E exp(−sX) at complex s; `line` says that they are its points."""
        raise NotImplementedError

    def log_bound(self, c: Array) -> Array:
        """A close upper bound on the same at real c of either sign."""
        raise NotImplementedError

    def atomic(self) -> "Plan | None":
        """The part made of atoms."""
        return None

    def log_peak(self) -> float:
        """Of a plan of atoms: the log probability that every part takes its likeliest value."""
        raise NotImplementedError

    def marks(self, weight: float, counted: bool) -> list[Marks]:
        """`counted`: it occurs a random number of times, so its location recurs as well as its spread."""
        return []

    def own_mark(self, weight: float) -> list[Marks]:
        """The mean, if the plan is nearly constant."""
        if not (math.isfinite(self.mean) and self.mean):
            return []
        curvature = float(self.log_bound(np.array([1 / self.mean]))[0]) + 1
        return [Marks(np.array([self.mean]), np.array([weight]))] if curvature < NARROW / 2 else []
