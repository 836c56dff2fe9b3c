"""From a model to its plan of transforms."""

from collections import Counter
from collections.abc import Callable

import numpy as np

from xlaggrisk.core import models as m
from xlaggrisk.core.checks import Array
from xlaggrisk.core.engine.budget import check_time
from xlaggrisk.core.engine.building.rewriting import simplify
from xlaggrisk.core.engine.laws.atoms import Atoms
from xlaggrisk.core.engine.laws.law import Law
from xlaggrisk.core.engine.sums.branches import Compound, Mix, PoissonMixture, Product
from xlaggrisk.core.engine.sums.leaves import Formula, Points, Smooth
from xlaggrisk.core.engine.sums.plans import Plan
from xlaggrisk.core.engine.sums.policies import Policies

_PROBE = np.zeros(1)


class Planner:
    """What is no sum becomes a leaf, through its law. With `raised`, each leaf is raised by its error."""

    def __init__(self, solve: Callable[[m.Node], Law], raised: bool = False) -> None:
        self.solve, self.raised = solve, raised

    def plan(self, model: m.Node, factor: float) -> Plan:
        """Of factor·model."""
        check_time()
        model = simplify(model)
        if model.outline.low == model.outline.high or not factor:
            return Points.constant(factor and factor * model.outline.low)
        match model:
            case m.Count() | m.MixedPoisson():
                return Compound(self.count(model), Points.constant(factor))
            case m.Amount() if model.log_laplace(_PROBE) is not None:
                return Formula(model, factor)
            case m.Compound():
                return Compound(self.count(model.count), self.plan(model.amount, factor))
            case m.Repeat():
                return Product([(self.plan(model.model, factor), model.n)])
            case m.Sum():
                distinct = {part.digest: part for part in model.models}
                copies = Counter(part.digest for part in model.models)
                return Product([(self.plan(part, factor), copies[key]) for key, part in distinct.items()])
            case m.Portfolio():
                return self._portfolio(model, factor)
            case m.Policy() if model.q < 1:
                return Compound(Formula(m.Binomial(1, model.q)), self.plan(model.amount, factor))
            case m.ZeroModified() if mixture := self._zero_modified(model):
                return self.plan(mixture, factor)
            case m.Policy():
                return self.plan(model.amount, factor)
            case m.Shift() if model.model.outline.step is None:
                return Product([(self.plan(model.model, factor), 1), (Points.constant(factor * model.by), 1)])
            case m.Mixture() if model.outline.step is None or model.depth > 2:
                return Mix([(self.plan(part, factor), weight) for weight, part in model.components()])
            case m.Scale(factor=m.Constant(value=value)):
                return self.plan(model.model, factor * value)
            case m.Scale(factor=m.Discrete() | m.Empirical() as shock) if (
                len(atoms := self.solve(shock).atoms) <= 32
            ):
                pairs = zip(atoms.values.tolist(), atoms.masses.tolist())
                return Mix([(self.plan(model.model, factor * value), mass) for value, mass in pairs])
        return self._leaf(self.solve(model).beheaded.mapped(factor))

    def count(self, model: m.Node) -> Plan:
        model = simplify(model)
        if isinstance(model, m.Count) and model.outline.low < model.outline.high:
            return Formula(model)
        if isinstance(model, m.MixedPoisson):
            return PoissonMixture(self.plan(model.rate, 1.0))
        return self.plan(model, 1.0)

    def _zero_modified(self, model: m.ZeroModified) -> m.Node | None:
        """The same as a policy, where the count's own chance of 0 is no more than p0."""
        count = self.count(model.count)
        some = -float(np.expm1(count.log_transform(np.array([750.0 + 0j]))[0].real))
        return m.Policy((1 - model.p0) / some, model.count) if count.exact and 1 - model.p0 <= some else None

    def _portfolio(self, model: m.Portfolio, factor: float) -> Plan:
        (q, sums, n), classes = model.groups()
        parts: list[Plan] = [Compound(_claims(*rows), self.plan(amount, factor)) for amount, *rows in classes]
        parts += _policies(q, sums * factor, n)
        return parts[0] if len(parts) == 1 else Product([(part, 1) for part in parts])

    def _leaf(self, law: Law) -> Plan:
        parts: list[tuple[Plan, float]] = [(Smooth(piece, self.raised), piece.mass) for piece in law.pieces]
        if atoms := law.atoms:
            if self.raised and atoms.error and len(atoms) > 1:
                masses, moved = atoms.masses.copy(), atoms.error
                masses[-1] += moved
                atoms = Atoms(atoms.values, masses)
            parts.append((Points(atoms), law.atoms.total))
        total = sum(mass for _, mass in parts)
        return parts[0][0] if len(parts) == 1 else Mix([(plan, mass / total) for plan, mass in parts])


def _policies(q: Array, sums: Array, n: Array) -> list[Plan]:
    certain, random = float(sums[q == 1] @ n[q == 1]), (q < 1) & (sums != 0)
    parts: list[Plan] = [Points.constant(certain)] if certain else []
    return [*parts, Policies(q[random], sums[random], n[random])] if random.any() else parts


def _claims(q: Array, n: Array) -> Plan:
    """The number of claims of policies that share an amount model."""
    chances, row = np.unique(q, return_inverse=True)
    policies = np.bincount(row, n)
    if chances.size == 1 and chances[0] < 1:
        return Formula(m.Binomial(float(policies[0]), float(chances[0])))
    return Product([(part, 1) for part in _policies(chances, np.ones(chances.size), policies)])
