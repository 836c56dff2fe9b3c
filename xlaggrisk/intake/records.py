"""What goes into the reader and what comes out of it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from xlaggrisk.errors import InputError

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]
#: A row's number in the file, and its cells.
Row: TypeAlias = tuple[int, list[Any]]
Grain: TypeAlias = Literal["day", "month", "year"]

MAX_FILE_BYTES = 300 * 2**20
MAX_UNPACKED_BYTES = 600 * 2**20
MAX_ROWS = 3_000_000
MAX_COLUMNS = 1_000
MAX_SHEET_CELLS = 20_000_000

CHOICES = {
    "decimal": ("point", "comma"),
    "date_order": ("dmy", "mdy", "ymd"),
    "probability_unit": ("fraction", "percent", "permille"),
    "separator": ("comma", "semicolon", "tab", "bar"),
}


class DateError(InputError):
    """The dates stand in the way; without them the file might be read."""


@dataclass(frozen=True)
class ReadOptions:
    """What settles a file that has two readings. A column is a header, a letter, a number or "none"."""

    sheet: str | None = None
    amount_column: str | None = None
    probability_column: str | None = None
    policies_column: str | None = None
    date_column: str | None = None
    line_column: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    probability_unit: str | None = None
    separator: str | None = None
    encoding: str | None = None
    keep_last_row: bool = False

    def __post_init__(self) -> None:
        for name, allowed in CHOICES.items():
            if (value := getattr(self, name)) not in (None, *allowed):
                raise InputError(f"--{name.replace('_', '-')} is {value!r}; give {' or '.join(allowed)}")

    def column(self, role: str) -> str | None:
        named = getattr(self, f"{role}_column")
        return None if named is None else str(named)


@dataclass(frozen=True)
class Grid:
    """One way to see a file as rows of cells: a sheet, or text split at a separator."""

    rows: Callable[[], Iterator[Row]]
    form: str
    sheet: str | None = None
    separator: str | None = None
    note: str | None = None


@dataclass(frozen=True)
class Skipped:
    """Rows left out for one reason. Titles, empty rows and totals are harmless."""

    reason: str
    rows: Sequence[int]
    cells: Sequence[str] = ()  # what the first of these rows hold
    harmless: bool = False

    def places(self, most: int = 8) -> str:
        """The rows in words: "row 4", "rows 2-5, 9 and 30 more"."""
        runs: list[list[int]] = []
        for row in self.rows:
            if runs and runs[-1][1] == row - 1:
                runs[-1][1] = row
            elif len(runs) == most:
                break
            else:
                runs.append([row, row])
        more = len(self.rows) - sum(last - first + 1 for first, last in runs)
        listed = ", ".join(str(first) if first == last else f"{first}-{last}" for first, last in runs)
        return f"row{'s' * (len(self.rows) > 1)} {listed}" + (f" and {more:,} more" if more else "")

    def sentence(self) -> str:
        held = (
            f" ({', '.join(self.cells)}{', ...' * (len(self.rows) > len(self.cells))})" if self.cells else ""
        )
        return f"{self.places().capitalize()}{': each' * (len(self.rows) > 1)} {self.reason}{held}."


@dataclass
class Source:
    """What was read, and every choice made on the way."""

    name: str
    form: str
    sheet: str | None
    columns: dict[str, str]
    unused: list[str]
    currency: str | None = None
    skipped: list[Skipped] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Lines:
    """Each row's line of business, as an index into `names`."""

    names: Sequence[str]
    index: Integers


@dataclass(frozen=True)
class PolicyTable:
    source: Source
    rows: Integers
    probability: Floats
    amount: Floats
    policies: Floats
    lines: Lines | None


@dataclass(frozen=True)
class ClaimsList:
    source: Source
    rows: Integers
    amount: Floats
    days: Integers | None  # ordinals of `datetime.date`; the first day of a month or a year
    grain: Grain
    lines: Lines | None
