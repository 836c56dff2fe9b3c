"""The distribution of total claims and its tail, as charts and as tables."""

from __future__ import annotations

import math
from dataclasses import replace

from xlaggrisk.sheets import theme
from xlaggrisk.sheets.book import Book
from xlaggrisk.sheets.charts import Axis, Chart, Series
from xlaggrisk.sheets.content import Column, Figure, Value
from xlaggrisk.sheets.report import wording
from xlaggrisk.sheets.report.analysis import (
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
    sheet, bands = Sheet(book, "Distribution", "The distribution of total claims"), analysis.bands
    drawn = [name for name, method in analysis.methods.items() if any(map(math.isfinite, method.curve))]
    if bands:
        sheet.charts(band_chart(analysis, bands), rows=16)
    else:
        sheet.paragraph(
            "There is no chart of the distribution: total claims do not vary, or could not be computed."
        )
    if drawn:
        sheet.charts(_tail_chart(pen, analysis, drawn), rows=16)
        _tail(sheet, pen, analysis, drawn)
    if bands:
        _bands(sheet, pen, bands)


def band_chart(analysis: Analysis, bands: Bands) -> Chart:
    series = [Series("Exact", "bands.edge", "bands.exact", "bars", theme.BARS)]
    if bands.normal:
        series.append(Series("Normal approximation", "bands.edge", "bands.normal", "line", theme.SERIES[1]))
    # The spaces make Calc slant labels that would otherwise touch.
    x = Axis(f"{_total(analysis)}, up to", f'" "{ticks(bands.edges)}" "')
    return Chart("Probability of each band of total claims", x, Axis("Probability", "0%"), series)


def _total(analysis: Analysis) -> str:
    return "Net total claims" if analysis.cover else "Total claims"


def _tail_chart(pen: Pen, analysis: Analysis, methods: list[str]) -> Chart:
    values = [value for name in methods for value in analysis.methods[name].curve if math.isfinite(value)]
    low, high = min(values), max(values)
    is_log = 0 < 30 * low < high
    y = Axis(_total(analysis), theme.TICKS if is_log and high < 1e13 else ticks(values), is_log)
    # An axis from 0 would hide the differences. In a live report the figures may move, so it stays free.
    if high / 2 < low < high and not pen.live:
        unit = 10.0 ** math.floor(math.log10(high - low))
        y = replace(y, low=math.floor(low / unit) * unit)
    series = []
    for name in methods:
        colour = theme.SERIES[list(analysis.methods).index(name)]
        line = Series(wording.METHOD_NAMES[name], "tail.period", f"tail.{_key(name)}", colour=colour)
        series.append(line if name == "exact" else replace(line, kind="dashed"))
    x = Axis("Return period", theme.COUNT, log=True, low=1, high=RETURN_PERIODS[-1])
    return Chart("The tail: VaR by return period", x, y, series)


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
    columns = [Column("Return period", theme.COUNT, "period"), Column("Level", theme.LEVEL, "level")]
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
    unit = f"10^INT(LOG10({width}/3))"
    if bands.lattice:
        unit = f"(-INT(1E-9-{unit}/{bands.lattice!r})*{bands.lattice!r})"
    form = pen.money if step >= 1 else theme.GENERAL
    sheet.figures(Figure("Width of a band", pen(step, f"-INT(-{width}/{unit})*{unit}"), form, "bands.width"))
    rows: list[list[Value]] = []
    for at, edge in enumerate(bands.edges[1:], 1):
        place = "{@edge-1}+{bands.width}" if at > 1 else f"-INT(-{low}/{{bands.width}})*{{bands.width}}"
        below = "{@cdf-1}" if at > 1 else "AGG_CDF(net_model,{@edge}-{bands.width})"
        row = [
            pen(edge, place),
            pen(bands.exact[at], "AGG_CDF(net_model,{@edge})"),
            pen.point(bands.exact[at] - bands.exact[at - 1], f"{{@cdf}}-{below}"),
        ]
        if bands.normal:
            ends = (f'AGG_CDF(net_model,{{@edge}}{less},"normal")' for less in ("", "-{bands.width}"))
            row.append(pen.point(bands.normal[at] - bands.normal[at - 1], "-".join(ends)))
        rows.append(row)
    columns = [
        Column("Total claims up to", form, "edge"),
        Column("Cumulative probability", _CHANCE, "cdf", span=2),
        Column("Probability of the band", _CHANCE, "exact", span=2),
        Column("By the normal approximation", _CHANCE, "normal", span=2),
    ]
    sheet.table(columns[: len(rows[0])], rows, "bands")
