"""Finds the table in a file: its sheet or separator, its header row and its columns."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice

from openpyxl.utils import column_index_from_string, get_column_letter

from xlaggrisk.errors import InputError
from xlaggrisk.intake import headers
from xlaggrisk.intake.dates import is_date
from xlaggrisk.intake.numbers import is_number
from xlaggrisk.intake.records import MAX_COLUMNS, MAX_ROWS, Grid, ReadOptions, Row
from xlaggrisk.udfs.cells import is_blank, quote

HEADER_WITHIN = 50  # rows that are not empty
_SAMPLE = 200
ROLES = ("probability", "amount", "policies", "date", "line")


@dataclass
class Layout:
    """Where the table stands in a grid."""

    grid: Grid
    header_row: int  # 0 if there is none
    header: list[str]
    first_row: int  # of the data
    sample: list[Row]
    units: list[str] = field(default_factory=list)  # a row between the header and the data
    columns: dict[str, int] = field(default_factory=dict)
    guessed: bool = False
    dates_guessed: bool = False
    problem: str | None = None

    def name(self, column: int) -> str:
        return self.header[column] if column < len(self.header) else ""

    def title(self, column: int) -> str:
        letter = get_column_letter(column + 1)
        return f"column {letter} ({quote(self.name(column))})" if self.name(column) else f"column {letter}"

    @cached_property
    def usual_length(self) -> int:
        return Counter(len(cells) for _, cells in self.sample).most_common(1)[0][0]

    @property
    def width(self) -> int:
        return len(self.header) or self.usual_length

    @cached_property
    def width_in_use(self) -> int:
        return Counter(_filled(cells) for _, cells in self.sample).most_common(1)[0][0]

    def free(self) -> list[int]:
        """The columns in use that have no role."""
        taken = self.columns.values()
        return [at for at in range(self.width) if at not in taken and (self.name(at) or self.cells(at))]

    def cells(self, column: int) -> list[object]:
        """The column's sampled cells that are not blank."""
        return [row[column] for _, row in self.sample if column < len(row) and not is_blank(row[column])]

    def share(self, column: int, test: Callable[[object], bool]) -> float:
        cells = self.cells(column)
        return sum(map(test, cells)) / len(cells) if cells else 0.0

    def merit(self) -> tuple[bool, bool, int, float, int]:
        """Orders the ways to see one file."""
        width = self.width
        amount = self.columns.get("amount", width)
        good = sum(
            amount < len(cells) and is_number(cells[amount]) and all(map(is_blank, cells[width:]))
            for _, cells in self.sample
        )
        found = amount < width
        named = 0 if self.guessed else len(self.columns) - self.dates_guessed
        return (
            found,
            found and not self.guessed,
            named,
            round(good / len(self.sample), 2),
            width * (not found),
        )


def find(grids: Sequence[Grid], options: ReadOptions) -> Layout:
    """The one table among the grids."""
    layouts, errors = [], []
    for grid in grids:
        try:
            layouts += _best_in(grid, options)
        except InputError as error:
            errors.append(error)
    if errors and (grids[0].sheet is not None or not any(layout.merit()[0] for layout in layouts)):
        raise errors[-1]
    if not layouts:
        raise InputError("it holds no rows with numbers; give a policy table or a claims list")
    best = max(layouts, key=Layout.merit)
    rivals = [layout for layout in layouts if layout.merit()[:2] == best.merit()[:2]]
    if best.grid.sheet is not None and best.merit()[0] and len(rivals) > 1:
        names = ", ".join(quote(layout.grid.sheet) for layout in rivals[:20])
        raise InputError(f"several sheets hold a table: {names}; choose one with --sheet")
    if best.problem:
        sheet = f"on the sheet {quote(best.grid.sheet)}, " if best.grid.sheet and len(grids) > 1 else ""
        raise InputError(sheet + best.problem)
    return best


def _filled(cells: Sequence[object]) -> int:
    return len(cells) - sum(map(is_blank, cells))


