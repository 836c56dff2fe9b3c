"""The exact risk measures of a model, checked against their own error."""

import math

import numpy as np

from xlaggrisk.core.checks import Array, Real
from xlaggrisk.core.engine.answers import questions
from xlaggrisk.core.engine.answers.moments import moment
from xlaggrisk.core.engine.answers.questions import WORST, Risk, refuse_unless
from xlaggrisk.core.engine.building.solver import solve
from xlaggrisk.core.models import Node

#: No accuracy is claimed beyond this.
BEST = 1e-10


def _quick(model: Node, p: Real) -> tuple[float, float, float, float] | None:
    return None if isinstance(p, np.ndarray) else questions.quick_risk(solve(model), float(p))


def _shaped(values: Array, like: Real) -> Real:
    return values.reshape(np.shape(like))


class Exact:
    """Arguments are checked floats or arrays of any shape."""

    def __init__(self, model: Node) -> None:
        self.model = model

    def probability(self, x: Real, upper: bool) -> Real:
        law = solve(self.model)
        if (
            not isinstance(x, np.ndarray)
            and (found := questions.quick_probability(law, float(x), upper)) is not None
        ):
            return found
        flat, (low, high) = np.ravel(x), self.model.outline[:2]
        # Beyond the outline nothing needs computing; the margin leaves atoms at its ends to the law.
        result = ((flat > high) != upper).astype(float)
        inside = (flat >= low - 1e-13 * abs(low)) & (flat <= high + 1e-13 * abs(high))
        if inside.all():
            return _shaped(questions.probability(law, flat, upper), x)
        if inside.any():
            result[inside] = questions.probability(law, flat[inside], upper)
        return _shaped(result, x)

    def stop_loss(self, x: Real) -> Real:
        flat = np.ravel(x)
        result, below = np.zeros_like(flat), flat < self.model.outline.high
        if below.any():
            result[below] = questions.stop_loss(solve(self.model), flat[below])
        return _shaped(result, x)

    def var(self, p: Real) -> Real:
        if found := _quick(self.model, p):
            return found[0]
        x, error = questions.quantiles(solve(self.model), np.ravel(p))
        refuse_unless(error <= WORST, "the quantile at", np.ravel(p))
        return _shaped(np.clip(x, *self.model.outline[:2]), p)

    def _risk(self, p: Real) -> Risk:
        if found := _quick(self.model, p):
            return Risk(*np.array(found)[:, None])
        risk = questions.risk(solve(self.model), np.ravel(p))
        top = (risk.var >= self.model.outline.high) & (risk.var_error == 0)
        risk.shortfall[top] = risk.shortfall_error[top] = 0.0
        if (bottom := risk.var <= self.model.outline.low).any() and self._is_all_but_constant():
            risk.shortfall[bottom] = moment(self.model, 1, "raw") - self.model.outline.low
            risk.shortfall_error[bottom] = 1e-9 * risk.shortfall[bottom]
        return risk

    def _is_all_but_constant(self) -> bool:
        """Claims so rare that the distribution loses them in rounding; the mean by formula does not."""
        atoms = solve(self.model).atoms
        return bool(
            len(atoms) and atoms.masses[0] > 1 - 1e-6 and self.model.outline.low < self.model.outline.high
        )

    def _tvar(self, risk: Risk, p: Array) -> tuple[Array, Array]:
        tvar = risk.var + risk.shortfall / (1 - p)
        size = np.maximum(np.abs(tvar), 1e-3 * (np.abs(risk.var) + risk.shortfall / (1 - p)))
        error = np.where(
            (risk.shortfall_error > 0) & (tvar < math.inf), risk.shortfall_error / (1 - p) / size, 0.0
        )
        return np.minimum(tvar, self.model.outline.high), error

    def tvar(self, p: Real) -> Real:
        if found := _quick(self.model, p):
            return found[0] + found[2] / (1 - p)
        tvar, error = self._tvar(self._risk(p), np.ravel(p))
        refuse_unless(error <= WORST, "the tail mean at", np.ravel(p))
        return _shaped(tvar, p)

    def accuracy(self, p: Real) -> Real:
        risk = self._risk(p)
        error = np.maximum(np.maximum(risk.var_error, self._tvar(risk, np.ravel(p))[1]), BEST)
        refuse_unless(error <= WORST, "VaR and TVaR at", np.ravel(p))
        return _shaped(error, p)

    def beyond(self, p: Real, measure: str) -> Real:
        """`shortfall` is E(X − VaR)₊, `cvar` the same given X > VaR, and `cte` is VaR more."""
        level = np.ravel(p)
        var, var_error, excess, error = self._risk(p)
        refuse_unless(var_error <= WORST, "the quantile at", level)
        error = error + var_error * np.abs(var) * (1 - level)
        if measure != "shortfall":
            above, above_error = self._above(var, level)
            excess, error = (
                np.where(above > 0, part / above, 0.0)
                for part in (excess, error + excess * above_error / above)
            )
        value = excess + var if measure == "cte" else excess
        trusted = (error <= WORST * np.maximum(np.abs(value), excess) + 1e-11 * np.abs(var)) | (
            value == math.inf
        )
        refuse_unless(trusted, "the mean beyond VaR at", level)
        return _shaped(value, p)

    def _above(self, var: Array, p: Array) -> tuple[Array, Array]:
        """P(X > VaR), which is 1 − p unless VaR is an atom."""
        law = solve(self.model)
        on_atom = law.atoms.mass_at(var) > 0 if len(law.atoms) else np.zeros(p.size, dtype=bool)
        if not on_atom.any() and law.unlisted < 1e-13 and not any(piece.curve.step for piece in law.pieces):
            return 1 - p, np.zeros_like(p)
        above, error = questions.tails(law, np.where(np.isfinite(var), var, 0.0), True)
        return np.where(var >= self.model.outline.high, 0.0, above), error
