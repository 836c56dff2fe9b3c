"""The steps of a report: read, model, analyse, write."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from xlaggrisk import intake
from xlaggrisk.core import api
from xlaggrisk.core.api import Model
from xlaggrisk.errors import InputError
from xlaggrisk.files import write_atomically
from xlaggrisk.intake import ClaimsList, EventTable, PolicyTable, YearTable
from xlaggrisk.sheets.report import (
    basis,
    catastrophe,
    collective,
    evidence,
    pages,
    remarks,
    treaties,
    variants,
)
from xlaggrisk.sheets.report.analysis import analyse
from xlaggrisk.sheets.report.options import CLAIMS_ONLY, Options, checked, refuse
from xlaggrisk.sheets.report.pages.inputs import check_size
from xlaggrisk.sheets.report.result import Report

Progress = Callable[[str], None]


def report(
    file: str | os.PathLike[str] | None = None,
    output: str | os.PathLike[str] | None = None,
    *,
    model: Model | str | None = None,
    live: bool = False,
    progress: Progress | None = None,
    **options: Any,
) -> Report:
    """Report on the claims, policies or catastrophe table in `file`, or on a `model`.

    The workbook is written to `output`, if that is given: with values, or with formulas if `live`.
    `options` are those of `xlaggrisk report` with `_` for `-`, such as `claims_per_year=1000`.
    `progress` is called with a few words before each long step.
    """
    if (file is None) == (model is None):
        raise InputError('give either a file or --model, such as --model "compound(poisson(3), gamma(2, 1))"')
    chosen = checked(options)
    tell = progress or (lambda _: None)
    if output is not None:
        _check_target(Path(output), file, chosen.index)
    if file is None:
        refuse(chosen, [*CLAIMS_ONLY, "years", *vars(chosen.reading)], "a file, and --model reads none")
        found = basis.from_model(model if isinstance(model, Model) else api.parse(str(model)))
    else:
        found = _from_file(file, chosen, tell)
    if chosen.copula:
        found.check_copula(chosen)
    if live:
        check_size(found, chosen)
    if chosen.treaty:
        tell("pricing the treaties")
        found.layers = treaties.price(found.quote, chosen)
    analysis = analyse(found, chosen, tell)
    if isinstance(found, collective.ClaimsBasis):
        evidence.add(analysis, found, tell)
        variants.add(analysis, found, tell)
    if output is not None:
        tell("writing the workbook")
        write_atomically(output, pages.workbook(analysis, live))
    return Report(analysis)


def _check_target(target: Path, *inputs: str | os.PathLike[str] | None) -> None:
    """Find now what would stop the writing after the long work."""
    if target.is_dir():
        raise InputError(f"{target} is a folder; name a file, such as {target / 'report.xlsx'}")
    if target.suffix.lower() != ".xlsx":
        raise InputError(f"the report is an xlsx workbook; end the name {target} with .xlsx")
    if not target.parent.is_dir():
        raise InputError(f"cannot write {target}: its folder does not exist; create it or choose another")
    if target.exists() and any(path and os.path.exists(path) and target.samefile(path) for path in inputs):
        raise InputError(f"{target} is read for the report, and would be lost; give -o another name")


def _from_file(file: str | os.PathLike[str], options: Options, tell: Progress) -> basis.Basis:
    tell(f"reading {Path(file).name}")
    table = _read(file, options, tell)
    if isinstance(table, ClaimsList):
        found = collective.from_claims(table, options, tell)
        remarks.add(found)
        return found
    name = table.source.name
    if isinstance(table, PolicyTable):
        needed = f"a claims list, and {name} is a policy table as it has claim probabilities"
        refuse(options, (*CLAIMS_ONLY, "years", "losses"), needed)
        return basis.from_policies(table, options)
    refuse(
        options,
        (*CLAIMS_ONLY, "losses"),
        f"a claims list, and {name} is taken as a table of {table.source.kind} (see --rows)",
    )
    if isinstance(table, EventTable):
        return catastrophe.from_events(table, options)
    return catastrophe.from_years(table, options)


def _read(file: str | os.PathLike[str], options: Options, tell: Progress) -> intake.Table:
    reading = options.reading
    try:
        table = intake.read(file, reading, tell)
    except intake.DateError as error:
        if not options.claims_per_year or reading.date_column or options.start or options.end:
            raise
        # With the count given, the dates serve only as a check.
        table = intake.read(file, replace(reading, date_column="none"), tell)
        table.source.notes.append(f"The dates are not used. {error}.")
    is_guess = isinstance(table, YearTable) and not reading.rows and "id" not in table.source.columns
    if is_guess and options.claims_per_year:
        years = table.source.columns["date"]
        table = intake.read(file, replace(reading, rows="claims", date_column="none"), tell)
        table.source.warnings.append(
            f"Not used: {years}. If it holds simulated years, give --years and no count."
        )
    return table
