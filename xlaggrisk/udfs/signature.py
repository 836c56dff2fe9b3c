"""What a declaration says of a worksheet function's arguments, result and examples."""

from collections.abc import Callable
from enum import Enum
from typing import Any, NamedTuple

from xlaggrisk.udfs.cells import read_name, read_number


class Kind(Enum):
    NUMBER = "number"
    NAME = "name"
    MODEL = "model"
    NUMBERS = "range of numbers"
    MODELS = "range of models"

    @property
    def is_data(self) -> bool:
        """Read as a whole, not broadcast."""
        return self in (Kind.NUMBERS, Kind.MODELS)


class Shape(Enum):
    """What one set of arguments gives."""

    VALUE = "value"
    ROW = "row"
    COLUMN = "column"
    TABLE = "table"


class Argument(NamedTuple):
    name: str
    help: str
    kind: Kind = Kind.NUMBER
    optional: bool = False
    #: Turns one cell into the value that the computation takes.
    read: Callable[[str, object], Any] = read_number
    #: What each value of a range belongs to, if it could be mistaken for one to each result of a broadcast.
    one_for_each: str = ""


class Example(NamedTuple):
    """A call and its right result. For a result of several cells, None stands for any value.

    A text that ends in "…" gives the result's start, for a fit whose last digits differ between machines.
    """

    args: tuple[Any, ...]
    result: Any


def number(name: str, help: str, *, optional: bool = False) -> Argument:
    return Argument(name, help, Kind.NUMBER, optional)


def word(name: str, help: str, *, optional: bool = False) -> Argument:
    return Argument(name, help, Kind.NAME, optional, read_name)


def numbers(name: str, help: str, *, optional: bool = False) -> Argument:
    return Argument(name, help, Kind.NUMBERS, optional)


P = number("p", "Probability, between 0 and 1, such as 0.95.")
