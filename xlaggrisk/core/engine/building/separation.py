"""Sums whose parts differ so much in scale, or in the side of their tails, that each is best solved alone."""

import math
from collections.abc import Callable

import numpy as np

from xlaggrisk.core import models as m
from xlaggrisk.core.engine.building.planner import Planner
from xlaggrisk.core.engine.building.rewriting import is_sum, simplify
from xlaggrisk.core.engine.building.stretches import Solver
from xlaggrisk.core.engine.laws.atoms import count_atoms
from xlaggrisk.core.engine.laws.law import Law
from xlaggrisk.core.engine.laws.pairs import combine
from xlaggrisk.core.engine.sums.frames import frame_of
from xlaggrisk.core.engine.sums.ripples import recurring_amounts
from xlaggrisk.core.models.base import LIGHT


def separated(model: m.Sum | m.Compound, solve: Solver) -> Law | None:
    """None where one transform of the whole will do."""
    if isinstance(model, m.Compound):
        other = _by_sign(model) or _by_limit(model, solve)
        return solve(other) if other else None
    split = (
        [_by_limit(part, solve) for part in map(simplify, model.models)] if len(model.models) <= 20 else []
    )
    if any(isinstance(new, m.Sum) for new in split):
        return solve(
            m.Sum(tuple(new if isinstance(new, m.Sum) else old for old, new in zip(model.models, split)))
        )
    pair = _opposite_tails(model) or _two_simple_parts(model, solve) or _far_apart(model, solve)
    return combine(solve(pair[0]), solve(pair[1]), product=False) if pair else None


def _halves(model: m.Sum, test: Callable[[m.Node], bool]) -> tuple[m.Node, m.Node] | None:
    yes, no = (tuple(part for part in model.models if test(part) == side) for side in (True, False))
    return (m.Sum(yes), m.Sum(no)) if yes and no else None


def _width(model: m.Node, solve: Solver) -> float:
    """A few times the spread of the model's body."""
    if model.outline.left_tail < LIGHT:
        return math.inf
    plan = Planner(solve).plan(model, 1.0)
    atomic = plan.atomic() if plan.low == 0 else None
    nothing = math.exp(atomic.log_bound(np.array([1e9 / plan.size]))[0]) if atomic else 0.0
    return frame_of(plan, nothing).width


def _opposite_tails(model: m.Sum) -> tuple[m.Node, m.Node] | None:
    """No Laplace transform exists where both tails are heavy."""
    return (
        _halves(model, lambda part: part.outline.left_tail < LIGHT)
        if model.outline.right_tail < LIGHT
        else None
    )


def _two_simple_parts(model: m.Sum, solve: Solver) -> tuple[m.Node, m.Node] | None:
    """Quadrature keeps their kinks and spikes, which a series would have to resolve."""
    if len(model.models) != 2 or any(is_sum(part, deep=True) for part in model.models):
        return None
    laws = [solve(part) for part in model.models]
    pieces = [piece for law in laws for piece in law.pieces]
    few = 0 < len(pieces) <= 4 and max(len(law.atoms) for law in laws) <= 5000
    return (model.models[0], model.models[1]) if few and not any(p.curve.step for p in pieces) else None


def _far_apart(model: m.Sum, solve: Solver) -> tuple[m.Node, m.Node] | None:
    """Fixed sums far beyond the spread of the rest would need a very long series."""
    pair = _halves(model, lambda part: part.outline.step is not None)
    if pair is None:
        return None
    marks = recurring_amounts(Planner(solve).plan(pair[0], 1.0))
    if not len(marks) or marks.values[-1] < 10 * _width(pair[1], solve):
        return None
    sums = solve(pair[0])
    return None if sums.pieces or len(sums.atoms) > 5000 else pair


def _by_sign(model: m.Compound) -> m.Node | None:
    """The gains and the losses of a Poisson count are independent."""
    outline = model.amount.outline
    if not (isinstance(model.count, m.Poisson) and outline.left_tail < LIGHT and outline.right_tail < LIGHT):
        return None
    return m.Sum(tuple(m.Compound(model.count, side(model.amount, 0.0)) for side in (m.Layer, m.Retained)))


def _by_limit(model: m.Node, solve: Solver) -> m.Node | None:
    """Where a limit is far above the usual total, count the claims that reach it apart from the others."""
    if not (
        isinstance(model, m.Compound) and isinstance(model.count, m.Count) and model.outline.step is None
    ):
        return None
    count, cover = model.count, model.amount
    if not (
        isinstance(cover, m.Layer | m.Retained) and isinstance(cover, m.Layer) == (cover.limit is not None)
    ):
        return None
    top = cover.top if cover.limit else cover.deductible
    limit, hit = cover.outline.high, solve(cover.model).cut(top, math.inf)
    if hit.mass_error or not 1e-12 < hit.mass < 0.5 or limit < 20 * _width(model, solve):
        return None
    below, h = (
        type(cover)(m.Splice(cover.model, cover.model, top, 1.0), cover.deductible, cover.limit),
        hit.mass,
    )
    hits: m.Count
    others: Callable[[float], m.Node]
    match count:
        case m.Poisson(mean=mean):
            large = m.Scale(m.Poisson(mean * h), m.Constant(limit))
            return m.Sum((large, m.Compound(m.Poisson(mean * (1 - h)), below)))
        case m.Binomial(n=n, q=q):
            hits, others = m.Binomial(n, q * h), lambda k: m.Binomial(n - k, q * (1 - h) / (1 - q * h))
        case m.Negbin(size=size, prob=prob) | m.Geometric(size=size, prob=prob):
            stops = prob + (1 - prob) * h
            hits, others = m.Negbin(size, prob / stops), lambda k: m.Negbin(size + k, stops)
        case _:
            return None
    atoms = count_atoms(hits)
    if atoms is None or len(atoms := atoms.part(atoms.masses > 1e-18)) > 30:
        return None
    totals = (m.Shift(m.Compound(others(k), below), k * limit) for k in atoms.values.tolist())
    return m.Mixture(tuple(totals), atoms.masses)