def _best_in(grid: Grid, options: ReadOptions) -> list[Layout]:
    filled = (row for row in islice(grid.rows(), MAX_ROWS) if _filled(row[1]))
    top = list(islice(filled, HEADER_WITHIN + _SAMPLE))
    if any(_filled(cells[MAX_COLUMNS:]) for _, cells in top):
        raise InputError(f"it has more than {MAX_COLUMNS:,} columns; keep the ones you need")
    top = [(number, cells[:MAX_COLUMNS]) for number, cells in top]
    numbers = [sum(map(_is_figure, cells)) for _, cells in top]
    if not any(numbers):
        return []
    layouts = []
    for at, (number, cells) in enumerate(top[:HEADER_WITHIN]):
        start = next((i for i in range(at + 1, len(top)) if numbers[i]), None)
        if start is None or not _may_be_header(cells, numbers[at], options):
            continue
        # A title has fewer cells than the header that follows it.
        if any(_filled(later) > _filled(cells) for _, later in top[at + 1 : start]):
            continue
        layout = Layout(grid, number, _texts(cells), number + 1, top[start:][:_SAMPLE])
        if start == at + 2 and any(map(headers.is_unit, top[at + 1][1])):
            layout.units, layout.first_row = _texts(top[at + 1][1]), top[at + 1][0] + 1
        layouts.append(layout)
    # Without a header, the data start with the first row that has as many numbers as most.
    usual = Counter(filter(None, numbers)).most_common(1)[0][0]
    start = next(at for at, count in enumerate(numbers) if count >= usual)
    layouts = [
        layout
        for layout in layouts
        if layout.header_row < top[start][0] or _names_amounts(layout.header, options)
    ]
    if not any(layout.header_row < top[start][0] and _covers(layout) for layout in layouts):
        layouts.append(Layout(grid, 0, [], top[start][0], top[start:]))
    for layout in layouts:
        _assign(layout, options)
        if grid.separator not in (None, ",") and not options.separator and _commas_separate(layout):
            layout.columns.clear()
            layout.problem = "its commas may be separators or decimal marks; give --separator"
    # Among equals the first stands, so that a header repeated on each page loses no rows.
    return [max(layouts, key=lambda layout: (*layout.merit()[:3], _is_last_above(layout, top[start][0])))]


def _commas_separate(layout: Layout) -> bool:
    """Whether what looks like one column with decimal commas is rather two, as in "id,amount" and "1,500"."""
    if layout.width > 1:
        return False
    if layout.header:
        _, comma, rest = layout.header[0].partition(",")
        spaced = any(", " in str(cell) for cell in layout.cells(0))
        return bool(comma) and (spaced or not rest.startswith(" ")) and not headers.is_unit(rest)
    starts = [match[1] for cell in layout.cells(0) if (match := re.match(r"(\d{1,9}),\d", str(cell)))]
    firsts = list(map(int, starts))
    if len(firsts) < max(3, len(layout.sample)):
        return False
    return firsts == list(range(firsts[0], firsts[0] + len(firsts))) or all(1950 < n < 2100 for n in firsts)


def _is_figure(cell: object) -> bool:
    return is_number(cell) or is_date(cell)


def _texts(cells: Sequence[object]) -> list[str]:
    return [" ".join(str(cell).split()) for cell in cells]


def _is_last_above(layout: Layout, first_data_row: int) -> int:
    return layout.header_row if layout.header_row < first_data_row else -layout.header_row


def _covers(layout: Layout) -> bool:
    """Whether the header names most of the columns in use, as a title does not."""
    return 2 * _filled(layout.header) > _filled(layout.sample[0][1])


def _names_amounts(cells: Sequence[object], options: ReadOptions) -> bool:
    wanted = options.column("amount")
    return any(
        headers.rank(cell, "claim") is not None
        or headers.rank(cell, "insured") is not None
        or (wanted is not None and _same(str(cell), wanted))
        for cell in cells
    )


def _may_be_header(cells: Sequence[object], numbers: int, options: ReadOptions) -> bool:
    """A header holds no numbers, except for years as the names of some columns."""
    years = sum(bool(re.fullmatch(r"(19|20)\d\d(\.0)?", str(cell).strip())) for cell in cells)
    return not numbers or (numbers == years and _filled(cells) > 2 and _names_amounts(cells, options))


def _same(header: str, wanted: str) -> bool:
    return headers.plain(header).split() == headers.plain(wanted).split()


