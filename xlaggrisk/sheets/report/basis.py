"""What a report rests on: the model before any cover, its lines, and every choice made."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from xlaggrisk.core import models
from xlaggrisk.core.api import Model
from xlaggrisk.errors import InputError
from xlaggrisk.intake import Lines, PolicyTable, Source
from xlaggrisk.intake.records import Floats, Mask
from xlaggrisk.sheets.report import wording

MAX_LINES = 12


@dataclass(frozen=True)
class Line:
    name: str
    model: Model
    size: float  # its policies, or its claims a year


@dataclass
class Basis:
    subject: str
    model: Model
    lines: Sequence[Line]
    source: Source | None = None
    rows_used: int = 0
    statements: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def total(parts: Sequence[Model]) -> Model:
    return parts[0] if len(parts) == 1 else Model(models.Sum(tuple(part.node for part in parts)))


def split(lines: Lines | None, weights: Floats) -> list[tuple[str, Mask]]:
    """Each line's name and rows. Past the most lines that a report shows, the smallest become one."""
    if lines is None:
        return [("All", np.ones(len(weights), dtype=bool))]
    present = np.unique(lines.index)
    by_size = present[np.argsort(-np.bincount(lines.index, weights)[present], kind="stable")]
    shown = present if len(present) <= MAX_LINES else by_size[: MAX_LINES - 1]
    named = [(lines.names[at], lines.index == at) for at in shown.tolist()]
    # In order of name, so that the order of the rows changes nothing; 2 comes before 10.
    named.sort(key=lambda line: line[0].zfill(20) if line[0].isdigit() else line[0].casefold())
    if len(shown) < len(present):
        named.append((f"{len(present) - len(shown):,} smaller lines", ~np.isin(lines.index, shown)))
    return named


def from_model(model: Model) -> Basis:
    """The parts of a sum are its lines."""
    node, text = model.node, str(model)
    parts = [model]
    if isinstance(node, models.Sum) and len(node.models) <= MAX_LINES:
        parts = [Model(part) for part in node.models]
    lines = [Line(f"Part {at}", part, np.nan) for at, part in enumerate(parts, 1)]
    subject = f"Total claims are {text if len(text) <= 300 else text[:297] + '...'}."
    return Basis(subject, model, lines, statements=["The model was given as text; no file was read."])


def from_policies(table: PolicyTable) -> Basis:
    expected = table.probability * table.amount * table.policies
    if not expected.any():
        raise InputError(
            f"{table.source.name}: no policy can claim; check its probabilities and sums insured"
        )
    held = table.policies > 0

    def portfolio(rows: Mask) -> Model:
        counts = table.policies[rows]
        node = models.Portfolio(
            table.probability[rows], table.amount[rows], None if (counts == 1).all() else counts
        )
        return Model(node)

    lines = [
        Line(name, portfolio(rows & held), float(table.policies[rows].sum()))
        for name, rows in split(table.lines, expected)
        if (rows & held).any()
    ]
    policies = wording.counted(float(table.policies.sum()), "policy", "policies")
    claims = wording.amount(float(table.probability @ table.policies))
    insured = wording.amount(float(table.amount @ table.policies))
    statements = [
        "Each policy claims at most once, for its whole sum insured, independently of the others. "
        "An event that strikes many at once, such as an epidemic, is not in the model.",
        "The figures are for the period to which the claim probabilities refer.",
    ]
    if "policies" not in table.source.columns:
        statements.append("Each row is one policy.")
    subject = f"{table.source.name}: {policies}, insured for {insured}. The mean count of claims is {claims}."
    return Basis(subject, portfolio(held), lines, table.source, len(table.rows), statements)
