"""The outcomes in which one amount is continuous and all others are atoms.

They hold a sum's sharpest kinks. Evaluated directly, they leave a curve that is one order smoother.
"""

import math
from typing import NamedTuple

from xlaggrisk.core import models as m
from xlaggrisk.core.engine.laws.atoms import Atoms
from xlaggrisk.core.engine.laws.curves import FamilyCurve
from xlaggrisk.core.engine.laws.pieces import Piece
from xlaggrisk.core.engine.sums.branches import Compound, Mix, Product
from xlaggrisk.core.engine.sums.lattice_route import lattice_atoms, log_mass
from xlaggrisk.core.engine.sums.leaves import Formula, Points, Smooth
from xlaggrisk.core.engine.sums.listing import Lister
from xlaggrisk.core.engine.sums.plans import Plan

_MOST_LEAVES = 12
_MOST_ATOMS = 6000


class Single(NamedTuple):
    """One draw of a leaf, plus these atoms."""

    leaf: Smooth | Formula
    atoms: Atoms

    @property
    def piece(self) -> Piece:
        if isinstance(self.leaf, Smooth):
            return self.leaf.piece.weighted(1 / self.leaf.piece.mass)
        assert isinstance(self.leaf.family, m.Amount)
        return Piece(FamilyCurve(self.leaf.family), slope=self.leaf.factor)

    @property
    def plan(self) -> Plan:
        return Product([(self.leaf, 1), (Points(self.atoms), 1)])


def find_singles(plan: Plan, raised: Plan | None) -> tuple[list[Single], list[Single]]:
    """Those worth taking out of `plan`, and the same of `raised`."""
    if _leaves(plan) > _MOST_LEAVES or not _is_kinked(plan):
        return [], []
    found, twins = _derivatives(plan), _derivatives(raised) if raised else []
    singles, raised_singles = [], []
    for i, (leaf, weight, rest) in enumerate(found):
        if weight * math.exp(log_mass(rest)) < 1e-11:
            continue
        atoms = Lister(300_000).atoms(rest).weighted(weight)
        atoms = atoms.part(atoms.masses > 1e-17)
        if 0 < len(atoms) <= _MOST_ATOMS:
            # Whatever is taken out is put back, so an error in these masses does no harm.
            atoms = Atoms(atoms.values, atoms.masses)
            singles.append(Single(leaf, atoms))
            raised_singles.append(Single(twins[i][0] if len(twins) == len(found) else leaf, atoms))
    return singles, raised_singles


def _leaves(plan: Plan) -> int:
    if isinstance(plan, Mix | Product):
        return sum(_leaves(part) for part, _ in plan.parts)
    return _leaves(plan.amount) if isinstance(plan, Compound) else int(isinstance(plan, Smooth | Formula))


def _is_kinked(plan: Plan) -> bool:
    """Whether anything happens away from 0: an atom, the end of a range, or a spike."""
    if isinstance(plan, Mix | Product):
        return any(_is_kinked(part) for part, _ in plan.parts)
    if isinstance(plan, Compound):
        return _is_kinked(plan.amount)
    if isinstance(plan, Smooth):
        return any(0 < abs(end) < math.inf for end in plan.piece.bounds) or bool(plan.own_mark(1.0))
    if isinstance(plan, Formula):
        return 0 < abs(plan.low) < math.inf or bool(plan.own_mark(1.0))
    return plan.size > 0


def _derivatives(plan: Plan) -> list[tuple[Smooth | Formula, float, Plan]]:
    """For each continuous leaf, the derivative of the plan's atoms by it: a weight and a plan of atoms."""
    if isinstance(plan, Smooth | Formula):
        return [] if plan.lattice else [(plan, 1.0, Points.constant(0.0))]
    if isinstance(plan, Mix):
        return [(leaf, share * w, rest) for part, share in plan.parts for leaf, w, rest in _derivatives(part)]
    found: list[tuple[Smooth | Formula, float, Plan]] = []
    if isinstance(plan, Product):
        for i, (part, copies) in enumerate(plan.parts):
            if inner := _derivatives(part):
                others = [(p, n - (j == i)) for j, (p, n) in enumerate(plan.parts) if n > (j == i)]
                if atomic := Product(others).atomic() if others else Points.constant(0.0):
                    found += [
                        (leaf, copies * w, Product([(rest, 1), (atomic, 1)])) for leaf, w, rest in inner
                    ]
    elif isinstance(plan, Compound) and (inner := _derivatives(plan.amount)):
        others_count = _others(plan.count)
        if others_count and (atomic := Compound(others_count, plan.amount).atomic()):
            found += [
                (leaf, plan.count.mean * w, Product([(rest, 1), (atomic, 1)])) for leaf, w, rest in inner
            ]
    return found


def _others(count: Plan) -> Plan | None:
    """How many other claims there are, seen from one claim."""
    match count.family if isinstance(count, Formula) else None:
        case m.Poisson():
            return count
        case m.Binomial(n=n, q=q):
            return Formula(m.Binomial(n - 1, q)) if n > 1 else Points.constant(0.0)
        case m.Negbin(size=size, prob=prob) | m.Geometric(size=size, prob=prob):
            return Formula(m.Negbin(size + 1, prob))
    atoms = lattice_atoms(count, 2**13, 0.02)
    biased = Atoms.gather(atoms.values - 1, atoms.masses * atoms.values) if atoms else None
    return Points(biased) if biased else None
