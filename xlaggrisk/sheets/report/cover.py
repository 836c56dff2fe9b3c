"""Reinsurance: what is kept and what is ceded of a model's claims."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from xlaggrisk.core import models
from xlaggrisk.core.api import Model
from xlaggrisk.core.models import Node
from xlaggrisk.errors import InputError
from xlaggrisk.intake.records import Floats
from xlaggrisk.sheets.report.options import Options
from xlaggrisk.sheets.report.wording import typed

_SUMS_OF_CLAIMS = (models.Compound, models.Policy, models.Portfolio, models.Repeat, models.Events)


def per_claim(
    model: Model, retention: float | None, limit: float | None = None, ceded: bool = False
) -> Model:
    """The model with each claim replaced by the part of it that is kept, or ceded."""
    return model if retention is None else Model(_each_claim(model.node, retention, limit, ceded))


def of_amounts(
    retention: float | None, limit: float | None, ceded: bool = False
) -> Callable[[Floats], Floats]:
    """What is kept, or ceded, of each of some amounts."""
    start = np.inf if retention is None else retention
    if ceded:
        return lambda amounts: np.clip(amounts - start, 0, limit)
    if limit is None:
        return lambda amounts: np.minimum(amounts, start)
    return lambda amounts: np.minimum(amounts, start) + np.maximum(amounts - start - limit, 0)


def _holds_claims(node: Node) -> bool:
    return isinstance(node, _SUMS_OF_CLAIMS) or any(map(_holds_claims, node.children()))


def _each_claim(node: Node, retention: float, limit: float | None, ceded: bool) -> Node:
    def inside(amount: Node) -> Node:
        if _holds_claims(amount):
            return _each_claim(amount, retention, limit, ceded)
        return (models.Layer if ceded else models.Retained)(amount, retention, limit)

    if isinstance(node, models.Compound | models.Policy):
        return replace(node, amount=inside(node.amount))
    if isinstance(node, models.Events):
        # As a treaty the cover leaves the table in its columns; a mixture of many events has no text.
        layer = models.Treaty(retention, limit or "unlimited")
        return (models.Ceded if ceded else models.Net)(node, (layer,))
    if isinstance(node, models.Repeat):
        return replace(node, model=inside(node.model))
    if isinstance(node, models.Portfolio):
        sums, of_sums = node.amount, of_amounts(retention, limit, ceded)
        return replace(
            node, amount=of_sums(sums) if isinstance(sums, np.ndarray) else tuple(map(inside, sums))
        )
    if isinstance(node, models.Sum | models.Mixture):
        return replace(node, models=tuple(_each_claim(part, retention, limit, ceded) for part in node.models))
    raise InputError(
        f"--retention cannot tell the single claims in {node.name}(...); write retained(amount, retention, "
        "limit) around them in the model text, or cover the total with --stop-loss"
    )


def stop_loss(model: Model, options: Options, ceded: bool = False) -> Model:
    if options.stop_loss is None:
        return model
    part = models.Layer if ceded else models.Retained
    return Model(part(model.node, options.stop_loss, options.stop_loss_limit))


def statement(options: Options) -> str:
    """The cover in words, or "" if there is none."""

    def layer(retention: float, limit: float | None) -> str:
        return f"{typed(limit) if limit else 'unlimited'} xs {typed(retention)}"

    parts = []
    if options.treaty:
        tower = sorted(options.treaty, key=lambda treaty: treaty.node.deductible)
        parts.append("; ".join(treaty.in_words() for treaty in tower))
    if options.retention is not None:
        parts.append(f"{layer(options.retention, options.limit)} on each claim")
    if options.stop_loss is not None:
        parts.append(f"a stop loss of {layer(options.stop_loss, options.stop_loss_limit)} on the total")
    return ", then ".join(parts)
