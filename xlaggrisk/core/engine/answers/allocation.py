"""Euler's allocation of TVaR: each part's mean over the outcomes in the tail of the sum (Tasche 1999)."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import special

from xlaggrisk.core import models as m
from xlaggrisk.core.checks import Array
from xlaggrisk.core.engine.answers import questions
from xlaggrisk.core.engine.answers.refinement import affordable_rungs, refuse_unless
from xlaggrisk.core.engine.building.choice import law_of_plan
from xlaggrisk.core.engine.building.planner import Planner
from xlaggrisk.core.engine.building.solver import Solver, solve
from xlaggrisk.core.engine.effort import EFFORTS, WORST, Effort
from xlaggrisk.core.engine.laws.atoms import SUMMED_ROUNDING, Atoms
from xlaggrisk.core.engine.laws.law import Law
from xlaggrisk.core.engine.laws.readings import Estimate
from xlaggrisk.core.engine.routes.frames import frame_of
from xlaggrisk.core.engine.routes.remainders import Remainder
from xlaggrisk.core.engine.transforms.branches import Product, Shared
from xlaggrisk.core.engine.transforms.contours import Contour, Line, Transform
from xlaggrisk.core.engine.transforms.leaves import Points
from xlaggrisk.core.engine.transforms.plans import Plan, Recurring
from xlaggrisk.core.lattice import tidy
from xlaggrisk.core.models.base import LIGHT
from xlaggrisk.core.special import TINY
from xlaggrisk.errors import AccuracyError, WorkLimitError

#: The central difference of order four, and its step as a part of the damping: that errs by 5e-10.
_STENCIL, _STEP = ((1, 2 / 3), (2, -1 / 12)), 1 / 512
#: A part with up to this many values, and nothing else, is gone through value by value.
_MOST_VALUES = 200_000
#: The error that is enough on the first rungs. Each later one takes twice as long, and allows four times it.
_ENOUGH = 1e-6


class SizeBiased(Plan):
    """A plan reweighted by x − origin. Its transform is the derivative of the plan's."""

    def __init__(self, plan: Plan, atoms: Atoms) -> None:
        self.plan, self.origin = plan, frame_of(plan, 0.0).origin
        self.unit = plan.mean - self.origin
        self.low, self.mean, self.size, self.lattice = plan.low, math.inf, plan.size, plan.lattice
        self.cost = (1 + 2 * len(_STENCIL)) * plan.cost
        self._atoms = Atoms.gather(atoms.values, atoms.masses * (atoms.values - self.origin) / self.unit)

    def transform(self, at: Contour) -> Transform:
        step = at.damping * _STEP if isinstance(at, Line) else 1j * _STEP / self.unit
        centre = self.plan.transform(at).log

        def change(j: int) -> Array:
            moved = self.plan.transform(at.moved(j * step)).log
            return np.asarray(special.expm1(moved - centre + j * step * self.origin))

        slope = sum(weight * (change(-j) - change(j)) for j, weight in _STENCIL) / step
        return Transform(log=centre + np.log(np.nan_to_num(slope) / self.unit + TINY))

    def log_bound(self, c: Array) -> Array:
        # Reweighting moves mass to the right, so the plan's own bound holds on the left.
        return np.where(c > 0, self.plan.log_bound(c), math.inf)

    def atomic(self) -> Plan | None:
        return Points(self._atoms, self._atoms.total) if self._atoms.total > math.sqrt(TINY) else None

    def recurring(self, times: float, counted: bool) -> list[Recurring]:
        return self.plan.recurring(times, counted)


class _Tail(NamedTuple):
    """A measure beyond VaR, at VaR, and its density there."""

    above: float
    atom: float
    density: float
    error: float

    @classmethod
    def of(cls, law: Law, x: Array, weights: Array) -> "_Tail":
        after, before = law.read(x).leaning(), law.read(x, strict=True).leaning()
        fields = (weights @ after.sf, weights @ (before.sf - after.sf), weights @ after.pdf)
        return cls._make(np.array([*fields, np.abs(weights) @ after.sf_error]))


