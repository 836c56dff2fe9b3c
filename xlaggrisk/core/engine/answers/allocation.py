"""Euler's allocation of TVaR: each part's mean over the outcomes that make up the tail of the sum."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from xlaggrisk.core import models as m
from xlaggrisk.core.checks import Array
from xlaggrisk.core.engine.answers import questions
from xlaggrisk.core.engine.building.planner import Planner
from xlaggrisk.core.engine.building.solver import solve
from xlaggrisk.core.engine.laws.atoms import Atoms
from xlaggrisk.core.engine.laws.law import Law
from xlaggrisk.core.engine.sums.branches import Product
from xlaggrisk.core.engine.sums.frames import frame_of
from xlaggrisk.core.engine.sums.leaves import Points
from xlaggrisk.core.engine.sums.plans import Marks, Plan
from xlaggrisk.core.engine.sums.routes import solve_plan
from xlaggrisk.core.engine.sums.transforms import Line
from xlaggrisk.core.lattice import tidy
from xlaggrisk.core.models.base import LIGHT
from xlaggrisk.errors import AccuracyError

#: Weights of the central difference of order six.
_STENCIL = ((1, 3 / 4), (2, -3 / 20), (3, 1 / 60))


class SizeBiased(Plan):
    """A plan reweighted by x − origin. Its transform is the derivative of the plan's."""

    def __init__(self, plan: Plan, atoms: Atoms) -> None:
        self.plan, self.origin = plan, frame_of(plan, 0.0).origin
        self.unit = plan.mean - self.origin
        self.low, self.mean, self.size, self.cost = plan.low, math.inf, plan.size, 7 * plan.cost
        self.lattice = plan.lattice
        self._atoms = Atoms.gather(atoms.values, atoms.masses * (atoms.values - self.origin) / self.unit)

    def log_transform(self, s: Array, line: Line | None = None) -> Array:
        step = line.damping / 128 if line else 1e-3j / self.unit
        centre = self.plan.log_transform(s, line)

        def change(j: int) -> Array:
            moved = line._replace(damping=line.damping + j * step.real) if line else None
            logs = self.plan.log_transform(s + j * step, moved)
            return np.asarray(special.expm1(logs - centre + j * step * self.origin))

        slope = sum(weight * (change(-j) - change(j)) for j, weight in _STENCIL) / step
        return np.asarray(centre + np.log(np.nan_to_num(slope) / self.unit + 1e-300))

    def log_bound(self, c: Array) -> Array:
        # Reweighting moves mass to the right, so the plan's own bound holds on the left.
        return np.where(c > 0, self.plan.log_bound(c), math.inf)

    def atomic(self) -> Plan | None:
        return Points(self._atoms, self._atoms.total) if self._atoms.total > 1e-200 else None

    def marks(self, weight: float, counted: bool) -> list[Marks]:
        return self.plan.marks(weight, counted)


def allocate(parts: Sequence[m.Node], p: float) -> Array:
    """For parts with finite means."""
    total = m.Sum(tuple(parts))
    law, level = solve(total), np.array([p])
    var, var_error, shortfall, error = (float(column[0]) for column in questions.risk(law, level))
    tvar = var + shortfall / (1 - p)
    random = [i for i, part in enumerate(parts) if part.outline.low < part.outline.high]
    shares = np.array([0.0 if i in random else part.outline.low for i, part in enumerate(parts)], dtype=float)
    if len(random) > 1:
        at = np.array([var])
        above, mass = float(questions.tails(law, at, True)[0][0]), float(questions.masses(law, at)[0][0])
        # The part of an atom at VaR that belongs to the tail.
        taken = min(max((1 - p - above) / mass, 0.0), 1.0) if mass > 1e-9 * (1 - p) else 0.0
        found = {part.digest: i for i, part in enumerate(parts) if i in random}
        means = {key: _tail_mean(parts, i, var, taken, above + taken * mass) for key, i in found.items()}
        shares[random] = [means[parts[i].digest][0] / (1 - p) for i in random]
        error += sum(means[parts[i].digest][1] for i in random) + abs(tvar - shares.sum()) * (1 - p)
    size = max(abs(tvar), float(np.abs(shares).sum()))
    questions.refuse_unless(
        np.array([error / (1 - p) <= questions.WORST * size and var_error < 1]), "the shares at", level
    )
    weights = np.abs(shares[random]) + 1e-300
    shares[random] += (tvar - shares.sum()) * weights / weights.sum()
    return shares


def _weight(law: Law, x: Array, taken: float, tolerance: float) -> tuple[Array, Array]:
    """P(X > x) + taken·P(X = x), and its error."""
    for effort in range(min(law.most_effort, 4) + 1):
        after = law.read(x, effort)
        if after.sf_error.max() <= tolerance:
            break
    before = law.read(x, effort, strict=True) if taken else after
    return after.sf + taken * (before.sf - after.sf), after.sf_error


def _tail_mean(parts: Sequence[m.Node], i: int, var: float, taken: float, tail: float) -> tuple[float, float]:
    """The mean of part i times the weight of the outcome in the tail, and its error."""
    own, rest = solve(parts[i]), m.Sum((*parts[:i], *parts[i + 1 :]))
    if not own.pieces and len(own.atoms) <= 200_000:
        values, moments = own.atoms.values, own.atoms.values * own.atoms.masses
        weights, errors = _weight(
            solve(rest), tidy(var - values, abs(var) + np.abs(values)), taken, 1e-7 * tail
        )
        return float(moments @ weights), float(
            np.abs(moments) @ errors + own.atoms.error * np.abs(values).max()
        )
    outline = m.Sum(tuple(parts)).outline
    if outline.left_tail < LIGHT:
        raise AccuracyError(
            "a part has a heavy tail of gains, which cannot be allocated; limit it with layer"
        )
    planner = Planner(solve)
    biased = SizeBiased(planner.plan(parts[i], 1.0), own.atoms)
    plan = Product([(biased, 1), (planner.plan(rest, 1.0), 1)])
    plan.exact = True
    law = solve_plan(plan, lambda: plan, outline._replace(high=math.inf, right_tail=1.0))
    weight, error = _weight(law, np.array([var]), taken, 1e-7 * tail)
    return biased.origin * tail + biased.unit * float(weight[0]), biased.unit * float(error[0])
