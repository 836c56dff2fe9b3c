"""A sheet for each fit: the ranking of the families, and the chosen one against the data."""

from __future__ import annotations

import math
import re
from dataclasses import replace

import numpy as np

from xlaggrisk.sheets import theme
from xlaggrisk.sheets.book import Book
from xlaggrisk.sheets.charts import Axis, Chart, Series
from xlaggrisk.sheets.content import Cell, Column, Figure, Value
from xlaggrisk.sheets.report import wording
from xlaggrisk.sheets.report.amounts import Amounts, doubts, mean_of
from xlaggrisk.sheets.report.analysis import Asker
from xlaggrisk.sheets.report.collective import ClaimsBasis
from xlaggrisk.sheets.report.options import EMPIRICAL, Options
from xlaggrisk.sheets.writer import Sheet

_POINTS = 20  # spread over the body, and as many again over the tail


def write(book: Book, options: Options, basis: ClaimsBasis) -> None:
    for at, amounts in enumerate(basis.fits, 1):
        tab, title = "Fit", "The claim amounts"
        if len(basis.fits) > 1:
            short = " ".join(re.findall(r"[^\W_]+", amounts.name))[:12]
            tab, title = f"Fit {at} {short}".strip(), f"{title}: {amounts.name[:60]}"
        sheet = Sheet(book, tab, title)
        _choice(sheet, amounts, options)
        points = _points(amounts, options) if amounts.family != EMPIRICAL else []
        if points:
            _charts(sheet, f"points{at}", amounts, points)
        if amounts.ranking:
            _ranking(sheet, amounts)
        if points:
            sheet.heading("The points of the charts")
            columns = [
                Column("Rank from the largest", theme.COUNT),
                Column("Share of claims above", "0.0000%", "share", span=2),
                Column("Observed claim", theme.AMOUNT, "observed", span=2),
                Column("Model's quantile", theme.AMOUNT, "model", span=2),
            ]
            sheet.table(columns, points, f"points{at}")


def _choice(sheet: Sheet, amounts: Amounts, options: Options) -> None:
    data = amounts.data
    sheet.paragraph(amounts.statement)
    for doubt in doubts(amounts, options):
        sheet.warning(doubt)
    spread = ", ".join(
        f"{name} {wording.amount(float(value))}"
        for name, value in (("smallest", data[0]), ("median", np.median(data)), ("largest", data[-1]))
    )
    mean = f"The model's is {wording.amount(mean_of(amounts.model))}"
    if options.censoring:
        mean += (
            f"; {int((data >= options.censoring).sum()):,} claims are censored, and count here at that limit"
        )
    figures = [
        Figure("Claims", len(data), theme.COUNT, note=wording.capital(spread)),
        Figure("Average claim", float(data.mean()), theme.AMOUNT, note=mean),
    ]
    if amounts.family != EMPIRICAL:
        figures.insert(0, Figure("Model", str(amounts.model), wide=True))
        figures += [
            Figure(f"Parameter {name}", value, theme.GENERAL if abs(value) < 0.01 else theme.AMOUNT,
                   note=f"Standard error {wording.amount(error, 3)}")
            for name, value, error in amounts.estimates
        ]  # fmt: skip
        p_value = "below 0.001" if amounts.p_value < 0.001 else f"{amounts.p_value:.3f}"
        note = f"p-value {p_value}, which flatters a model fitted to the same data"
        figures.append(Figure("Kolmogorov-Smirnov distance", amounts.distance, theme.decimals(4), note=note))
    sheet.figures(*figures)


def _points(amounts: Amounts, options: Options) -> list[list[Value]]:
    """Claims spread over the body and ever denser towards the largest, with the model's quantiles."""
    data, size = amounts.data, len(amounts.data)
    largest = 1 + int((data >= (options.censoring or math.inf)).sum())
    if largest > size:
        return []
    spread = np.concatenate([np.geomspace(largest, size, _POINTS), np.linspace(largest, size, _POINTS)])
    ranks = np.unique(np.round(spread).astype(int))
    shares = (ranks - 0.5) / size
    quantiles = Asker().each(amounts.model.var, (1 - shares).tolist())
    rows = zip(ranks.tolist(), shares.tolist(), data[size - ranks].tolist(), quantiles)
    return [list(row) for row in rows if 0 < row[3] < math.inf]


def _charts(sheet: Sheet, table: str, amounts: Amounts, points: list[list[Value]]) -> None:
    values = [value for row in points for value in row[2:] if isinstance(value, float)]
    low, high = 10.0 ** math.floor(math.log10(min(values))), 10.0 ** math.ceil(math.log10(max(values)))
    wide = max(values) > 10 * min(values)

    def axis(title: str) -> Axis:
        return Axis(title, theme.TICKS, True, low, high) if wide else Axis(title, theme.TICKS)

    observed, model, share = (f"{table}.{column}" for column in ("observed", "model", "share"))
    qq = [Series("Claims", model, observed, "points"), Series("Perfect fit", model, model)]
    tail = [Series("Claims", observed, share, "points"), Series("Model", model, share)]
    above = Axis("Share of claims above", "[>=0.01]0%;0.0###%", log=True, high=1)
    sheet.charts(
        Chart("QQ plot", axis("Model's quantile"), axis("Observed claim"), qq),
        Chart("Tail of the amounts", axis("Claim"), above, tail),
    )


def _ranking(sheet: Sheet, amounts: Amounts) -> None:
    sheet.heading("The families, best first")
    best = amounts.ranking[0].aic
    rows = []
    for fit in amounts.ranking:
        row = fit.family, fit.log_likelihood, fit.aic - best, fit.ks, fit.anderson_darling, mean_of(fit.model)
        rare = Asker().one(fit.model.var, 0.999)
        cells = [Cell(value, strong=fit.family == amounts.family) for value in (*row, rare)]
        rows.append([*cells[:-1], replace(cells[-1], format=theme.ACCURACY)] if rare > 1e13 else cells)
    columns = [
        Column("Family"),
        Column("Log-likelihood", theme.decimals(1)),
        Column("AIC above\nthe best", theme.decimals(1)),
        Column("Kolmogorov-Smirnov", theme.decimals(4)),
        Column("Anderson-Darling", theme.decimals(2)),
        Column("Mean claim", theme.AMOUNT),
        Column("1 claim in 1,000 exceeds", theme.AMOUNT),
    ]
    sheet.table(columns, rows)
    sheet.note("Fitted by maximum likelihood. The data hardly tell apart families whose AIC lies within 2.")
    for failure in amounts.failures:
        sheet.note(f"Not ranked: {wording.cause(failure.reason)}.")
