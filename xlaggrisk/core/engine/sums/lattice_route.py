"""Every atom of a plan on a lattice, by one Fourier transform."""

import math

import numpy as np

from xlaggrisk.core.checks import Array
from xlaggrisk.core.engine.laws.atoms import Atoms
from xlaggrisk.core.engine.sums.leaves import Smooth
from xlaggrisk.core.engine.sums.plans import Plan
from xlaggrisk.core.engine.sums.transforms import Line, exponent
from xlaggrisk.core.lattice import tidy
from xlaggrisk.core.special import EPS

#: The log of the mass that a window may leave out.
LOG_NEGLIGIBLE = -44.0


def log_mass(plan: Plan) -> float:
    return min(float(plan.log_transform(np.zeros(1, dtype=complex))[0].real), 0.0)


def reach(plan: Plan, c: Array, log_total: float = 0.0) -> float:
    """By Chernoff's bound: the x above which no mass to speak of lies; for c above 0, the same of −X."""
    bounds = (plan.log_bound(c) - log_total - LOG_NEGLIGIBLE) / np.abs(c)
    return float(np.where(np.isfinite(bounds), bounds, math.inf).min())


def lattice_atoms(plan: Plan, most: int, seconds: float) -> Atoms | None:
    """None if the plan is on no lattice, spans more than `most` points or would take longer."""
    if plan.lattice is None or isinstance(plan, Smooth):
        return None
    (base, step), mass = plan.lattice, log_mass(plan)
    if not step:
        return Atoms.point(base, math.exp(mass))
    # Chernoff's bound on either side.
    c = np.exp2(np.arange(-24, 7, 0.5)) / step
    low, above = max(-reach(plan, c, mass), plan.low), reach(plan, -c, mass)
    if not (above - low) / step < most:
        return None
    first = math.floor((low - base) / step)
    count = math.ceil((above - base) / step) - first + 1
    size = 1 << max(count - 1, 15).bit_length()
    size = size // 4 * 3 if count <= size // 4 * 3 else size
    if size / 2 * plan.cost > seconds * 1e9:
        return None
    line = Line(0.0, size * step, size // 2 + 1, step)
    s, start = line.points(), base + first * step
    logs = plan.log_transform(s, line)
    shift = exponent(start, s, line)
    spectrum = np.exp(logs + shift)
    masses = np.fft.irfft(spectrum, size)
    phase_noise = np.abs(spectrum[1:]) * (4 + np.abs(logs[1:]) + np.abs(shift[1:])) / np.arange(1, line.terms)
    real = masses > max(-3 * masses.min(), EPS / 4 * masses.max())
    error = EPS * float(np.linalg.norm(phase_noise)) + 2 * abs(float(masses[~real].sum()))
    strides = (first + np.flatnonzero(real).astype(float)) * step
    return Atoms(tidy(base + strides, abs(base) + np.abs(strides)), masses[real], error)
