"""Writes each figure as its value, or in a live report as the formula that gives it."""

from __future__ import annotations

import math
from dataclasses import dataclass

from openpyxl.styles import Alignment

from xlaggrisk.sheets import theme
from xlaggrisk.sheets.content import Column, Formula, Value
from xlaggrisk.sheets.report import wording
from xlaggrisk.sheets.report.analysis import Analysis, Part
from xlaggrisk.sheets.writer import FIRST, Sheet

#: The same model, written another way, gives figures this close.
_SAME = 1e-4
_LINE = 14.0  # points


@dataclass(frozen=True)
class Pen:
    live: bool
    money: str  # one format for all totals, so that their digits line up
    key_level: float

    @classmethod
    def for_(cls, analysis: Analysis, live: bool) -> Pen:
        sizes = [abs(x) for x in (analysis.mean, *analysis.exact.var) if 0 < abs(x) < math.inf]
        digits = math.floor(math.log10(sizes[0])) + 1 if sizes else 3
        money = theme.decimals(max(0, 4 - digits)) if -4 < digits < 13 else theme.SCIENTIFIC
        return cls(live, money, analysis.options.key_level)

    def __call__(self, value: float, formula: str) -> Value:
        if not self.live:
            return value
        # What is known to have no value is no fault of the sheet, so it shows no error.
        return Formula(formula if math.isfinite(value) else f'IFERROR({formula},"n/a")')

    def point(self, value: float, formula: str) -> Value:
        """For a chart, which would draw words as 0."""
        return self(value, formula) if math.isfinite(value) else None

    def while_same(self, value: float, cell: str, written: float) -> Value:
        """A figure without a formula. A live report blanks it once `cell` is no longer as `written`."""
        if not (self.live and math.isfinite(value) and math.isfinite(written)):
            return value
        return Formula(f'IF(ABS({cell}-{written:.15G})<={_SAME * abs(written):.3G},{value:.15G},"")')

    def words(self, text: str, formula: str) -> str | Formula:
        return Formula(formula, len(text) + 8) if self.live else text

    def risk_columns(self, ending: str = "") -> list[Column]:
        level = wording.level(self.key_level) + ending
        headers = {
            "mean": "Mean",
            "sd": "Standard\ndeviation",
            "var": f"VaR {level}",
            "tvar": f"TVaR {level}",
        }
        return [Column(header, self.money, name) for name, header in headers.items()]

    def risks(self, part: Part, model: str) -> list[Value]:
        return [
            self(part.mean, f"AGG_MEAN({model})"),
            self(part.sd, f"AGG_SD({model})"),
            self(part.var, f"AGG_VAR({model},{self.key_level!r})"),
            self(part.tvar, f"AGG_TVAR({model},{self.key_level!r})"),
        ]


def show_beginnings(sheet: Sheet, since: int, most_lines: int) -> None:
    """Let the rows from `since` on show how their texts begin: thousands of claims would fill the page."""
    for row in range(since, sheet.row):
        cells, size = sheet.native[row][FIRST:], sheet.native.row_dimensions[row]
        if texts := [cell for cell in cells if cell.alignment.wrap_text and not cell.font.bold]:
            texts[-1].alignment = Alignment("left", "top", wrap_text=True, indent=1)
            size.height = min(size.height, _LINE * most_lines)
