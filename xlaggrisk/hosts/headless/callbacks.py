"""The Python functions that translated formulas call, and the values that cross to and from formualizer."""

from collections.abc import Callable
from typing import Any

from xlaggrisk.hosts.headless.values import ErrorValue, Rows, Value, as_text
from xlaggrisk.udfs.cells import error_code
from xlaggrisk.udfs.registry import functions

CIRCULAR, UNFINISHED = "Circ", ("NImpl", "Error", "Cancelled")
_KINDS = {
    "#NULL!": "Null",
    "#DIV/0!": "Div",
    "#VALUE!": "Value",
    "#REF!": "Ref",
    "#NAME?": "Name",
    "#NUM!": "Num",
    "#N/A": "Na",
    "#SPILL!": "Spill",
    "#CALC!": "Calc",
}
_CODES = {kind: code for code, kind in _KINDS.items()}
_NOT_AVAILABLE = {"type": "Error", "kind": "Na"}


def engine_error(text: str) -> dict[str, str]:
    error = ErrorValue(text)
    return {"type": "Error", "kind": _KINDS.get(error.code, "Value"), "message": error.reason}


def to_engine(value: Value) -> Any:
    return engine_error(value) if isinstance(value, ErrorValue) else value


def from_engine(value: Any) -> Value:
    if isinstance(value, dict):
        return ErrorValue(_CODES.get(value.get("kind", ""), "#VALUE!"))
    return float(value) if type(value) is int else value


def _each(change: Callable[[Any], Any], value: Any) -> Any:
    return [list(map(change, row)) for row in value] if type(value) is list else change(value)


def _digits(value: Any) -> Any:
    """Spreadsheets compare 15 digits, so that 0.1 + 0.2 = 0.3."""
    return float(f"{value:.15g}") if type(value) is float and not value.is_integer() else value


def _text(value: Any) -> Any:
    return as_text(value) if type(value) in (float, int, bool) else value


class Callbacks:
    """The state of one calculation. Formulas are known by their number."""

    def __init__(self) -> None:
        #: The whole result of each array formula and defined name.
        self.arrays: dict[int, list[list[Any]]] = {}
        #: The errors that our functions gave in each formula, with reasons, first one first.
        self.reasons: dict[int, dict[str, None]] = {}
        self._calls = {function.name: function.call for function in functions()}

    def by_name(self) -> dict[str, Callable[..., Any]]:
        return {
            "UDF": self._call,
            "KEEP": self._keep,
            "PICK": self._pick,
            "BLANK": lambda: None,
            "DIGITS": lambda value: _each(_digits, value),
            "TEXT": lambda value: _each(_text, value),
        }

    def result(self, number: int) -> Rows:
        return [[self._with_reason(number, item) for item in row] for row in self.arrays[number]]

    def _with_reason(self, number: int, item: Any) -> Value:
        value = from_engine(item)
        if isinstance(value, ErrorValue) and (text := f"{value} {item.get('message')}") in self.reasons.get(
            number, ()
        ):
            return ErrorValue(text)
        return value

    def _call(self, number: float, name: str, *args: Any) -> Any:
        def argument(item: Any) -> Any:
            return item if type(item) is float else self._with_reason(int(number), item)

        def answer(item: Any) -> Any:
            if isinstance(item, str) and error_code(item):
                self.reasons.setdefault(int(number), {})[str(item)] = None
                return engine_error(item)
            return item

        return _each(answer, self._calls[name](*(_each(argument, arg) for arg in args)))

    def _keep(self, number: float, value: Any) -> Any:
        rows = self.arrays[int(number)] = value if type(value) is list else [[value]]
        return rows[0][0]

    def _pick(self, number: float, row: float, column: float, first: Any) -> Any:
        """One cell of an array formula. `first`, its first cell, is there to be calculated before."""
        rows = self.arrays.get(int(number))
        if rows is None or (isinstance(first, dict) and first.get("kind") == CIRCULAR):
            return first
        # A single row or column is repeated to fill the range.
        i, j = int(row) * (len(rows) > 1), int(column) * (len(rows[0]) > 1)
        return rows[i][j] if i < len(rows) and j < len(rows[0]) else _NOT_AVAILABLE
