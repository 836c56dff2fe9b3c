"""From a model to its law. Changes act on laws directly; sums go through a plan of transforms."""

import math

import numpy as np

from xlaggrisk.core import models as m
from xlaggrisk.core.cache import Cache
from xlaggrisk.core.engine.budget import check_time
from xlaggrisk.core.engine.building.planner import Planner
from xlaggrisk.core.engine.building.rewriting import is_sum, simplify
from xlaggrisk.core.engine.building.separation import separated
from xlaggrisk.core.engine.building.stretches import stretches
from xlaggrisk.core.engine.laws.atoms import Atoms, count_atoms
from xlaggrisk.core.engine.laws.curves import FamilyCurve
from xlaggrisk.core.engine.laws.law import Law
from xlaggrisk.core.engine.laws.pairs import combine
from xlaggrisk.core.engine.laws.rounding import discretized
from xlaggrisk.core.engine.sums.combs import comb_law
from xlaggrisk.core.engine.sums.inversion import InvertedCurve
from xlaggrisk.core.engine.sums.routes import solve_plan
from xlaggrisk.core.lattice import tidy
from xlaggrisk.core.models import outlines
from xlaggrisk.core.models.base import LIGHT, Outline

_INF = math.inf
_MINUS = Outline(-1.0, -1.0, 1.0)
_laws: Cache[Law] = Cache(200)


def solve(model: m.Node) -> Law:
    if law := _laws.get(model.digest):
        return law
    check_time()
    law = _solve(simplify(model))
    size = (
        48 * len(law.atoms)
        + 60_000 * len(law.pieces)
        + (64 * model.numbers + 20_000 * model.parts) * is_sum(model)
    )
    return _laws.put(model.digest, law, size + 2000)


def _solve(model: m.Node) -> Law:
    if model.outline.low == model.outline.high:
        return Law(Atoms.point(float(tidy(model.outline.low, abs(model.outline.low)))))
    match model:
        case m.Amount():
            return Law.of(FamilyCurve(model))
        case m.Count() if atoms := count_atoms(model):
            return Law(atoms)
        case m.Discrete():
            return Law(Atoms.gather(model.values, model.probabilities / model.probabilities.sum()))
        case m.Empirical():
            counted = Atoms.gather(np.sort(model.data), np.ones(model.data.size))
            return Law(Atoms(counted.values, counted.masses / model.data.size))
        case m.Shift():
            return solve(model.model).mapped(1.0, model.by)
        case m.Scale(factor=m.Constant(value=factor)):
            return solve(model.model).mapped(factor)
        case m.Scale():
            return combine(solve(model.model), solve(model.factor), product=True)
        case m.Discretize():
            return discretized(solve(model.model), model.step, model.rule)
        case m.Sum() | m.Compound() if law := separated(model, solve):
            return law
    if is_sum(model):
        return by_transform(model)
    return Law.merge([stretch.of(solve(stretch.model)) for stretch in stretches(model, solve)])


def by_transform(model: m.Node) -> Law:
    """A transform needs a light left tail, so a model with a heavy one is solved as its mirror image."""
    outline = model.outline
    mirrored = outline.left_tail < outline.right_tail or (outline.low == -_INF and outline.high < _INF)
    if outline.left_tail == outline.right_tail < LIGHT:
        # A heavy count makes a heavy tail on the side of its amounts' mean alone.
        mirrored = Planner(solve).plan(model, 1.0).mean < 0
    law = _inverted(model, -1.0 if mirrored else 1.0)
    width = outline.high - outline.low
    if width < _INF and outline.step is None and any(isinstance(p.curve, InvertedCurve) for p in law.pieces):
        # Windows close in on the low end only, so mass against the high end is left to the mirror image.
        near = law.read(np.array([outline.high - width / 50]), 0)
        if near.sf[0] > max(1e-11, near.sf_error[0] / 100):
            middle = outline.high - width / (4 * math.pi)
            return Law.merge([law.cut(-_INF, middle), _inverted(model, -1.0).cut(middle, _INF)])
    return law


def _inverted(model: m.Node, sign: float) -> Law:
    outline = model.outline if sign > 0 else outlines.multiplied(model.outline, _MINUS)
    plan = Planner(solve).plan(model, sign)
    law = comb_law(plan, outline) or solve_plan(
        plan, lambda: Planner(solve, raised=True).plan(model, sign), outline
    )
    return law.mapped(sign)
