"""Points that draw a distribution."""

import math
from typing import NamedTuple

import numpy as np

from xlaggrisk.core.checks import Array
from xlaggrisk.core.engine.answers import questions
from xlaggrisk.core.engine.answers.quantiles import find_quantiles
from xlaggrisk.core.engine.laws.law import Law
from xlaggrisk.core.lattice import tidy
from xlaggrisk.core.models.base import Outline


class Chart(NamedTuple):
    x: Array
    #: If `discrete`, the probability of (previous x, x]; else the density.
    height: Array
    cdf: Array
    discrete: bool


def chart(law: Law, outline: Outline, points: int) -> Chart:
    """From the 0.001 to the 0.999 quantile, or as much further as it takes to show more than one value."""
    discrete = all(piece.curve.discrete or piece.curve.step for piece in law.pieces)
    for tail in (1e-3, 1e-5, 1e-7):
        low, high = np.clip(find_quantiles(law, np.array([tail, 1 - tail]), 0).x, -1e300, 1e300).tolist()
        if low < high:
            break
    low = outline.low if low - outline.low < (high - low) / 20 else low
    high = outline.high if outline.high - high < (high - low) / 20 else high
    if not law.pieces:
        atoms = (
            law.atoms
            if len(law.atoms) <= points and math.isfinite(outline.high)
            else law.cut(low, high, True).atoms
        )
        if len(atoms) <= points:
            return Chart(atoms.values, atoms.masses, law.read(atoms.values, 0).cdf, True)
    width = (high - low) / (points - 1)
    if outline.step:
        width = outline.step * max(math.ceil(width / outline.step - 1e-9), 1)
        points = min(points, math.ceil((high - low) / width - 1e-9) + 1)
    steps = width * np.arange(-1.0, points)
    x = tidy(low + steps, abs(low) + np.abs(steps))
    cdf, error = questions.tails(law, x, False, 1e-6)
    questions.refuse_unless(error <= questions.WORST, "the probability at", x)
    cdf = np.maximum.accumulate(cdf)
    if discrete:
        return Chart(x[1:], np.diff(cdf), cdf[1:], True)
    density, error = questions.densities(law, x[1:], 2)
    if (unclear := ~(error <= 1e-3 * density) | np.isinf(density)).any():
        # At a jump or a pole, a chart is better served by the mean density of the next step.
        starts, smooth = x[1:][unclear], Law(pieces=law.pieces)
        density[unclear] = np.maximum(smooth.read(starts, 1).sf - smooth.read(starts + width, 1).sf, 0) / (
            width or 1
        )
    return Chart(x[1:], density, cdf[1:], False)