class _Shares:
    """The parts' means over the tail, at one effort."""

    def __init__(self, parts: Sequence[m.Node], var: float, p: float, effort: Effort) -> None:
        self.parts, self.var, self.p, self.solver = parts, var, p, Solver(effort._replace(conditioning=False))
        self.outline = m.Sum(tuple(parts)).outline._replace(high=math.inf, right_tail=1.0)
        self.on_atom = False

    @cached_property
    def _plans(self) -> list[Shared]:
        if self.outline.left_tail < LIGHT:
            raise AccuracyError(
                "a part has a heavy tail of gains, which cannot be allocated; limit it with layer"
            )
        return [Shared(Planner(self.solver.tabulated).plan(part)) for part in self.parts]

    @cached_property
    def _whole(self) -> Remainder:
        return Remainder(Product.of(self._plans), self.outline, self.solver.effort)

    def _tail(self, plans: Sequence[Plan]) -> _Tail:
        law = law_of_plan(Product.of(plans), self.outline, self.solver.effort, self._whole)
        return _Tail.of(law, np.array([self.var]), np.ones(1))

    @cached_property
    def _plain(self) -> _Tail:
        return self._tail(self._plans)

    def _tails(self, i: int) -> tuple[_Tail, _Tail]:
        """Of the sum, and of the sum weighted by part i."""
        own = self.solver.tabulated(self.parts[i])
        if not own.pieces and len(own.atoms) <= _MOST_VALUES:
            rest = self.solver.tabulated(m.Sum((*self.parts[:i], *self.parts[i + 1 :])))
            values, masses = own.atoms.values, own.atoms.masses
            x = tidy(self.var - values, abs(self.var) + np.abs(values))
            return _Tail.of(rest, x, masses), _Tail.of(rest, x, masses * values)
        biased = SizeBiased(self._plans[i].plan, own.atoms)
        weighted = self._tail([biased, *self._plans[:i], *self._plans[i + 1 :]])
        fields = (biased.origin * a + biased.unit * b for a, b in zip(self._plain, weighted))
        return self._plain, _Tail(*fields)

    def share(self, i: int) -> tuple[float, float]:
        """With the error that the windows state."""
        plain, weighted = self._tails(i)
        # What the tail lacks of 1 − p lies at VaR: part of an atom, or what the windows misplace around it.
        self.on_atom = plain.atom > SUMMED_ROUNDING
        at_var = weighted.atom / plain.atom if self.on_atom else weighted.density / plain.density
        at_var = at_var if math.isfinite(at_var) else weighted.above / plain.above
        at_var = np.clip(at_var, *self.parts[i].outline.bounds)
        mean = weighted.above + np.nan_to_num(at_var) * (1 - self.p - plain.above)
        return mean / (1 - self.p), (abs(weighted.error) + abs(at_var) * plain.error) / (1 - self.p)


def _refined(parts: Sequence[m.Node], wanted: Array, var: float, p: float, size: float) -> Estimate:
    """The shares of the `wanted` parts, whose errors together are judged against `size`."""
    rungs: list[Array] = []
    best, total = Estimate(np.zeros(wanted.size), np.full(wanted.size, math.inf)), m.Sum(tuple(parts))
    for effort in (EFFORTS[rung].tabulating() for rung in affordable_rungs(total, compared=True)):
        shares, derived = _Shares(parts, var, p, effort), solve(total, effort).derived
        try:
            value, stated = np.array([shares.share(i) for i in wanted.tolist()]).T
        except WorkLimitError:
            break
        rungs.append(value)
        # An atom has a kink beside it, where the error halves with each rung: Richardson's rule removes that.
        sequences = [rungs, [2 * b - a for a, b in pairwise(rungs)]][: 1 + shares.on_atom]
        found = [
            Estimate(s[-1], np.maximum(2 * abs(s[-1] - s[-2]), abs(s[-2] - s[-3]) / 2))
            for s in sequences
            if s[2:]
        ]
        found += [] if derived else [Estimate(value, stated)]
        best = min([best, *found], key=lambda estimate: np.nan_to_num(estimate.error, nan=math.inf).sum())
        if best.error.sum() <= min(_ENOUGH * 4 ** max(effort.rung - 2, 0), WORST / 2) * size:
            break
    return best


def allocate(parts: Sequence[m.Node], p: float) -> Array:
    """For parts with finite means."""
    total = m.Sum(tuple(parts))
    var, var_error, shortfall, error = (float(f[0]) for f in questions.risk(total, np.array([p])))
    tvar, error = var + shortfall / (1 - p), error / (1 - p)
    random = [i for i, part in enumerate(parts) if not part.outline.is_constant]
    shares = np.array([0.0 if i in random else part.outline.low for i, part in enumerate(parts)], dtype=float)
    if len(random) > 1:
        # Equal parts have equal shares.
        _, firsts, kind = np.unique([parts[i].digest.hex() for i in random], True, True)
        found = _refined(parts, np.array(random)[firsts], var, p, abs(tvar) * firsts.size / len(random))
        shares[random] = found.value[kind]
        error += max(float(found.error[kind].sum()), abs(tvar - shares.sum()))
    size = max(abs(tvar), float(np.abs(shares).sum()))
    refuse_unless(total, np.array([error <= WORST * size and var_error < 1]), "the shares at", p)
    weights = np.abs(shares[random]) + TINY
    shares[random] += (tvar - shares.sum()) * weights / weights.sum()
    return shares
