"""A plan less the parts of it that are known directly: what is left to invert."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from xlaggrisk.core.checks import Array
from xlaggrisk.core.engine.laws.atoms import Atoms
from xlaggrisk.core.engine.sums.leaves import Points
from xlaggrisk.core.engine.sums.plans import Plan
from xlaggrisk.core.engine.sums.singles import Single
from xlaggrisk.core.engine.sums.transforms import Line, exponent
from xlaggrisk.core.special import EPS


class Remainder:
    def __init__(self, plan: Plan, listed: Atoms, singles: Sequence[Single]) -> None:
        self.plan, self.atoms = plan, listed
        self.listed = len(listed) + sum(len(single.atoms) for single in singles)
        self.at_low = float(listed.masses[0]) if len(listed) and listed.values[0] <= plan.low else 0.0
        self.known = [(single.plan, single.atoms.total) for single in singles]
        #: Whether nothing is known but an atom at the plan's lowest value.
        self.is_plain = not singles and len(listed) == (self.at_low > 0)
        if len(listed):
            self.known.append((Points(listed), listed.total))
        self.mass = max(1 - sum(mass for _, mass in self.known), 1e-300)
        self.cost = plan.cost + sum(part.cost for part, _ in self.known)

    def moment(self, origin: float) -> float:
        """The mean distance from `origin` times the mass; 0 if that is infinite."""
        if not math.isfinite(self.plan.mean):
            return 0.0
        return self.plan.mean - sum(mass * part.mean for part, mass in self.known) - self.mass * origin

    def transform(self, s: Array, line: Line | None, origin: float) -> tuple[Array, Array, Array]:
        """From `origin`: the transform, the mass less it, and their rounding error."""
        plan, shift = self.plan, exponent(origin, s, line)
        # Gains and losses that cancel in the mean do not cancel in the rounding.
        rounding = np.abs(shift) + np.abs(s) * (min(-plan.low, plan.size) if plan.low < 0 else 0.0)
        logs = plan.log_transform(s, line)
        transform, complement = np.exp(logs + shift), -special.expm1(logs + shift)
        noise = np.abs(transform) * (2 * np.abs(logs) + rounding)
        if not self.known:
            return transform, complement, EPS * noise
        noise += np.abs(complement)
        for part, mass in self.known if not (self.is_plain and origin == plan.low) else ():
            logs = part.log_transform(s, line)
            change = mass * special.expm1(logs + shift)
            complement += change
            noise += 2 * np.abs(change) + np.abs(mass + change) * (np.abs(logs) + np.abs(shift))
        return self.mass - complement, complement, EPS * noise
