"""Models given value by value."""

import math
from typing import ClassVar

from xlaggrisk.core import checks
from xlaggrisk.core.checks import Array
from xlaggrisk.core.lattice import common_step
from xlaggrisk.core.models.base import Node, Outline, node, numbers
from xlaggrisk.errors import InputError


def require_weights(owner: Node, name: str, weights: Array, partner: str, size: int) -> None:
    if weights.size != size:
        raise InputError(f"{owner.name}: {size} {partner} but {weights.size} {name}; give one for each")
    total = math.fsum(weights.tolist())
    if abs(total - 1) > 1e-9:
        raise owner.refuse(f"{name} add to {total:.12g}; make them add to 1")


def require_one_length(owner: Node, *also: int) -> None:
    """Of all its columns, but those that have one of the lengths `also`."""
    sizes = {name: len(value) for name, value in zip(owner.rules, owner.arguments()) if value is not None}
    if len(set(sizes.values()) - set(also)) > 1:
        listed = ", ".join(f"{name} has {size}" for name, size in sizes.items())
        raise InputError(f"{owner.name}: {listed} rows; give columns of one length")


def outline_of(values: Array) -> Outline:
    return Outline(float(values.min()), float(values.max()), common_step(values))


@node
class Discrete(Node):
    name = "discrete"
    rules: ClassVar = {"values": numbers(checks.real), "probabilities": numbers(checks.probability)}
    values: Array
    probabilities: Array

    def validate(self) -> None:
        require_weights(self, "probabilities", self.probabilities, "values", self.values.size)

    def sketch(self) -> Outline:
        return outline_of(self.values[self.probabilities > 0])


@node
class Empirical(Node):
    name = "empirical"
    rules: ClassVar = {"data": numbers(checks.real)}
    data: Array

    def sketch(self) -> Outline:
        return outline_of(self.data)
