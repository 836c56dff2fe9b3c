"""The claims year by year, and what other assumptions would give."""

from __future__ import annotations

import math
from dataclasses import replace

from xlaggrisk.core.fitting.claims.period import Period
from xlaggrisk.sheets import theme
from xlaggrisk.sheets.book import Book
from xlaggrisk.sheets.charts import Axis, Chart, Series
from xlaggrisk.sheets.content import Cell, Column, Value
from xlaggrisk.sheets.report import wording
from xlaggrisk.sheets.report.analysis import Analysis, off, ratio
from xlaggrisk.sheets.report.collective import ClaimsBasis
from xlaggrisk.sheets.report.pages.distribution import ticks
from xlaggrisk.sheets.report.pages.pen import Pen
from xlaggrisk.sheets.writer import Sheet


def write(book: Book, pen: Pen, analysis: Analysis, basis: ClaimsBasis) -> None:
    if not (basis.history.period or analysis.variants):
        return
    sheet = Sheet(book, "Checks", "The model against experience and other assumptions")
    if pen.live:
        sheet.note("This sheet holds values, as of the inputs that the report was written with.")
    pen = replace(pen, live=False)
    if analysis.variants:
        sheet.heading("Under other assumptions" + ", net of reinsurance" * bool(analysis.cover))
        whole = analysis.whole("As reported")
        rows = [[Cell(value, strong=True) for value in (whole.name, *pen.risks(whole, ""), None, None)]]
        for part in analysis.variants:
            changes = off(part.var, whole.var), off(part.tvar, whole.tvar)
            rows.append([Cell(value) for value in (part.name, *pen.risks(part, ""), *changes)])
        change = [Column(f"Change in {name}", theme.DIFFERENCE) for name in ("VaR", "TVaR")]
        sheet.table([Column("Assumption"), *pen.risk_columns(), *change], rows)
        sheet.note(
            "Each row changes one thing. Another family is tried only if it has a finite mean and an AIC at "
            "most 10 worse."
        )
    if basis.history.period:
        _years(sheet, pen, basis, basis.history.period)


def _years(sheet: Sheet, pen: Pen, basis: ClaimsBasis, period: Period) -> None:
    sheet.heading(
        "Year by year, before reinsurance"
        + f", at {basis.selection.prices} prices" * bool(basis.selection.prices)
    )
    sheet.paragraph(wording.period(period))
    per_year, mean = basis.per_year, basis.modelled
    counts, totals = basis.history.yearly_counts.tolist(), basis.history.by_year().tolist()
    totals = totals if basis.has_amounts else [math.nan] * len(totals)
    finite, shares = math.isfinite(mean), basis.history.shares
    rows: list[list[Value]] = [
        [
            year,
            share,
            count,
            share * per_year,
            total,
            share * mean if finite else None,
            ratio(total, count),
        ]
        for year, share, count, total in zip(period.years, shares.tolist(), counts, totals)
    ]
    columns = [
        Column("Year", "0", "year"),
        Column("Exposure over next year's" if basis.volume else "Part of the year", theme.decimals(3)),
        Column("Claims", theme.COUNT, "count"),
        Column("Model's count", theme.decimals(1), "model_count"),
        Column("Total", pen.money, "total"),
        Column("Model's mean", pen.money, "model_total"),
        Column("Average claim", theme.AMOUNT),
    ]
    length, size = float(shares.sum()), sum(counts)
    whole = [
        Cell("All years", "General"),
        length,
        size,
        length * per_year,
        sum(totals),
        length * mean,
    ]
    sheet.table(columns, rows, "years", total=[*whole, sum(totals) / size])
    if len(rows) < 2:
        return

    def chart(title: str, column: str, values: list[float], with_model: bool) -> Chart:
        series = [
            Series(
                basis.adjective if column == "total" else "Observed",
                "years.year",
                f"years.{column}",
                "bars",
                theme.BARS,
            ),
            Series("Model", "years.year", f"years.model_{column}", "line", theme.NAVY),
        ]
        return Chart(
            title, Axis("Year", "0"), Axis(title, ticks([0, *values]), low=0), series[: 1 + with_model]
        )

    costs = [chart("Total claims", "total", totals, finite)] if basis.has_amounts else []
    sheet.charts(chart("Number of claims", "count", counts, True), *costs)
