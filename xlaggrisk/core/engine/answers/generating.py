"""The moment generating function."""

import math

import numpy as np
from scipy import special

from xlaggrisk.core import models as m
from xlaggrisk.core.checks import Array, show
from xlaggrisk.core.engine.answers.expectations import log_exponential
from xlaggrisk.core.engine.answers.questions import WORST
from xlaggrisk.core.engine.budget import check_time
from xlaggrisk.core.engine.building.solver import solve
from xlaggrisk.core.engine.building.stretches import BY_STRETCHES, Stretch, stretches
from xlaggrisk.core.engine.laws.panels import GAUSS_NODES, GAUSS_WEIGHTS
from xlaggrisk.core.models.base import LIGHT
from xlaggrisk.core.special import log_claim_mgf
from xlaggrisk.errors import AccuracyError


def log_mgf(model: m.Node, t: float) -> float:
    """log E exp(tX); inf where it diverges."""
    check_time()
    outline = model.outline
    if t == 0 or outline.low == outline.high:
        return t and outline.low and t * outline.low
    if t == math.inf or (outline.right_tail if t > 0 else outline.left_tail) < LIGHT:
        return math.inf
    match model:
        case m.Family() if (closed := model.log_laplace(np.array([-t]))) is not None:
            return math.inf if math.isnan(closed[0]) else float(closed[0])
        case m.Shift():
            return log_mgf(model.model, t) + t * model.by
        case m.Repeat():
            return model.n * log_mgf(model.model, t)
        case m.Sum():
            return sum(log_mgf(part, t) for part in model.models)
        case m.Compound():
            return log_mgf(model.count, log_mgf(model.amount, t))
        case m.MixedPoisson():
            return log_mgf(model.rate, float(np.expm1(t)))
        case m.Policy():
            return _policies(np.array([model.q]), np.ones(1), log_mgf(model.amount, t))
        case m.Portfolio():
            (q, sums, n), classes = model.groups()
            return _policies(q, n, t * sums) + sum(
                _policies(q, n, log_mgf(amount, t)) for amount, q, n in classes
            )
        case m.Scale() if (shocked := _shocked(model, t)) is not None:
            return shocked
        case m.Discretize() if log_mgf(model.model, t) == math.inf:
            return math.inf
    if isinstance(model, BY_STRETCHES):
        logs, errors = np.array([_over_stretch(stretch, t) for stretch in stretches(model, solve)]).T
        value = float(special.logsumexp(logs))
        error = float(np.nan_to_num(np.exp(logs - value) * errors, posinf=math.inf).sum())
    else:
        value, error = log_exponential(solve(model), t, _is_unbounded(model, t))
    if not error <= WORST:
        raise AccuracyError(
            f"the generating function of {model.name} at {show(t)} is infinite, or rests on too "
            "remote a tail "
            "to compute; give a t nearer 0"
        )
    return value


def _is_unbounded(model: m.Node, t: float) -> bool:
    return math.isinf(model.outline.high if t > 0 else model.outline.low)


def _policies(q: Array, n: Array, log: Array | float) -> float:
    return float(n @ log_claim_mgf(q, log))


def _shocked(model: m.Scale, t: float) -> float | None:
    """The mean of one factor's generating function over the other, which must be bounded."""
    for inner, shock in ((model.model, model.factor), (model.factor, model.model)):
        low, high = shock.outline[:2]
        if math.isinf(high - low) or len((law := solve(shock).beheaded).atoms) > 2000:
            continue
        values, masses = [law.atoms.values], [law.atoms.masses]
        for piece in law.pieces:
            if not isinstance(inner, m.Family) or inner.log_laplace(np.zeros(1)) is None:
                return math.inf if math.inf in (log_mgf(inner, t * low), log_mgf(inner, t * high)) else None
            table = piece.placed_table()
            edges = np.union1d(table.edges, np.linspace(table.edges[0], table.edges[-1], 100))
            halves = np.diff(edges)[:, None] / 2
            nodes = edges[:-1, None] + halves * (GAUSS_NODES + 1)
            values.append(nodes.ravel())
            masses.append(
                (table.densities(table.locate(edges[:-1]), nodes) * halves * GAUSS_WEIGHTS).ravel()
                * piece.mass
            )
        logs = [log_mgf(inner, t * value) for value in np.concatenate(values).tolist()]
        return math.inf if math.inf in logs else float(special.logsumexp(logs, b=np.concatenate(masses)))
    return None


def _over_stretch(stretch: Stretch, t: float) -> tuple[float, float]:
    """The log of the stretch's share, and its error."""
    inner, outline = stretch.model, stretch.model.outline
    uncut = stretch.low == -math.inf and stretch.high == math.inf
    open_ended = stretch.slope and (
        stretch.high >= outline.high if t > 0 else stretch.low < outline.low or stretch.low == -math.inf
    )
    if not (uncut and stretch.slope) and not (open_ended and _is_unbounded(inner, t)):
        return log_exponential(stretch.of(solve(inner)), t, False)
    whole = log_mgf(inner, t)
    placed = whole + t * stretch.offset + math.log(stretch.weight)
    if uncut or whole == math.inf:
        return placed, 0.0
    # The whole by formula less the rest, unless the two all but cancel.
    law = solve(inner)
    if t > 0:
        rest = law.mapped(-1.0).cut(-stretch.low, math.inf, not stretch.closed).mapped(-1.0)
    else:
        rest = law.cut(stretch.high, math.inf)
    log, error = log_exponential(rest, t, False)
    left = -math.expm1(min(log - whole, 0.0))
    by_rest = (
        (placed + math.log(left), (error + 1e-13) * (1 - left) / left + stretch.doubt)
        if left
        else (placed, math.inf)
    )
    if by_rest[1] < 1e-10:
        return by_rest
    return min(by_rest, log_exponential(stretch.of(law), t, True), key=lambda found: found[1])
