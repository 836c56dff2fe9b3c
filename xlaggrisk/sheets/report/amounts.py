"""Chooses the model of a group's claim amounts, and judges it."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from xlaggrisk.core.api import Model
from xlaggrisk.core.builders import BUILDERS
from xlaggrisk.core.fitting import Estimate, Failure, Fit, fit_compare, fit_errors, fit_ks
from xlaggrisk.errors import DomainError, XlaggriskError
from xlaggrisk.intake.records import Floats
from xlaggrisk.sheets.report import wording
from xlaggrisk.sheets.report.options import EMPIRICAL, FAMILIES, Options

# These allow negative claims, or none above the largest seen, so they are used only when asked for.
_ON_REQUEST = ("normal", "lognormal3", "uniform", "beta", EMPIRICAL)
_FEW = 50
#: Fewer claims cannot tell families apart. They get a gamma, whose mean is their average.
FEWEST_TO_RANK = 20
# An AIC worse by more than this rules a family out.
_RULED_OUT = 10
# With very many claims the test rejects every family; a smaller distance is no cause for alarm.
_POOR_DISTANCE = 0.02


@dataclass(frozen=True)
class Amounts:
    """A group of claims, in rising order, and the model of their amounts."""

    name: str
    data: Floats
    family: str
    model: Model
    reason: str
    ranking: tuple[Fit, ...] = ()
    failures: tuple[Failure, ...] = ()
    estimates: tuple[Estimate, ...] = ()
    distance: float = 0.0
    p_value: float = 1.0

    @property
    def statement(self) -> str:
        if self.family == EMPIRICAL:
            return f"Amounts are drawn from the observed ones, as {self.reason}."
        return f"Amounts follow the {wording.family(self.family)} family, as {self.reason}."

    def rival(self, place: int) -> Fit | None:
        """The best (0) or next best (1) of the other fits that have a finite mean and are not ruled out."""
        chosen = [fit for fit in self.ranking if fit.family == self.family]
        distinct = list(chosen)
        for fit in self.ranking:
            # Pareto and gpd can be one distribution.
            twin = any(math.isclose(fit.log_likelihood, o.log_likelihood, rel_tol=1e-9) for o in distinct)
            ruled_out = fit.aic > (chosen or self.ranking)[0].aic + _RULED_OUT
            if not twin and not ruled_out and mean_of(fit.model) < math.inf:
                distinct.append(fit)
        others = distinct[len(chosen) :]
        return others[place] if place < len(others) else None


def mean_of(model: Model) -> float:
    try:
        return float(model.mean())
    except XlaggriskError:
        return math.nan


def choose(name: str, claims: Floats, options: Options) -> Amounts:
    """The family that the options name, or else the best by AIC that has a finite mean."""
    data, asked = np.sort(claims), options.family
    cuts = options.truncation, options.censoring
    if options.censoring:
        data = np.minimum(data, options.censoring)
    families = [family for family in FAMILIES if family not in _ON_REQUEST or family == asked != EMPIRICAL]
    try:
        comparison = fit_compare(data, *cuts, families)
    except DomainError as error:
        if asked not in (None, EMPIRICAL):
            raise DomainError(f"{name}: {wording.cause(error)}; give --family empirical") from None
        return Amounts(
            name,
            data,
            EMPIRICAL,
            BUILDERS["empirical"](data),
            f"no family can be fitted ({wording.cause(error)})",
        )
    ranking, failures = comparison.fits, comparison.failures
    if asked == EMPIRICAL:
        return Amounts(
            name, data, EMPIRICAL, BUILDERS["empirical"](data), "--family asks for it", ranking, failures
        )
    if asked:
        for failure in failures:
            if failure.family == asked:
                raise DomainError(
                    f"{name}: {wording.cause(failure.reason)}; the best fit is --family {ranking[0].family}"
                )
        fit = next(fit for fit in ranking if fit.family == asked)
        reason = f"--family asks for it; by AIC it ranks {ranking.index(fit) + 1} of {len(ranking)}"
    elif len(data) < FEWEST_TO_RANK and (gammas := [fit for fit in ranking if fit.family == "gamma"]):
        fit, reason = gammas[0], "it keeps the average of claims that are too few to choose a family"
    else:
        fit = next((fit for fit in ranking if mean_of(fit.model) < math.inf), ranking[0])
        reason = f"it has the best AIC of {len(ranking)} families"
        if fit is not ranking[0]:
            reason = "it has the best AIC of the families with a finite mean"
    try:
        estimates = fit_errors(data, fit.family, *cuts)
    except DomainError:
        estimates = ()
    test = fit_ks(data, fit.model, *cuts)
    return Amounts(
        name, data, fit.family, fit.model, reason, ranking, failures, estimates, test.d, test.p_value
    )


def doubts(amounts: Amounts, options: Options) -> list[str]:
    """What a reader must know before relying on the model."""
    data, found = amounts.data, []
    if len(data) < _FEW:
        found.append(f"Only {wording.counted(len(data), 'claim')}: the tail is little more than a guess.")
    if amounts.family == EMPIRICAL:
        return [
            *found,
            f"No claim can exceed the largest in the file, {wording.amount(data[-1])}, so the tail and any "
            "cover near that size are understated.",
        ]
    best = amounts.ranking[0]
    if amounts.p_value < 0.05 and amounts.distance > _POOR_DISTANCE:
        subject = (
            f"Even the best fit, {wording.family(best.family)},"
            if amounts.family == best.family
            else f"The {wording.family(amounts.family)} fit"
        )
        found.append(
            f"{subject} is poor: its distribution function is up to {100 * amounts.distance:.1f} percentage "
            "points off the data. Look at the QQ plot, and compare --family empirical."
        )
    if not options.family and amounts.family != best.family and len(data) >= FEWEST_TO_RANK:
        found.append(
            f"The best fit by AIC, {wording.family(best.family)}, has an infinite mean, so "
            f"{wording.family(amounts.family)} is used. The tail may be far heavier than shown."
        )
    if len(data) >= _FEW:
        low, tenth, median = data[0], data[len(data) // 10], data[len(data) // 2]
        if not options.truncation and tenth < 1.15 * low and median > 1.4 * low:
            found.append(
                f"Claims start abruptly at {wording.amount(low)}. If smaller ones are not reported, "
                "give that threshold as --truncation."
            )
        at_top = int((data == data[-1]).sum())
        if not options.censoring and at_top >= max(3, len(data) / 500):
            found.append(
                f"{at_top:,} claims equal the largest, {wording.amount(data[-1])}. If that is a policy "
                "limit, give it as --censoring."
            )
    return found
