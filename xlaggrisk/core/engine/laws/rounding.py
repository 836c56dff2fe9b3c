"""A law moved onto a lattice, as `discretize` does."""

import math

import numpy as np
from numpy.polynomial import legendre

from xlaggrisk.core.checks import Array
from xlaggrisk.core.engine.laws.atoms import FUZZ, Atoms
from xlaggrisk.core.engine.laws.curves import Curve, Reading
from xlaggrisk.core.engine.laws.law import Law
from xlaggrisk.core.engine.laws.pieces import Piece
from xlaggrisk.core.lattice import tidy

#: How far a rule moves a value on average, in steps.
_DRIFT = {"round": 0.0, "unbiased": 0.0, "up": 0.5, "down": -0.5}
_NODES, _WEIGHTS = legendre.leggauss(10)


def discretized(law: Law, step: float, rule: str) -> Law:
    law = law.beheaded if rule == "unbiased" else law
    pieces = [Piece(RoundedCurve(piece, step, rule)) for piece in law.pieces]
    return Law(_rounded_atoms(law.atoms, step, rule), pieces).beheaded


def _rounded_atoms(atoms: Atoms, step: float, rule: str) -> Atoms:
    place, masses = atoms.values / step, atoms.masses
    fuzz = FUZZ * np.abs(place)
    k = np.floor(place + fuzz)
    if rule == "unbiased":
        part = np.where(place - k > fuzz, place - k, 0.0)
        k, masses = np.concatenate([k, k + 1]), np.concatenate([masses * (1 - part), masses * part])
    elif rule != "down":
        k = np.ceil(place - fuzz - (0.5 if rule == "round" else 0.0))
    return Atoms.gather(tidy(k * step, np.abs(k * step)), masses, atoms.error)


class RoundedCurve(Curve):
    def __init__(self, piece: Piece, step: float, rule: str) -> None:
        super().__init__()
        self.piece, self.step, self.rule, self.drift = piece, step, rule, _DRIFT[rule] * step
        self.mass, self.most_effort = piece.mass, piece.curve.most_effort
        self.exact, self.discrete = piece.curve.exact and not piece.doubt, True
        self.left_tail, self.right_tail = piece.mapped(-1.0, 0.0).right_tail, piece.right_tail
        low, high = (end / step for end in piece.bounds)
        self.low = (math.floor(low) - 0.5) * step if math.isfinite(low) else low
        self.high = (math.ceil(high) + 0.5) * step if math.isfinite(high) else high

    def read(self, x: Array, effort: int) -> Reading:
        if self.rule != "unbiased":
            at = x - self.drift
            return self.piece.read(tidy(at, np.abs(x) + self.step), effort, strict=self.rule == "down")
        return self._averaged(x - self.step / 2, x + self.step / 2)

    def _averaged(self, starts: Array, ends: Array) -> Reading:
        """Splitting to keep the mean averages the distribution function over each step."""
        table = self.piece.placed_table(deep=True)
        first, last = table.edges[[0, -1]]
        a, b = np.clip(starts, first, last), np.clip(ends, first, last)
        left, right = table.locate(a), table.locate(b)

        def area(panel: Array, low: Array, high: Array) -> Array:
            half = (high - low)[:, None] / 2
            return np.asarray((table.values(panel, low[:, None] + half * (_NODES + 1)) * half) @ _WEIGHTS)

        total = area(left, a, np.minimum(b, table.edges[left + 1])) + np.clip(
            first - starts, 0, ends - starts
        )
        across = np.flatnonzero(right > left)
        total[across] += area(right[across], table.edges[right[across]], b[across])
        for i in across[right[across] > left[across] + 1].tolist():
            total[i] += table.areas[left[i] + 1 : right[i]].sum()
        middle = self.piece.read((starts + ends) / 2, 0, smooth=True)
        sf = np.clip(total / (ends - starts), 0, 1) * self.mass
        # Where a step is lost in the size of x, the average is the value in the middle.
        sf = np.where(self.step < 1e-8 * np.abs(ends), middle.sf, sf)
        error = np.maximum(table.errors[left], table.errors[right]) * self.mass + sf * self.piece.doubt
        return Reading(self.mass - sf, sf, middle.pdf, error, error, middle.pdf_error)

    def excess(self, x: Array, effort: int) -> tuple[Array, Array] | None:
        """Only asked beyond the listed atoms, where rounding all but averages out."""
        piece = self.piece
        if piece.curve.exact or self.right_tail <= 1:
            return None
        (value, error), reading = (
            piece.stop_loss(x - self.drift, effort),
            piece.read(x - self.drift, 0, smooth=True),
        )
        return value, error + self.step**2 / 4 * reading.pdf + piece.curve.step * abs(
            piece.slope
        ) * reading.sf

    def guess(self, below: Array, above: Array) -> Array:
        return self.piece.guess(below / self.mass, above / self.mass) + self.drift

    def knots(self, low: float, high: float, left: float, right: float) -> Array:
        floor = max(min(left, right) / self.mass, 1e-290)
        piece = self.piece
        knots = np.sort(piece.knots(floor) * piece.slope + piece.offset) + self.drift
        return np.concatenate([[knots[0] - self.step], knots, [knots[-1] + self.step]])
