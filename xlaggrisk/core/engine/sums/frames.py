"""Where a sum's mass lies, which fixes the windows it is inverted in."""

import math
from typing import NamedTuple

import numpy as np

from xlaggrisk.core.checks import Array
from xlaggrisk.core.engine.sums.lattice_route import LOG_NEGLIGIBLE
from xlaggrisk.core.engine.sums.plans import Plan
from xlaggrisk.errors import AccuracyError

#: Each level's window is this many times as wide as the one below.
RATIO = 4.0


class Frame(NamedTuple):
    """Level j covers origin + (0, width·RATIO^j]."""

    origin: float
    width: float
    lowest: int
    highest: int
    #: The origin is a Chernoff bound, not a bound that mass may lie against.
    soft: bool
    #: The lattice's step, or 0.
    step: float

    def reach(self, level: int) -> float:
        return math.ldexp(self.width, 2 * level)

    def level_of(self, y: Array) -> Array:
        level = np.ceil((np.log(np.maximum(y, 1e-320)) - math.log(self.width)) / math.log(RATIO))
        return np.clip(level, self.lowest, self.highest).astype(int)


def frame_of(plan: Plan, at_low: float) -> Frame:
    """`at_low` is the mass of the atom at the plan's lowest value, which says nothing of the spread."""
    for c in (np.exp2(np.arange(-10.0, 24)) / plan.size, np.exp2(np.arange(-980.0, 980))):
        logs = plan.log_bound(c)
        bounds = np.where(np.isfinite(logs), (LOG_NEGLIGIBLE - logs) / c, -math.inf)
        best = int(bounds.argmax())
        origin = max(float(bounds[best]), plan.low)
        # The c at which the transform from the origin has fallen to 1/e is one over the typical distance.
        share = (np.exp(logs + c * origin) - at_low) / max(1 - at_low, 1e-14)
        fallen = int(np.argmax(share < 1 / math.e))
        if fallen and math.isfinite(origin) and (best < c.size - 1 or best - fallen > 10):
            break
    if not math.isfinite(origin):
        raise AccuracyError("the model reaches too far below 0 to be computed; limit its negative values")
    typical = plan.size
    if fallen:
        decay = np.log(-np.log(np.clip(share[fallen - 1 : fallen + 1], 1e-9, 1 - 1e-9)))
        typical = 2 ** -float(np.interp(0.0, decay, [-1.0, 0.0])) / float(c[fallen])
    soft = origin - plan.low > 0.3 * typical
    origin = origin if soft else plan.low
    # A window much narrower than the left tail would wrap that tail around, amplified.
    narrowest = 100 / float(c[best]) if soft else 1e-290
    narrowest = max(narrowest, 1e-13 * abs(origin))
    width, step = max(3.5 * typical, narrowest), plan.lattice.step if plan.lattice else 0.0
    if plan.lattice and step > 1e-13 * (abs(origin) + width):
        origin = plan.lattice.base + step * math.floor((origin - plan.lattice.base) / step + 1e-6)
        narrowest = max(narrowest, 256 * step)
        width = step * 2.0 ** math.ceil(math.log2(max(width / 1.5, narrowest) / step))
    else:
        step = 0.0
    lowest, highest = ((math.log(end) - math.log(width)) / math.log(RATIO) for end in (narrowest, 1e295))
    return Frame(origin, width, min(math.ceil(lowest), 0), max(math.floor(highest), 0), soft, step)