def _assign(layout: Layout, options: ReadOptions) -> None:
    """Give each role its column; keep the first thing that stands in the way as the layout's problem."""
    problems, columns = [], layout.columns
    for role in ROLES:
        wanted = options.column(role)
        if wanted is None or wanted.lower() == "none":
            continue
        column = _named_column(layout, wanted)
        if column is None:
            problems.append(f"--{role}-column is {quote(wanted)}, but {_inventory(layout)}")
        elif column in columns.values():
            problems.append(f"{layout.title(column)} is named twice; give each option its own column")
        else:
            columns[role] = column
    for role in ROLES:
        is_policies = "probability" in columns
        if options.column(role) is not None or role == ("date" if is_policies else "policies"):
            continue
        meanings = (role,) if role != "amount" else ("insured", "claim") if is_policies else ("claim",)
        found = _candidates(layout, meanings)
        if found:
            columns[role] = found[0]
        if len(found) > 1:
            titles = " and ".join(map(layout.title, found[:4]))
            problems.append(f"{titles} could each be the {role}; choose one with --{role}-column")
    if not problems:
        problems += _doubt(layout, options) if "amount" in columns else _guess(layout, options)
    if "amount" in columns and not {"date", "probability"} & set(columns) and options.column("date") is None:
        _guess_dates(layout)
    if "policies" in columns and "probability" not in columns:
        problems.append("--policies-column needs a policy table; name its --probability-column too")
    layout.problem = problems[0] if problems else None


def _named_column(layout: Layout, wanted: str) -> int | None:
    by_name = [at for at, name in enumerate(layout.header) if name and _same(name, wanted)]
    if by_name:
        return by_name[0] if len(by_name) == 1 else None
    if re.fullmatch("[1-9][0-9]{0,3}", wanted):
        column = int(wanted) - 1
    elif re.fullmatch("[A-Za-z]{1,2}", wanted):
        column = column_index_from_string(wanted) - 1
    else:
        return None
    return column if column < layout.width else None


def _candidates(layout: Layout, meanings: Sequence[str]) -> list[int]:
    """The free columns whose headers most surely have the first of the meanings that any has."""
    for meaning in meanings:
        ranks = {}
        for at, name in enumerate(layout.header):
            rank = headers.rank(name, meaning)
            if rank is None or at in layout.columns.values():
                continue
            if meaning == "claim" and headers.rank(name, "insured") is not None:
                continue
            # A vague header counts only above cells of the right kind.
            test = {"line": bool, "date": is_date}.get(meaning, is_number)
            fits = layout.share(at, test) >= 0.5
            if fits or not rank:
                ranks[at] = (not fits, rank)
        if ranks:
            return [at for at in ranks if ranks[at] == min(ranks.values())]
    return []


def _guess(layout: Layout, options: ReadOptions) -> list[str]:
    """Take the only column of numbers for the amounts, if nothing speaks against it."""
    numeric = [at for at in layout.free() if layout.share(at, is_number) >= 0.5]
    if "probability" not in layout.columns and any(headers.rank(n, "insured") == 0 for n in layout.header):
        return [
            "it has sums insured but no claim probability; name that with --probability-column, "
            f"or the amounts of a claims list with --amount-column; {_inventory(layout)}"
        ]
    if len(numeric) != 1 or "probability" in layout.columns or options.column("amount"):
        return [f"no column is known as the amount; name it with --amount-column; {_inventory(layout)}"]
    layout.columns["amount"], layout.guessed = numeric[0], True
    if not layout.header and len(layout.sample) == 1:
        return ["it has one row and no header; put each claim in a row of its own"]
    return []


def _doubt(layout: Layout, options: ReadOptions) -> list[str]:
    """A vague header, such as "claim", may stand over claim numbers while the amounts go by another name."""
    chosen = layout.columns["amount"]
    if options.column("amount") or 0 in (
        headers.rank(layout.name(chosen), word) for word in ("claim", "insured")
    ):
        return []
    for at in layout.free():
        if layout.share(at, is_number) >= 0.5 and not headers.is_other_number(layout.name(at)):
            titles = f"{layout.title(chosen)} and {layout.title(at)}"
            return [f"{titles} could each be the amount; choose one with --amount-column"]
    return []


def _guess_dates(layout: Layout) -> None:
    """Take the only column of dates, unless its header says that they are not those of claims."""
    dated = [at for at in layout.free() if layout.share(at, lambda c: is_date(c) and not is_number(c)) >= 0.5]
    dated = [at for at in dated if not headers.is_other_date(layout.name(at))]
    if len(dated) == 1:
        layout.columns["date"], layout.dates_guessed = dated[0], True


def _inventory(layout: Layout) -> str:
    if not layout.header:
        return f"there is no header, and the columns are A to {get_column_letter(layout.width)}"
    names = [f"{get_column_letter(at)} {quote(name)}" for at, name in enumerate(layout.header, 1) if name]
    return "the columns are " + ", ".join(names[:25]) + ", ..." * (len(names) > 25)
