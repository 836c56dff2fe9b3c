"""Claim counts."""

import math
from typing import ClassVar, Self

import numpy as np
from scipy import special

from xlaggrisk.core import checks
from xlaggrisk.core.checks import Array, show
from xlaggrisk.core.models.base import MODEL, POSITIVE, PROBABILITY, Node, Outline, fraction, node, number
from xlaggrisk.core.models.family import Count
from xlaggrisk.core.special import log_claim_mgf
from xlaggrisk.errors import DomainError

_SUCCESS = fraction("a probability above 0 and at most 1, such as 0.25")


def require_count(owner: Node, count: Node) -> None:
    if not count.outline.is_count:
        raise owner.refuse("count takes values other than 0, 1, 2, ...; give a count, such as poisson(3)")


@node
class Poisson(Count):
    name = "poisson"
    rules: ClassVar = {"mean": number(checks.non_negative)}
    mean: float

    def sketch(self) -> Outline:
        return Outline(0, math.inf if self.mean else 0, 1.0)

    def draw(self, rng: np.random.Generator, size: int) -> Array:
        return rng.poisson(self.mean, size)

    def cumulants(self) -> tuple[float, float, float, float]:
        return self.mean, self.mean, self.mean, self.mean

    def log_laplace(self, s: Array) -> Array:
        return np.asarray(self.mean * special.expm1(-s))

    def ratio(self, k: Array) -> Array:
        return self.mean / k


@node
class Binomial(Count):
    name = "binomial"
    rules: ClassVar = {"n": number(checks.whole), "q": PROBABILITY}
    n: float
    q: float

    def sketch(self) -> Outline:
        return Outline(self.n if self.q == 1 else 0, self.n if self.q else 0, 1.0)

    def draw(self, rng: np.random.Generator, size: int) -> Array:
        return rng.binomial(int(self.n), self.q, size)

    def cumulants(self) -> tuple[float, float, float, float]:
        spread = self.q * (1 - self.q)
        variance = self.n * spread
        return self.n * self.q, variance, variance * (1 - 2 * self.q), variance * (1 - 6 * spread)

    def log_laplace(self, s: Array) -> Array:
        if not np.iscomplexobj(s):
            return self.n * log_claim_mgf(self.q, -s)
        change = self.q * special.expm1(-s)
        # Near a zero of the generating function, 1 + change would be all rounding.
        top = np.maximum(-s.real, 0)
        direct = top + np.log((1 - self.q) * np.exp(-top) + self.q * np.exp(-s - top) + 1e-300)
        return np.asarray(self.n * np.where(np.abs(change) < 0.5, special.log1p(change), direct))

    def ratio(self, k: Array) -> Array:
        return (self.n - k + 1) / k * (self.q / (1 - self.q))

    @classmethod
    def from_moments(cls, mean: float, variance: float) -> Self:
        n = mean * mean / (mean - variance) if mean > variance else 0.5
        if abs(n - round(n)) > 1e-9 * n:
            raise DomainError("no binomial has these moments; mean²/(mean - variance) must be a whole number")
        return cls(round(n), mean / round(n))


class _Failures(Count):
    """The number of failures before `size` successes."""

    size: float
    prob: float

    def sketch(self) -> Outline:
        return Outline(0, math.inf if self.prob < 1 else 0, 1.0)

    @property
    def odds(self) -> float:
        return (1 - self.prob) / self.prob

    def draw(self, rng: np.random.Generator, size: int) -> Array:
        return rng.poisson(rng.standard_gamma(self.size, size) * self.odds, size)

    def cumulants(self) -> tuple[float, float, float, float]:
        mean = self.size * self.odds
        variance = mean / self.prob
        return mean, variance, variance * (1 + 2 * self.odds), variance * (1 + 6 * self.odds / self.prob)

    def log_laplace(self, s: Array) -> Array:
        return np.asarray(-self.size * special.log1p(-self.odds * special.expm1(-s)))

    def ratio(self, k: Array) -> Array:
        return np.asarray((k - 1 + self.size) / k * (1 - self.prob))


@node
class Negbin(_Failures):
    name = "negbin"
    rules: ClassVar = {"size": POSITIVE, "prob": _SUCCESS}
    size: float
    prob: float

    @classmethod
    def from_moments(cls, mean: float, variance: float) -> Self:
        if variance <= mean:
            raise DomainError(
                f"variance is {show(variance)}; a negbin needs it above the mean, else use poisson"
            )
        return cls(mean * mean / (variance - mean), mean / variance)


@node
class Geometric(_Failures):
    name = "geometric"
    rules: ClassVar = {"prob": _SUCCESS}
    size = 1.0
    prob: float


@node
class ZeroModified(Node):
    """0 with probability p0, else `count` given that it is above 0."""

    name = "zero_modified"
    rules: ClassVar = {"count": MODEL, "p0": PROBABILITY}
    count: Node
    p0: float

    def validate(self) -> None:
        require_count(self, self.count)
        if self.count.outline.high < 1 and self.p0 < 1:
            raise self.refuse("count is always 0; give a count that can be above 0")

    def sketch(self) -> Outline:
        inner = self.count.outline
        return Outline(0, 0, 1.0) if self.p0 == 1 else inner._replace(low=0 if self.p0 else max(inner.low, 1))


@node
class MixedPoisson(Node):
    name = "mixed_poisson"
    rules: ClassVar = {"rate": MODEL}
    rate: Node

    def validate(self) -> None:
        if self.rate.outline.low < 0:
            raise self.refuse("rate can be negative; give a model that cannot, such as gamma(2, 1)")

    def sketch(self) -> Outline:
        inner = self.rate.outline
        return Outline(0, math.inf if inner.high else 0, 1.0, right_tail=inner.right_tail)
