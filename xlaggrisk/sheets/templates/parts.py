"""Blocks that several templates have in common."""

from __future__ import annotations

import csv
from collections.abc import Sequence
from importlib import resources
from typing import NamedTuple

from xlaggrisk.sheets import theme
from xlaggrisk.sheets.charts import Axis, Chart, Series
from xlaggrisk.sheets.content import Cell, Column, Figure, Formula, Rule, Value
from xlaggrisk.sheets.templates.form import Form, Row, Template

HOW_TO_USE = "Change the yellow cells; everything else is a formula."
THEFT_CREDIT = (
    "The 120 theft claims of P. J. Boland, Statistical and Probabilistic Methods in Actuarial Science "
    "(2007). Reconstructed without the book at hand: the count, minimum, maximum, mean, second moment, "
    "log mean and log standard deviation equal the published ones to every printed digit."
)
TWO_WAYS = [
    Column("Figure"),
    Column("By formula", theme.AMOUNT),
    Column("From the model", theme.AMOUNT),
    Column("", span=4, remark=True),
]
FOUR, SIX = theme.decimals(4), theme.decimals(6)
THETA = SIX


def theft_claims() -> list[float]:
    lines = resources.files(__package__).joinpath("theft_claims.csv").read_text("utf-8").splitlines()
    return [float(row["amount"]) for row in csv.DictReader(lines)]


def step(
    label: str, name: str | None, formula: str, form: str, note: str = "", strong: bool = False
) -> Figure:
    return Figure(label, Formula(formula), form, name, note, strong=strong)


def given(label: str, name: str, value: Value, rule: Rule, note: str = "", form: str = "General") -> Figure:
    return Figure(label, value, form, name, note, rule)


def model(label: str, name: str, formula: str, length: int = 80) -> Figure:
    return Figure(label, Formula(formula, length), name=name, wide=True)


def worked(header: str, form: str, key: str | None, formula: str) -> Column:
    return Column(header, form, key, Formula(formula))


def remarks(span: int, header: str = "") -> Column:
    return Column(header, span=span, remark=True)


def compared(label: str, name: str | None, formula: str, by_model: str, form: str, note: str = "") -> Row:
    """A row with one figure by the paper's formula and again from a model."""
    return [label, Cell(Formula(formula), form, name), Cell(Formula(by_model), form), note]


class Across:
    """Makes rows that ask one question of several cases; ``#`` in a formula or a name is the case."""

    def __init__(self, *cases: str) -> None:
        self.cases = cases

    def __call__(
        self, label: str, name: str | None, formula: str, form: str, *rest: Value | Cell, strong: bool = False
    ) -> Row:
        cells = [
            Cell(Formula(formula.replace("#", case)), form, name and name.replace("#", case), strong=strong)
            for case in self.cases
        ]
        return [Cell(label, strong=strong), *cells, *rest]


def grid(low: str, high: str, points: int) -> list[Row]:
    """Rows whose first cell runs evenly from one formula's value to another's."""
    steps = points - 1
    inner = [f"{{@x-1}}+({high}-{low})/{steps}"] * steps
    return [[Formula(formula)] for formula in (low, *inner)]


def tail_chart(sheet: Form, key: str, low: str, high: str, curves: Sequence[tuple[str, str]]) -> Chart:
    """P(S > x) on a log scale. Each curve is a label and a formula in ``{@x}``."""
    # A log axis cannot take 0.
    floored = [(label, f"MAX({formula},1E-9)") for label, formula in curves]
    series = curve_series(sheet, "P(S > x)", key, grid(low, high, 31), floored)
    axis = Axis("P(S > x)", "0.00%", log=True, low=1e-4, high=1)
    return Chart("The chance that claims exceed x", Axis("Total claims x", theme.TICKS), axis, series)


