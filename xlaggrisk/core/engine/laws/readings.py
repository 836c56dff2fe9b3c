"""Computed values together with their errors."""

from typing import NamedTuple

import numpy as np

from xlaggrisk.core.checks import Array
from xlaggrisk.core.special import EPS


class Estimate(NamedTuple):
    value: Array
    error: Array


class Reading(NamedTuple):
    """A measure at each x: its mass up to x, its mass beyond x, and its density."""

    cdf: Array
    sf: Array
    pdf: Array
    cdf_error: Array
    sf_error: Array
    pdf_error: Array
    #: What `leaning` adds to `sf`; see `Effort.lean`.
    bias: Array
    #: Where the true `sf` lies to one side: from `sf` to the middle of its range. The errors include it.
    skew: Array

    @classmethod
    def exactly(cls, cdf: Array, sf: Array, rounding: float = 0.0) -> "Reading":
        """Where there is no density. `rounding` is relative."""
        zero = np.zeros(cdf.shape)
        return cls(cdf, sf, zero, rounding * cdf, rounding * sf, zero, zero, zero)

    @classmethod
    def of(cls, mass: float, sf: Array, error: Array, pdf: Array, pdf_error: Array) -> "Reading":
        """Where only the upper tail was computed."""
        zero = np.zeros(sf.shape)
        return cls(mass - sf, sf, np.maximum(pdf, 0), error + 2 * EPS * mass, error, pdf_error, zero, zero)

    def plus(self, other: "Reading") -> "Reading":
        return Reading(*(mine + theirs for mine, theirs in zip(self, other)))

    def times(self, weight: float) -> "Reading":
        return self if weight == 1 else Reading(*(field * weight for field in self))

    def stretched(self, slope: Array | float) -> "Reading":
        """Of slope·X, for a slope above 0."""
        return self._replace(pdf=self.pdf / slope, pdf_error=self.pdf_error / slope)

    def mirrored(self) -> "Reading":
        """Of −X."""
        errors = (self.sf_error, self.cdf_error, self.pdf_error)
        return Reading(self.sf, self.cdf, self.pdf, *errors, -self.bias, -self.skew)

    def patched(self, where: Array, part: "Reading") -> "Reading":
        """With `part` in the places that `where` marks."""
        fields = np.array(self)
        fields[:, where] = part
        return Reading(*fields)

    def shaped(self, shape: tuple[int, ...]) -> "Reading":
        return Reading(*(field.reshape(shape) for field in self))

    def leaning(self) -> "Reading":
        """The values that another law is built on."""
        return self._replace(cdf=self.cdf - self.bias, sf=self.sf + self.bias)

    def tail(self, upper: bool) -> Estimate:
        return Estimate(self.sf, self.sf_error) if upper else Estimate(self.cdf, self.cdf_error)

    def up_to(self, later: "Reading") -> Estimate:
        """The mass between this reading and a later one, from the side that does not cancel."""
        left = later.cdf < self.sf
        return Estimate(
            np.maximum(np.where(left, later.cdf - self.cdf, self.sf - later.sf), 0),
            np.where(left, self.cdf_error + later.cdf_error, self.sf_error + later.sf_error),
        )
