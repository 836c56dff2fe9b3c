"""Expectations of powers and exponentials over a law, by quadrature on its tables."""

import math
from functools import partial

import numpy as np
from scipy import special

from xlaggrisk.core.checks import Array
from xlaggrisk.core.engine.answers.questions import stop_losses
from xlaggrisk.core.engine.laws.law import Law
from xlaggrisk.core.engine.laws.panels import Table
from xlaggrisk.core.engine.laws.pieces import Piece
from xlaggrisk.core.models.base import LIGHT, SUBEXPONENTIAL


def upper_moment(law: Law, centre: float, k: int) -> tuple[float, float]:
    """E(X − centre)₊^k and its error."""
    if k == 1:
        found = stop_losses(law, np.array([centre]), 1e-11)
        return float(found[0][0]), float(found[1][0])
    part = law.beheaded.cut(centre, math.inf)
    powers = (part.atoms.values - centre) ** k
    value, error = float(powers @ part.atoms.masses), part.atoms.error * float(powers.max(initial=0.0))
    for piece in part.pieces:
        more, more_error = _piece_moment(piece.mapped(1.0, -centre), k)
        value, error = value + piece.mass * more, error + piece.mass * more_error + piece.mass_error * more
    return value, error


def _last_height(table: Table) -> float:
    return max(float(table.powers[-1].sum()), float(table.errors[-1]))


def _piece_moment(piece: Piece, k: int) -> tuple[float, float]:
    table, tail = piece.placed_table(deep=True), piece.right_tail
    parts, errors = table.integrate(lambda x: math.log(k) + (k - 1) * np.log(np.maximum(x, 0)))
    value, error = float(np.maximum(table.edges[0], 0) ** k + parts.sum()), float(errors.sum())
    if table.edges[-1] < piece.bounds[1]:
        edge = float(np.exp(k * np.log(table.edges[-1]) + np.log(_last_height(table))))
        if tail < SUBEXPONENTIAL and piece.curve.exact:
            beyond = edge * k / (tail - k)
            return value + beyond, error + 1e-10 * beyond
        error += edge * (k / (tail - k) if tail < SUBEXPONENTIAL else 1 if tail == LIGHT else 10)
    return value, error


def _log_slope(t: float, peak: float, x: Array) -> Array:
    return math.log(t) + t * x - peak


def log_exponential(law: Law, t: float, unbounded: bool) -> tuple[float, float]:
    """log E exp(tX) and its error. `unbounded`: in the direction of t, the model goes on past its list."""
    law, t = law.beheaded.mapped(math.copysign(1.0, t)), abs(t)
    logs, doubts = [-math.inf], [-math.inf]
    if atoms := law.atoms:
        terms = t * atoms.values + np.log(atoms.masses)
        logs.append(special.logsumexp(terms))
        doubts.append(t * atoms.values[-1] + np.log(atoms.error))
        if unbounded and not law.pieces:
            doubts.append(terms[-1] + 7)
    for piece in law.pieces:
        table = piece.placed_table(deep=True)
        heights = np.maximum(table.values(np.arange(table.halves.size), table.edges[:-1, None])[:, 0], 1e-300)
        peak = float((t * table.edges[:-1] + np.log(heights)).max())
        edges = [table.edges]
        # exp(tx) must be as good as a polynomial wherever it counts.
        for i in np.flatnonzero(
            (t * table.halves > 2) & (t * table.edges[1:] + np.log(heights) > peak - 50)
        ).tolist():
            reach = min(2 * t * table.halves[i], 800.0)
            edges.append(table.edges[i + 1] - np.arange(1.0, reach, 4.0) / t)
            peak = max(peak, t * table.edges[i + 1] + math.log(heights[i]) - 600)
        parts, errors = table.integrate(partial(_log_slope, t, peak), np.unique(np.concatenate(edges)))
        log = peak + float(np.log(parts.sum() + np.exp(t * table.edges[0] - peak))) + math.log(piece.mass)
        logs.append(log)
        doubts += [peak + np.log(errors.sum() * piece.mass), log + np.log(piece.mass_error / piece.mass)]
        if table.edges[-1] < piece.bounds[1]:
            doubts.append(t * table.edges[-1] + np.log(_last_height(table) * piece.mass) + 7)
    total = float(special.logsumexp(logs))
    return total, float(np.exp(special.logsumexp(doubts) - total)) if total > -math.inf else 0.0
