"""Monte Carlo draws, claim by claim. Nothing here uses the exact engine, so each checks the other."""

from xlaggrisk.core.simulation.run import simulate

__all__ = ["simulate"]
