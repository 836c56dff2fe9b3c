"""The last sheet: what was read, what was chosen, and the model's text."""

from __future__ import annotations

from xlaggrisk._version import __version__
from xlaggrisk.intake import Source
from xlaggrisk.intake.records import ROLES
from xlaggrisk.sheets import text, theme
from xlaggrisk.sheets.book import Book
from xlaggrisk.sheets.content import Column, Figure, Value
from xlaggrisk.sheets.report import wording
from xlaggrisk.sheets.report.analysis import Analysis
from xlaggrisk.sheets.report.options import Options, flag
from xlaggrisk.sheets.report.pages.pen import show_beginnings
from xlaggrisk.sheets.writer import Sheet

_MOST_PLACES = 100


def write(book: Book, analysis: Analysis) -> None:
    sheet, basis = Sheet(book, "Basis", "What the report rests on"), analysis.basis
    if basis.source:
        _source(sheet, basis.source)
    sheet.heading("Choices and assumptions")
    for statement in basis.notes:
        sheet.paragraph(statement)
    if analysis.warnings:
        sheet.heading("Warnings")
        for warning in analysis.warnings:
            sheet.warning(warning)
    sheet.heading("To repeat it")
    options, defaults = (vars(each.reading) | vars(each) for each in (analysis.options, Options()))
    given = [
        flag(name) if value is True else f"{flag(name)} {_shown(value)}"
        for name, value in options.items()
        if value != defaults[name] and name not in ("reading", "only", "treaty")
    ] + [f'--only "{condition}"' for condition in analysis.options.reading.only]
    given += [f'--treaty "{treaty}"' for treaty in analysis.options.treaty]
    sheet.figures(
        Figure("Options", " ".join(given) or "none", wide=True),
        Figure("Written by", f"xlaggrisk {__version__}", wide=True),
    )
    _model(sheet, "Model text" + ", net of reinsurance" * bool(analysis.cover), str(analysis.model))


def _model(sheet: Sheet, label: str, model: str) -> None:
    short = wording.abridged(model)
    if len(model) > text.CELL_LIMIT:
        model = f"{short[:1000]} ({len(model):,} characters, too long for a cell; --json prints it whole)"
    elif short != model:
        sheet.figures(
            Figure(label, short, wide=True), Figure("In full, to copy", model, name="model_text", wide=True)
        )
        show_beginnings(sheet, sheet.row - 1, 1)
        return
    sheet.figures(Figure(label, model, name="model_text", wide=True))


def _shown(value: object) -> str:
    if isinstance(value, tuple):
        return ",".join(map(_shown, value))
    return f'"{value}"' if " " in str(value) else str(value).removesuffix(".0")


def _source(sheet: Sheet, source: Source) -> None:
    sheet.heading("What was read")
    facts = {"File": source.name, "Format": source.form, "Sheet": source.sheet}
    facts |= {label: source.columns.get(role) for role, label in ROLES.items()}
    facts["Not used"] = ", ".join(source.unused[:30]) + ", ..." * (len(source.unused) > 30)
    sheet.figures(
        *(Figure(label, fact, wide=True) for label, fact in facts.items() if fact),
        Figure("Rows used", source.rows_used, theme.COUNT, "rows_used"),
        Figure(
            "Rows skipped", sum(len(skipped.rows) for skipped in source.skipped), theme.COUNT, "rows_skipped"
        ),
    )
    rows: list[list[Value]] = []
    for skipped in sorted(source.skipped, key=lambda skipped: (skipped.harmless, skipped.rows[0])):
        held = f"; such as {', '.join(skipped.cells)}" if skipped.cells else ""
        rows.append([f"The row {skipped.reason}", len(skipped.rows), skipped.places(_MOST_PLACES) + held])
    if rows:
        sheet.table([Column("Why skipped"), Column("Rows", theme.COUNT), Column("Where", span=5)], rows)
