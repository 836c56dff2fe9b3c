"""A claims list's result under other assumptions, and a warning where they change it much."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

from xlaggrisk.core.api import Model
from xlaggrisk.core.builders import BUILDERS
from xlaggrisk.sheets.report import cover, wording
from xlaggrisk.sheets.report.amounts import Amounts, mean_of
from xlaggrisk.sheets.report.analysis import Analysis, Asker, Part, off, part_of
from xlaggrisk.sheets.report.collective import ClaimsBasis
from xlaggrisk.sheets.report.options import EMPIRICAL
from xlaggrisk.sheets.report.wording import amount

MUCH = 0.1


def add(result: Analysis, basis: ClaimsBasis, progress: Callable[[str], None]) -> None:
    options, whole = result.options, result.whole("")
    var = f"{wording.level(options.key_level)} VaR"
    if math.isnan(whole.var):
        return

    def vary(name: str, amount_of: Callable[[Amounts], Model], count: str | None = options.count) -> Part:
        progress(f"trying another assumption: {name}")
        model = cover.net(basis.variant(count, amount_of), options)
        result.variants.append(part_of(name, model, options.key_level, Asker()))
        return result.variants[-1]

    if any(fit.family != EMPIRICAL for fit in basis.fits):
        capped = vary("No claim above the largest seen", _capped)
        if off(whole.var, capped.var) > MUCH or off(whole.tvar, capped.tvar) > MUCH or whole.tvar == math.inf:
            largest = f"({amount(basis.fits[0].data[-1])})" if len(basis.fits) == 1 else "in its line"
            result.warnings.append(
                f"The fitted tail drives the result. With no claim above the largest seen {largest}, the "
                f"{var} would be {amount(capped.var)} instead of {amount(whole.var)}, and the TVaR "
                f"{amount(capped.tvar)} instead of {amount(whole.tvar)}."
            )
        if result.cover:
            _judge_ceded(result, mean_of(basis.variant(options.count, _capped)) - capped.mean)
    for place in (0, 1):
        rivals = [fit.rival(place) for fit in basis.fits]
        if not any(rivals):
            break
        families = wording.families(rival.family for rival in rivals if rival)
        name = f"{families} amounts"
        if len(rivals) > 1:
            name = f"the {('next', 'next but one')[place]} family in each line"
        other = vary(wording.capital(name), partial(_rival, place))
        if not place and abs(off(other.var, whole.var)) > MUCH:
            result.warnings.append(
                f"The choice of family matters: with {name} the {var} would be "
                f"{amount(other.var)}. The Checks sheet has more."
            )
    if options.count == "negbin":
        vary("Poisson count", lambda fit: fit.model, "poisson")
    elif any(line.contagion for line in basis.experience):
        mixed = vary("Negative binomial count", lambda fit: fit.model, "negbin")
        if basis.counts.p_value < 0.01:
            result.warnings.append(
                f"The yearly counts have {basis.counts.dispersion:,.1f} times the variance of a Poisson "
                f"count. With --count negbin the {var} would be {amount(mixed.var)} instead of "
                f"{amount(whole.var)}."
            )


def _judge_ceded(result: Analysis, capped: float) -> None:
    """Cover may free the net figures from the fitted tail, but its own cost then rests on it."""
    ceded = result.cover["gross"].mean - result.mean
    if ceded - capped > MUCH * ceded > 1e-6 * result.mean:
        result.warnings.append(
            f"Of the ceded mean, {amount(ceded)}, {wording.share(min(1 - capped / ceded, 1))} rests on "
            "claims above the largest seen."
        )


def _capped(fit: Amounts) -> Model:
    return BUILDERS["layer"](fit.model, 0, float(fit.data[-1]))


def _rival(place: int, fit: Amounts) -> Model:
    return (fit.rival(place) or fit).model
