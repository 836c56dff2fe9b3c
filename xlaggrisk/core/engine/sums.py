"""The law of a plan: on its lattice where that is small, else listed atoms and an inverted curve."""

import math
from collections.abc import Callable

from xlaggrisk.core.engine.atoms import NO_ATOMS, Atoms
from xlaggrisk.core.engine.inversion import InvertedCurve
from xlaggrisk.core.engine.lattice_route import lattice_atoms, log_mass
from xlaggrisk.core.engine.law import Law
from xlaggrisk.core.engine.listing import Lister
from xlaggrisk.core.engine.pieces import Piece
from xlaggrisk.core.engine.plans import Plan
from xlaggrisk.core.engine.ripples import log_likeliest, recurring_amounts
from xlaggrisk.core.models.base import SUBEXPONENTIAL, Outline

#: Atoms lighter than this are not worth listing.
_FAINT = 1e-14


def solve_plan(plan: Plan, raise_errors: Callable[[], Plan], outline: Outline) -> Law:
    """`raise_errors` makes the same plan with its leaves' errors added."""
    raised = None if plan.exact else raise_errors()
    light = min(outline.left_tail, outline.right_tail) > SUBEXPONENTIAL

    def on_lattice(most: int, seconds: float) -> Law | None:
        atoms = lattice_atoms(plan, most, seconds) if light or outline.high < math.inf else None
        if atoms is not None and raised:
            other = lattice_atoms(raised, 2 * most, 2 * seconds)
            if other is None:
                return None
            gap = other.below[other.rank(atoms.values)] - atoms.below[1:]
            atoms = Atoms(atoms.values, atoms.masses, atoms.error + 2 * float(abs(gap).max()))
        return None if atoms is None else Law(atoms)

    if law := on_lattice(2**15, 0.02):
        return law
    marks, atomic = recurring_amounts(plan), plan.atomic()
    listed, in_atoms, heaviest = NO_ATOMS, 0.0, 0.0
    if atomic:
        in_atoms = math.exp(log_mass(atomic))
        heaviest = max(in_atoms * math.exp(log_likeliest(marks)), math.exp(atomic.log_peak()))
        single = atomic.lattice is not None and not atomic.lattice.step
        if single or heaviest > _FAINT:
            if law := on_lattice(2**21, 0.5):
                return law
            lister = Lister()
            listed = lister.atoms(atomic)
            heaviest = min(heaviest, lister.threshold)
            if in_atoms > 1 - 1e-14 and abs(1 - listed.total) < 3e-14 and not raised and light:
                return Law(Atoms(listed.values, listed.masses, listed.error + abs(1 - listed.total)))
    curve = InvertedCurve(plan, raised, outline, listed, marks)
    curve.unlisted = max(in_atoms - listed.total, 0.0) if heaviest or not len(listed) or plan.lattice else 0.0
    curve.discrete = outline.step is not None or in_atoms > 1 - 1e-14
    curve.heaviest_unlisted = heaviest if heaviest > 1e-16 else 0.0
    return Law(Atoms(curve.listed.values, curve.listed.masses), [Piece(curve)])
