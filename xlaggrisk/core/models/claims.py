"""The single claims behind a total, and the largest of them."""

from typing import ClassVar, NamedTuple

import numpy as np

from xlaggrisk.core.checks import Array
from xlaggrisk.core.models import outlines
from xlaggrisk.core.models.base import LIGHT, MODEL, Defined, Node, Outline, node
from xlaggrisk.core.models.counts import Binomial
from xlaggrisk.core.models.sums import Compound, Policy, Portfolio, Repeat, Sum
from xlaggrisk.core.models.tables import outline_of
from xlaggrisk.errors import DomainError


class Policies(NamedTuple):
    """n[i] policies each claim sums[i] with probability q[i]."""

    q: Array
    sums: Array
    n: Array


class Claims(NamedTuple):
    """Independent parts: counts with their amounts, and a table of fixed sums of any length."""

    groups: list[Compound]
    policies: Policies = Policies(np.empty(0), np.empty(0), np.empty(0))


def claims_of(model: Node) -> Claims:
    """The amounts of the outermost compound, policy, portfolio or events, found through sum and repeat."""
    match model:
        case Compound():
            return Claims([model])
        case Policy():
            return Claims([Compound(Binomial(1, model.q), model.amount)])
        case Portfolio():
            fixed, classes = model.groups()
            groups = [
                Compound(Portfolio(q, np.ones(1), n) if q.size > 1 else Binomial(n[0], q[0]), amount)
                for amount, q, n in classes
            ]
            return Claims(groups, Policies(*fixed))
        case Repeat():
            groups, policies = claims_of(model.model)
            repeated = [Compound(Repeat(model.n, group.count), group.amount) for group in groups]
            return Claims(repeated, policies._replace(n=policies.n * model.n))
        case Sum():
            parts = [claims_of(part) for part in model.models]
            columns = zip(*(part.policies for part in parts))
            return Claims(
                [group for part in parts for group in part.groups], Policies(*map(np.concatenate, columns))
            )
        case Defined() if model.name == "events":
            return claims_of(model.definition)
    raise DomainError(
        f"{model.name} has no single claims; give a compound, policy, portfolio or events, or a sum of those"
    )


def require_claims(owner: Node, model: Node) -> None:
    try:
        claims_of(model)
    except DomainError as error:
        raise owner.refuse(str(error)) from None


@node
class Largest(Node):
    """The year's largest claim, 0 if there is none."""

    name = "largest"
    rules: ClassVar = {"model": MODEL}
    model: Node

    def validate(self) -> None:
        require_claims(self, self.model)

    def sketch(self) -> Outline:
        groups, (q, sums, n) = claims_of(self.model)
        parts, certain = [], [float(sums[(q == 1) & (n > 0)].max(initial=-np.inf))]
        for count, amount in ((group.count.outline, group.amount.outline) for group in groups):
            if count.high:
                # A count with no mean makes the tail heavier by its own index.
                tail = amount.right_tail * min(count.right_tail, 1) if amount.right_tail < LIGHT else LIGHT
                parts.append(amount._replace(right_tail=tail))
                certain.append(amount.low if count.low else -np.inf)
        if (sums := sums[n > 0]).size:
            parts.append(outline_of(sums))
        if max(certain) == -np.inf:
            return outlines.either([*parts, Outline(0, 0, 0.0)])
        return outlines.either(parts)._replace(low=max(certain), left_tail=LIGHT)
