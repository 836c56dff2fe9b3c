"""The law of a plan: on its lattice where that is small, else listed atoms and an inverted curve."""

import math
from collections.abc import Callable

from xlaggrisk.core.engine.laws.atoms import NO_ATOMS, Atoms
from xlaggrisk.core.engine.laws.law import Law
from xlaggrisk.core.engine.laws.pairs import combine
from xlaggrisk.core.engine.laws.pieces import Piece
from xlaggrisk.core.engine.sums.inversion import InvertedCurve
from xlaggrisk.core.engine.sums.lattice_route import lattice_atoms, log_mass
from xlaggrisk.core.engine.sums.listing import Lister
from xlaggrisk.core.engine.sums.plans import Plan
from xlaggrisk.core.engine.sums.remainders import Remainder
from xlaggrisk.core.engine.sums.ripples import log_likeliest, recurring_amounts
from xlaggrisk.core.engine.sums.singles import find_singles
from xlaggrisk.core.models.base import LIGHT, Outline

#: Atoms lighter than this are not worth listing, nor a curve worth inverting.
_FAINT = 2e-14


def solve_plan(plan: Plan, raise_errors: Callable[[], Plan], outline: Outline) -> Law:
    """`raise_errors` makes the same plan with its leaves' errors added."""
    raised = None if plan.exact else raise_errors()
    light = min(outline.left_tail, outline.right_tail) == LIGHT
    if light and (law := _on_lattice(plan, raised, 2**15, 0.02)):
        return law
    marks, atomic = recurring_amounts(plan), plan.atomic()
    listed, in_atoms, heaviest = NO_ATOMS, 0.0, 0.0
    if atomic:
        in_atoms = math.exp(log_mass(atomic))
        heaviest = max(in_atoms * math.exp(log_likeliest(marks)), math.exp(atomic.log_peak()))
        if heaviest > _FAINT or (atomic.lattice is not None and not atomic.lattice.step):
            # One or two amounts are listed faster than their long lattice is transformed.
            if light and len(marks) > 2 and (law := _on_lattice(plan, raised, 2**21, 0.6)):
                return law
            lister = Lister()
            listed = lister.atoms(atomic)
            heaviest = min(heaviest, lister.threshold)
    singles, raised_singles = find_singles(plan, raised) if in_atoms < 1 - _FAINT else ([], [])
    pieces = [
        p for single in singles for p in combine(Law(single.atoms), Law(pieces=[single.piece]), False).pieces
    ]
    left = 1 - listed.total - sum(single.atoms.total for single in singles)
    if abs(left) < _FAINT and not raised and (light or singles):
        return Law(Atoms(listed.values, listed.masses, listed.error + abs(left)), pieces)
    twin = Remainder(raised, listed, raised_singles) if raised else None
    curve = InvertedCurve(Remainder(plan, listed, singles), twin, outline, marks)
    curve.unlisted = max(in_atoms - listed.total, 0.0)
    curve.discrete = outline.step is not None or in_atoms > 1 - _FAINT
    # Amounts of a few steps fill their lattice evenly; others may leave gaps too fine to see.
    even = (
        curve.step
        and len(marks)
        and marks.values[marks.below.searchsorted(marks.total / 2) - 1] <= 20 * curve.step
    )
    curve.heaviest_unlisted = heaviest if heaviest > 1e-16 and not even else 0.0
    return Law(Atoms(listed.values, listed.masses), [*pieces, Piece(curve)])


def _on_lattice(plan: Plan, raised: Plan | None, most: int, seconds: float) -> Law | None:
    atoms = lattice_atoms(plan, most, seconds)
    if atoms is not None and raised:
        other = lattice_atoms(raised, 2 * most, 2 * seconds)
        if other is None:
            return None
        gap = other.below[other.rank(atoms.values)] - atoms.below[1:]
        atoms = Atoms(atoms.values, atoms.masses, atoms.error + 2 * float(abs(gap).max()))
    return None if atoms is None else Law(atoms)
