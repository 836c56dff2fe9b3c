"""The distribution of total claims and its tail, as charts and as tables."""

from __future__ import annotations

import math

from xlaggrisk.sheets import theme
from xlaggrisk.sheets.book import Book
from xlaggrisk.sheets.charts import Axis, Chart, Series
from xlaggrisk.sheets.content import Column, Figure, Value
from xlaggrisk.sheets.report import wording
from xlaggrisk.sheets.report.analysis import (
    APPROXIMATIONS,
    BANDS,
    LOWEST_BAND,
    RETURN_PERIODS,
    Analysis,
    Bands,
)
from xlaggrisk.sheets.report.pages.pen import Pen
from xlaggrisk.sheets.writer import Sheet

_CHANCE = "0.000%"


def write(book: Book, pen: Pen, analysis: Analysis) -> None:
    sheet = Sheet(book, "Distribution", "The distribution of total claims")
    bands = analysis.bands
    total = "Total claims" + ", net" * bool(analysis.cover)
    drawn = [
        name for name in ("exact", *APPROXIMATIONS) if any(map(math.isfinite, analysis.methods[name].curve))
    ]
    if bands:
        series = [Series("Exact", "bands.edge", "bands.exact", "bars", theme.BARS)]
        if math.isfinite(bands.normal[0]):
            series.append(
                Series("Normal approximation", "bands.edge", "bands.normal", "line", theme.SERIES[1])
            )
        x = Axis(f"{total}, up to", ticks(bands.edges))
        sheet.charts(
            Chart("Probability of each band of total claims", x, Axis("Probability", "0.0%"), series), rows=16
        )
    else:
        sheet.paragraph(
            "There is no chart of the distribution: total claims do not vary, or could not be computed."
        )
    if drawn:
        values = [value for name in drawn for value in analysis.methods[name].curve if math.isfinite(value)]
        series = [
            Series(
                wording.METHOD_NAMES[name],
                "tail.period",
                f"tail.{_key(name)}",
                "line" if name == "exact" else "dashed",
            )
            for name in drawn
        ]
        x = Axis("Exceeded once in", theme.COUNT, log=True, low=1, high=RETURN_PERIODS[-1])
        y = Axis(total, ticks(values), log=0 < 30 * min(values) < max(values))
        sheet.charts(Chart("The tail: VaR by return period", x, y, series), rows=16)
        _tail(sheet, pen, analysis, drawn)
    if bands:
        _bands(sheet, pen, bands)


def ticks(values: list[float]) -> str:
    """The number format of an axis that spans these values."""
    largest = max(map(abs, values))
    if largest >= 1e13:
        return theme.ACCURACY
    if max(values) - min(values) >= 1e7:
        return '#,##0.0,,"m"'
    return theme.COUNT if max(values) - min(values) >= 40 else theme.GENERAL


def _key(method: str) -> str:
    return method.replace("-", "_")


def _tail(sheet: Sheet, pen: Pen, analysis: Analysis, methods: list[str]) -> None:
    sheet.heading("VaR by return period")
    columns = [Column("Exceeded once in", theme.COUNT, "period"), Column("Level", theme.LEVEL, "level")]
    columns += [Column(wording.METHOD_NAMES[name], pen.money, _key(name)) for name in methods]
    rows = [
        [
            period,
            1 - 1 / period,
            *(
                pen.point(analysis.methods[name].curve[at], f'AGG_VAR(net_model,{{@level}},"{name}")')
                for name in methods
            ),
        ]
        for at, period in enumerate(RETURN_PERIODS)
    ]
    sheet.table(columns, rows, "tail")


def _bands(sheet: Sheet, pen: Pen, bands: Bands) -> None:
    sheet.heading("Bands of total claims")
    step = bands.edges[1] - bands.edges[0]
    low = f"AGG_VAR(net_model,{LOWEST_BAND})"
    width = f"(AGG_VAR(net_model,{bands.top})-{low})/{BANDS - 1}"
    unit = f"10^INT(LOG10({width}))"
    form = pen.money if step >= 1 else theme.GENERAL
    sheet.figures(Figure("Width of a band", pen(step, f"-INT(-{width}/{unit})*{unit}"), form, "bands.width"))
    rows: list[list[Value]] = []
    for at, edge in enumerate(bands.edges[1:], 1):
        place = "{@edge-1}+{bands.width}" if at > 1 else f"-INT(-{low}/{{bands.width}})*{{bands.width}}"
        row = [pen(edge, place)]
        for method, cdf in (("exact", bands.exact), ("normal", bands.normal)):
            band = "-".join(
                f'AGG_CDF(net_model,{{@edge}}{less},"{method}")' for less in ("", "-{bands.width}")
            )
            row.append(pen.point(cdf[at] - cdf[at - 1], band))
        rows.append([*row, pen(bands.exact[at], "AGG_CDF(net_model,{@edge})")])
    columns = [
        Column("Total claims up to", form, "edge"),
        Column("Probability of the band", _CHANCE, "exact", span=2),
        Column("By the normal approximation", _CHANCE, "normal", span=2),
        Column("Cumulative probability", _CHANCE, span=2),
    ]
    sheet.table(columns, rows, "bands")
