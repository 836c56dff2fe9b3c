"""Proven upper bounds on a quantile, from the Berry-Esseen theorems."""

import contextlib
import math
from collections.abc import Iterator

import numpy as np
from scipy.special import ndtri

from xlaggrisk.core import models as m
from xlaggrisk.core.checks import Real, require, show
from xlaggrisk.core.closed_forms import LIKE_POLICIES
from xlaggrisk.core.engine.moments import absolute_moment, cumulants, is_finite, moment
from xlaggrisk.errors import AccuracyError, DomainError

UNLIKE_POLICIES = 0.5583
COMPOUND_POISSON = 0.3031
_ONE = m.Constant(1.0)


class _Summands:
    """A model taken apart into independent summands, as far as it goes."""

    def __init__(self, model: m.Node) -> None:
        #: The number of copies of each distinct summand, by its digest and factor.
        self.copies: dict[tuple[bytes, float], tuple[m.Node, float]] = {}
        #: Σ E|X − EX|³ over the rows of tables too long to take one by one.
        self.tabled = 0.0
        self._add(model, 1.0, 1.0)

    def _add(self, model: m.Node, copies: float, factor: float) -> None:
        if model.outline.low == model.outline.high:
            return
        match model:
            case m.Shift():
                self._add(model.model, copies, factor)
            case m.Scale(factor=m.Constant(value=value)):
                self._add(model.model, copies, factor * value)
            case m.Sum():
                for part in model.models:
                    self._add(part, copies, factor)
            case _ if repeated := _as_repeat(model):
                self._add(repeated[1], copies * repeated[0], factor)
            case m.Portfolio():
                self._add_table(model, copies, factor)
            case _:
                key = (model.digest, factor)
                self.copies[key] = (model, copies + self.copies.get(key, (model, 0.0))[1])

    def _add_table(self, model: m.Portfolio, copies: float, factor: float) -> None:
        (q, sums, n), classes = model.groups()
        if q.size and (np.ptp(q) or np.ptp(sums)):
            spread = q * (1 - q)
            self.tabled += copies * float((n * np.abs(factor * sums) ** 3 * spread * (1 - 2 * spread)).sum())
        elif q.size:
            classes.append((m.Constant(sums[0]), q, n))
        for amount, q, n in classes:
            chances, row = np.unique(q, return_inverse=True)
            for chance, policies in zip(chances.tolist(), np.bincount(row, n).tolist()):
                self._add(m.Policy(chance, amount), copies * policies, factor)


def _as_repeat(model: m.Node) -> tuple[float, m.Node] | None:
    match model:
        case m.Repeat():
            return model.n, model.model
        case m.Binomial():
            return model.n, m.Policy(model.q, _ONE)
        case m.Compound(count=m.Constant(value=n)):
            return n, model.amount
        case m.Compound(count=m.Binomial(n=n, q=q)):
            return n, m.Policy(q, model.amount)
    return None


def _poisson_third(model: m.Node) -> float | None:
    """λ·E|Y|³ of a compound Poisson model."""
    if isinstance(model, m.Poisson):
        return model.mean
    if isinstance(model, m.Compound) and isinstance(model.count, m.Poisson):
        return model.count.mean * absolute_moment(model.amount, 3, 0.0)
    return None


def _bounds(model: m.Node) -> Iterator[float]:
    """Constant times the sum of third moments, for each theorem that applies."""
    summands = _Summands(model)
    terms = [(part, copies * abs(factor) ** 3) for (_, factor), (part, copies) in summands.copies.items()]
    jumps = [_poisson_third(part) for part, _ in terms]
    if not summands.tabled and None not in jumps:
        yield COMPOUND_POISSON * sum(weight * (jump or 0.0) for (_, weight), jump in zip(terms, jumps))
    many = summands.tabled or sum(copies for _, copies in summands.copies.values()) > 1
    with contextlib.suppress(AccuracyError):
        if many:
            like = len(terms) == 1 and not summands.tabled
            third = sum(weight * moment(part, 3, "absolute") for part, weight in terms)
            yield (LIKE_POLICIES if like else UNLIKE_POLICIES) * (third + summands.tabled)
    # Copies of a sum are like summands too, though the sum's own parts are not.
    copies = 1.0
    while True:
        if isinstance(model, m.Shift):
            model = model.model
        elif isinstance(model, m.Scale) and isinstance(model.factor, m.Constant):
            copies, model = copies * abs(model.factor.value) ** 3, model.model
        elif repeated := _as_repeat(model):
            copies, model = copies * repeated[0], repeated[1]
            with contextlib.suppress(AccuracyError):
                yield LIKE_POLICIES * copies * moment(model, 3, "absolute")
        else:
            return


def delta(model: m.Node) -> float:
    """The least proven bound on the error of the normal approximation's cdf."""
    if not is_finite(model, 3):
        raise DomainError("the third moment is infinite, so no Berry-Esseen bound exists; use exact")
    bounds = list(_bounds(model))
    if not bounds:
        raise DomainError(
            "no Berry-Esseen theorem covers this model; give a sum of independent policies or a compound "
            "Poisson model, or use exact"
        )
    variance = float(cumulants(model, 2)[1])
    return min(bounds) / variance / math.sqrt(variance)


def var_bound(model: m.Node, p: Real) -> Real:
    if model.outline.low == model.outline.high:
        return model.outline.low + 0 * p
    reached = p + delta(model)
    require(
        reached < 1,
        lambda v, r: (
            f"p is {show(v)}, so p + delta = {r:.6g} is not below 1 and no Berry-Esseen bound exists; "
            "give a lower p or a larger portfolio, or use exact"
        ),
        p,
        reached,
    )
    mean, variance = cumulants(model, 2)
    return mean + np.sqrt(variance) * ndtri(reached)
