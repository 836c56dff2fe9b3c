"""Monte Carlo draws, claim by claim. Nothing here uses the exact engine, so each checks the other."""

from xlaggrisk.core.simulation.run import MAX_VALUES, simulate
from xlaggrisk.core.simulation.sampler import MAX_DRAWS

__all__ = ["MAX_DRAWS", "MAX_VALUES", "simulate"]
