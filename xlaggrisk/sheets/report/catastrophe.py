"""From an event loss table or a year loss table to the year's total and its largest event."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from xlaggrisk.core import models
from xlaggrisk.core.api import Model
from xlaggrisk.core.checks import Array
from xlaggrisk.core.fitting.claims.years import Part
from xlaggrisk.core.reinsurance.api import Row
from xlaggrisk.errors import InputError
from xlaggrisk.intake import EventTable, YearTable
from xlaggrisk.intake.records import Floats, Integers
from xlaggrisk.sheets.report import cover, treaties, wording
from xlaggrisk.sheets.report.basis import Basis, Line
from xlaggrisk.sheets.report.options import Options, refuse
from xlaggrisk.sheets.report.wording import amount, counted

#: A beta's standard deviation must stay below that of a loss of nothing or everything; this much of it does.
_WIDEST = 0.99
#: With fewer simulated years beyond it, a VaR moves by tens of percent from one simulation to the next.
_FEWEST_BEYOND = 10
#: More empty years after the last loss than chance gives once in so often suggest a wrong --years.
_UNLIKELY = 1e-3


@dataclass(kw_only=True)
class Catalogue(Basis, ABC):
    #: The longest return period that the table can show.
    reach: float = np.inf

    @abstractmethod
    def largest(self, options: Options) -> Model:
        """The year's largest event, net of --retention but before any treaty."""


class _Events(Catalogue):
    def largest(self, options: Options) -> Model:
        gross = models.Largest(self.model.node)
        # A larger event never leaves less, so the cover may be taken off the largest alone.
        return Model(
            gross if options.retention is None else models.Retained(gross, options.retention, options.limit)
        )


@dataclass(kw_only=True)
class Years(Catalogue):
    """The years as they were simulated, so that events that come together stay together."""

    year: Integers  # of each loss, numbering only the years that have one
    loss: Floats

    def per_claim(self, options: Options, ceded: bool = False) -> Model:
        if self.layers:
            side = treaties.ceded_years if ceded else treaties.net_years
            return _one_of(side(self.layers, self._by_year), self.reach)
        return _one_of(self._by_year(cover.of_amounts(options.retention, options.limit, ceded)), self.reach)

    def quote(self, treaty: models.Treaty) -> Row:
        return treaties.quote_years(treaty, self._by_year, self.reach)

    def _by_year(self, part: Part) -> Array:
        return np.bincount(self.year, part(self.loss))

    def largest(self, options: Options) -> Model:
        most = np.zeros(self.year.max() + 1)
        np.maximum.at(most, self.year, cover.of_amounts(options.retention, options.limit)(self.loss))
        return _one_of(most, self.reach)


def _one_of(values: Array, years: float) -> Model:
    """One of so many equally likely years, of which those not listed cost nothing."""
    distinct, index = np.unique(np.append(values, 0.0), return_inverse=True)
    times = np.bincount(index, np.append(np.ones(values.size), years - values.size))
    return Model(models.Discrete(distinct[times > 0], times[times > 0] / years))


def from_events(table: EventTable, options: Options) -> Catalogue:
    source, size = table.source, table.mean.size
    if table.rate is not None:
        refuse(options, ("years",), f"a table without rates, and {source.name} has them")
        rate = table.rate
    elif options.years:
        rate = np.full(size, 1 / options.years)
    else:
        raise InputError(
            f"{source.name} is an event loss table without rates; name them with --rate-column, or give "
            "--years if each event occurs once in a catalogue of so many years"
        )
    if not rate @ table.mean:
        raise InputError(f"{source.name}: no event has both a rate and a loss above 0; check the columns")
    sd, exposure, warnings = _spreads(table)
    model = Model(models.Events(rate, table.mean, sd, exposure))
    loss = "its mean" if sd is None else "a gamma" if exposure is None else "a beta up to its exposure"
    subject = (
        f"{source.name}: {counted(size, 'event')}, of which {amount(float(rate.sum()))} occur in an average "
        f"year. An event's loss is {loss}."
    )
    statements = [
        "Events occur independently, each a Poisson number of times a year. Rates are not probabilities.",
        "The table is taken as true: nothing is allowed for error in the catastrophe model, or for "
        "clustering.",
    ]
    return _Events(subject, model, [Line("All", model, float(rate.sum()))], source, statements, warnings)


def _spreads(table: EventTable) -> tuple[Floats | None, Floats | None, list[str]]:
    """Standard deviations and exposures that a loss can have. Exports round, and some exceed the bound."""
    mean, sd, exposure = table.mean, table.sd, table.exposure
    if sd is None:
        return None, None, []
    if exposure is None or not exposure.any():
        return np.where(mean > 0, sd, 0), None, []
    if (short := exposure * (1 + 1e-6) < mean).any():
        raise InputError(
            f"{table.source.name}: the loss of {counted(int(short.sum()), 'event')} exceeds "
            f"{table.source.columns['exposure']}, such as {amount(mean[short][0])}; give the most that each "
            "can cost, or --exposure-column none"
        )
    exposure = np.maximum(exposure, mean)
    bound = np.sqrt(mean * (exposure - mean))
    wide = (sd >= bound) & (sd > 0)
    warning = (
        f"The standard deviation of {counted(int(wide.sum()), 'event')} is more than a loss between 0 and "
        f"its exposure can have, and is lowered to {_WIDEST:.0%} of that bound."
    )
    return np.where(wide, _WIDEST * bound, sd), exposure, [warning] * bool(wide.any())


def from_years(table: YearTable, options: Options) -> Catalogue:
    source, years = table.source, _length(table, options)
    named, year = np.unique(table.year, return_inverse=True)
    model = _one_of(np.bincount(year, table.loss), years)
    subject = (
        f"{source.name}: {counted(table.loss.size, 'event')} in {counted(years, 'simulated year')}, of which "
        f"{years - named.size:,.0f} have none. A year is one of these, each as likely."
    )
    statements = ["Nothing is fitted, so no year costs more than the worst in the table."]
    basis = Years(
        subject, model, [Line("All", model, table.loss.size / years)], source, statements,
        reach=years, year=year, loss=table.loss,
    )  # fmt: skip
    if thin := [wording.level(p) for p in options.levels if (1 - p) * years < _FEWEST_BEYOND - 1e-6]:
        basis.warnings.append(
            f"From {thin[0]} on, a VaR or TVaR rests on fewer than {_FEWEST_BEYOND} of the {years:,.0f} "
            "years. The accuracy shown is that of the calculation, and not of the simulation."
        )
    span = float(named[-1] - named[0] + 1)
    if (span / years) ** (named.size - 1) * named.size < _UNLIKELY:
        basis.warnings.append(
            f"The losses lie in years {named[0]} to {named[-1]}, and --years is {years:,.0f}. Check it, and "
            "that the file is whole."
        )
    return basis


def _length(table: YearTable, options: Options) -> float:
    name, first, last = table.source.name, int(table.year.min()), int(table.year.max())
    if not options.years:
        weighted = f" (its weights suggest {1 / table.share:,.0f})" if table.share and table.share < 1 else ""
        raise InputError(
            f"{name} is taken as a year loss table, with losses in the simulated years {first} to {last}; "
            f"give their number with --years{weighted}, as the last ones may be empty. If the rows are "
            "claims, write their years in full, or give --claims-per-year"
        )
    if options.years % 1 or options.years < last - first + 1:
        raise InputError(
            f"--years is {wording.typed(options.years)}, and {name} has losses in the years {first} to "
            f"{last}; give the whole number of years that were simulated"
        )
    return options.years
