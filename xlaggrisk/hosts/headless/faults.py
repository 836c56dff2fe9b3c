"""formualizer's values as a replaced function reads them, and the error values that it may give."""

import contextlib
import math
from typing import Any

from xlaggrisk.hosts.headless.values import Unsupported


class Fault(Exception):
    """An error value of formualizer's, as the function's result."""

    def __init__(self, error: str | dict[str, str]) -> None:
        self.error = {"type": "Error", "kind": error} if isinstance(error, str) else error


def rows_of(value: Any) -> list[list[Any]]:
    return value if type(value) is list else [[value]]


def only(value: Any) -> Any:
    rows = rows_of(value)
    if len(rows) * len(rows[0]) > 1:
        raise Unsupported("gives an array where one value is needed; use a formula for each value")
    return rows[0][0]


def require(condition: object, kind: str = "Num") -> None:
    if not condition:
        raise Fault(kind)


def number_of(value: Any) -> float:
    if isinstance(value, dict):
        raise Fault(value)
    with contextlib.suppress(ValueError):
        if math.isfinite(number := float(0 if value is None else value)):
            return number
    raise Fault("Value")
