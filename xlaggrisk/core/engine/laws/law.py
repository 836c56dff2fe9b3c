"""A solved distribution: listed atoms and pieces of curves."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from xlaggrisk.core.checks import Array
from xlaggrisk.core.engine.budget import check_time
from xlaggrisk.core.engine.laws.atoms import NO_ATOMS, Atoms
from xlaggrisk.core.engine.laws.curves import Curve, Reading
from xlaggrisk.core.engine.laws.pieces import Piece
from xlaggrisk.core.special import EPS


class Law:
    """A measure; its mass is 1 except while it is being put together."""

    def __init__(self, atoms: Atoms = NO_ATOMS, pieces: Iterable[Piece] = ()) -> None:
        self.atoms, self.pieces = atoms, [piece for piece in pieces if piece.mass > 0]
        #: Answers to earlier single questions.
        self.memo: dict[object, object] = {}

    @classmethod
    def of(cls, curve: Curve) -> "Law":
        return cls(NO_ATOMS, [Piece(curve)])

    @classmethod
    def merge(cls, parts: "Sequence[Law]") -> "Law":
        return cls(Atoms.merge([part.atoms for part in parts]), [p for part in parts for p in part.pieces])

    @property
    def mass(self) -> float:
        return self.atoms.total + sum(piece.mass for piece in self.pieces)

    @property
    def mass_error(self) -> float:
        return (self.atoms.error if len(self.atoms) else 0.0) + sum(piece.mass_error for piece in self.pieces)

    @cached_property
    def most_effort(self) -> int:
        return max((piece.curve.most_effort for piece in self.pieces), default=0)

    @cached_property
    def unlisted(self) -> float:
        """At most this much mass is in atoms that the curves smooth over."""
        return sum(min(piece.weight * piece.curve.unlisted, piece.mass) for piece in self.pieces)

    @cached_property
    def knots(self) -> Array:
        """Where the distribution function may jump or bend: atoms and the ends of pieces."""
        ends = [end for piece in self.pieces for end in piece.corners]
        apart = [end for end in ends if not len(self.atoms) or not self.atoms.mass_at(np.array(end))]
        return np.union1d(self.atoms.values, apart)

    def read(self, x: Array, effort: int, strict: bool = False, smooth: bool = False) -> Reading:
        """With `strict`, P(X < x) and P(X ≥ x). With `smooth`, the curves' lattices are ignored."""
        check_time()
        atoms = self.atoms
        if not len(atoms) and len(self.pieces) == 1:
            return self.pieces[0].read(x, effort, strict, smooth)
        out = np.zeros((6, x.size))
        if len(atoms):
            rank = atoms.rank(x, strict)
            out[0], out[1] = atoms.below[rank], atoms.above[rank]
            out[3:5] = 4 * EPS * out[:2] + atoms.error * (out[:2] > 0)
        for piece in self.pieces:
            out += piece.read(x, effort, strict, smooth)
        return Reading(*out)

    def stop_loss(self, x: Array, effort: int) -> tuple[Array, Array]:
        value, error = self.atoms.stop_loss(x)
        for piece in self.pieces:
            check_time()
            more, more_error = piece.stop_loss(x, effort)
            value, error = value + more, error + more_error
        return value, error

    def cut(self, low: float, high: float, closed: bool = False) -> "Law":
        """The part with low < X ≤ high, or low ≤ X ≤ high if `closed`."""
        first = 0 if low == -math.inf else int(self.atoms.rank(low, closed))
        last = len(self.atoms) if high == math.inf else int(self.atoms.rank(high))
        return Law(self.atoms.part(slice(first, last)), [p.cut(low, high, closed) for p in self.pieces])

    def mapped(self, slope: float, offset: float = 0.0) -> "Law":
        if slope == 0:
            return self.collapsed(offset)
        if slope == 1 and offset == 0:
            return self
        return Law(self.atoms.mapped(slope, offset), [piece.mapped(slope, offset) for piece in self.pieces])

    def weighted(self, weight: float, doubt: float = 0.0) -> "Law":
        if weight == 0:
            return Law()
        return Law(
            self.atoms.weighted(weight, doubt), [piece.weighted(weight, doubt) for piece in self.pieces]
        )

    def collapsed(self, value: float) -> "Law":
        """All the mass at one value."""
        return Law(Atoms.point(value, self.mass, self.mass_error))

    @cached_property
    def beheaded(self) -> "Law":
        """The same law, with the lattice points that matter one by one listed as atoms."""
        if all(piece.beheaded or not piece.curve.step for piece in self.pieces):
            return self
        return Law.merge([Law(self.atoms), *(Law(*piece.behead()) for piece in self.pieces)])