def curve_series(
    sheet: Form, heading: str, key: str, rows: Sequence[Row], curves: Sequence[tuple[str, str]]
) -> list[Series]:
    """Put curves on the sheet of chart data. Each is a label and a formula in ``{@x}``."""
    columns = [worked(label, theme.SCIENTIFIC, f"y{i}", text) for i, (label, text) in enumerate(curves)]
    sheet.curve(heading, key, [Column("x", theme.AMOUNT, "x"), *columns], rows)
    return [Series(label, f"{key}.x", f"{key}.y{i}") for i, (label, _) in enumerate(curves)]


def histogram(
    sheet: Form, heading: str, key: str, ends: tuple[str, str], data: str, fit: str
) -> list[Series]:
    """Twenty classes between two ends: the data's density as bars, and a model's mean density as a line."""
    width = f"(({ends[1]}-{ends[0]})/20)"
    count = f'COUNTIFS({data},">"&{{@from}},{data},"<="&{{@to}})'
    columns = [
        Column("From", theme.AMOUNT, "from"),
        worked("To", theme.AMOUNT, "to", f"{{@from}}+{width}"),
        worked("Middle", theme.AMOUNT, "x", "({@from}+{@to})/2"),
        worked("Count", theme.COUNT, "count", count),
        worked("Observed", theme.SCIENTIFIC, "seen", f"{{@count}}/COUNT({data})/{width}"),
        worked(
            "Fitted", theme.SCIENTIFIC, "fit", f"(AGG_CDF({fit},{{@to}})-AGG_CDF({fit},{{@from}}))/{width}"
        ),
    ]
    sheet.curve(heading, key, columns, [[Formula(ends[0])], *[[Formula("{@to-1}")]] * 19])
    return [
        Series("Observed", f"{key}.x", f"{key}.seen", "bars", theme.BARS),
        Series("Fitted density", f"{key}.x", f"{key}.fit", colour=theme.NAVY),
    ]


def ks_figures(prefix: str, call: str, note: str) -> list[Figure]:
    """The four results of a call to FIT_KS."""
    lines = (
        ("D⁺", "d_plus", "the most that the data's distribution function lies above the model's"),
        ("D⁻", "d_minus", "the most that it lies below"),
        ("D", "d", "the larger of the two"),
        ("p-value", "p_value", note),
    )
    return [
        step(f"Kolmogorov-Smirnov {label}", f"{prefix}_{name}", f"INDEX({call},1,{at})", "0.00000", words)
        for at, (label, name, words) in enumerate(lines, 1)
    ]


class Printed(NamedTuple):
    """A paper's figure beside ours. Formulas can refer to it as ``{printed.key}``."""

    label: str
    value: float | str
    formula: str
    format: str
    why: str | Formula = "Agrees."
    key: str | None = None


def paper_sheet(book: Template, source: str, unchanged: Sequence[str]) -> Form:
    """The sheet that compares with the paper. It says so when a condition in `unchanged` fails."""
    sheet = Form(book, "Paper", "The paper's figures, printed and computed", source)
    words = "The inputs are no longer the paper's, so the computed figures differ for that reason too."
    sheet.warning(Formula(f'IF(AND({",".join(unchanged)}),"","{words}")', 60), "paper_inputs_changed")
    return sheet


def printed_table(sheet: Form, heading: str, *figures: Printed, computed: str = "Computed") -> None:
    sheet.heading(heading)
    columns = [Column("Figure"), Column("Printed", "General"), Column(computed, "General")]
    rows = [
        [
            figure.label,
            Cell(figure.value, _as_printed(figure.value), figure.key and f"printed.{figure.key}"),
            Cell(Formula(figure.formula), figure.format),
            figure.why,
        ]
        for figure in figures
    ]
    sheet.table([*columns, remarks(4, "Why they differ")], rows)


def _as_printed(value: float | str) -> str:
    """A format with the decimals that the value was typed with, unless it is too long for that."""
    if isinstance(value, str):
        return theme.GENERAL
    return theme.decimals(0 if abs(value) >= 1e9 else len(f"{value:.13g}".partition(".")[2]))
