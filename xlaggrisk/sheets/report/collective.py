"""From a claims list to the collective model: a yearly count and an amount for each line."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from xlaggrisk.core.api import Model
from xlaggrisk.core.builders import BUILDERS
from xlaggrisk.errors import DomainError, InputError
from xlaggrisk.intake import ClaimsList, Lines, Skipped
from xlaggrisk.intake.records import Floats, Mask
from xlaggrisk.sheets.report import amounts, period, wording
from xlaggrisk.sheets.report.amounts import FEWEST_TO_RANK, Amounts
from xlaggrisk.sheets.report.basis import Basis, Line, split, total
from xlaggrisk.sheets.report.options import EMPIRICAL, Options
from xlaggrisk.sheets.report.period import Counts, Period
from xlaggrisk.sheets.report.wording import amount, counted, typed

FAR_APART = 0.1


@dataclass(frozen=True)
class Experience:
    """One line's claims and the two halves of its model."""

    name: str
    claims: int
    per_year: float
    observed: float  # total a year
    amounts: Amounts
    contagion: float  # 1/size of the negative binomial that has the variance of the yearly counts

    def count(self, kind: str | None) -> Model:
        if kind == "negbin" and self.contagion:
            return BUILDERS["negbin"](1 / self.contagion, 1 / (1 + self.contagion * self.per_year))
        return BUILDERS["poisson"](self.per_year)


@dataclass
class ClaimsBasis(Basis):
    experience: Sequence[Experience] = ()
    fits: Sequence[Amounts] = ()
    period: Period | None = None
    yearly_counts: Floats = field(default_factory=lambda: np.zeros(0))
    yearly_totals: Floats = field(default_factory=lambda: np.zeros(0))
    observed: float = np.nan  # total a year
    modelled: float = np.nan  # the model's mean on the same footing

    @property
    def counts(self) -> Counts:
        return Counts.of(self.yearly_counts, self.period.shares if self.period else np.zeros(0))

    def variant(self, count: str | None, amount_of: Callable[[Amounts], Model]) -> Model:
        return total(
            [BUILDERS["compound"](line.count(count), amount_of(line.amounts)) for line in self.experience]
        )


def from_claims(claims: ClaimsList, options: Options, progress: Callable[[str], None]) -> ClaimsBasis:
    if claims.days is None:
        _check_undated(claims, options)
    dated = _within_period(claims, options)
    span = _period(dated, options)
    used = dated
    if options.truncation:
        why = f"lies below the truncation, {typed(options.truncation)}"
        used = _only(dated, dated.amount >= options.truncation, why, "lower --truncation")
    size = len(used.amount)
    if options.censoring:
        used = replace(used, amount=np.minimum(used.amount, options.censoring))
    per_year = options.claims_per_year or size / (span.length if span else np.nan)
    groups = split(used.lines, used.amount)
    fits, sharing = _fit_groups(used, groups, options, progress)
    experience = []
    for (name, rows), fit in zip(groups, fits):
        contagion, share = 0.0, int(rows.sum()) / size
        if span and used.days is not None:
            excess = Counts.of(span.by_year(used.days[rows]), span.shares).dispersion - 1
            contagion = max(excess, 0.0) * span.length / int(rows.sum())
        observed = float(used.amount[rows].sum()) / (span.length if span else size / per_year)
        experience.append(Experience(name, int(rows.sum()), per_year * share, observed, fit, contagion))
    lines = [
        Line(e.name, BUILDERS["compound"](e.count(options.count), e.amounts.model), e.per_year)
        for e in experience
    ]
    basis = ClaimsBasis(
        "",
        total([line.model for line in lines]),
        lines,
        claims.source,
        size,
        experience=experience,
        fits=list({id(fit): fit for fit in fits}.values()),
        period=span,
        observed=sum(line.observed for line in experience),
    )
    if span and used.days is not None:
        basis.yearly_counts, basis.yearly_totals = (
            span.by_year(used.days),
            span.by_year(used.days, used.amount),
        )
    basis.subject = _subject(basis, claims.source.name, per_year, options)
    _compare_means(basis, options)
    _explain_count(basis, options, per_year, len(dated.amount) - size)
    _explain_amounts(basis, options, sharing)
    return basis


def _check_undated(claims: ClaimsList, options: Options) -> None:
    name = claims.source.name
    if not options.claims_per_year:
        raise InputError(
            f"{name} is a claims list without dates; give --claims-per-year, or name the dates with "
            "--date-column (for a policy table, name its --probability-column)"
        )
    if options.start or options.end or options.count == "negbin":
        raise InputError(
            f"--start, --end and --count negbin need dates, and {name} has none that can be used"
        )


def _only(claims: ClaimsList, keep: Mask, reason: str, mend: str) -> ClaimsList:
    if keep.all():
        return claims
    if not keep.any():
        raise InputError(f"{claims.source.name}: every claim {reason}; {mend}")
    claims.source.skipped.append(Skipped(reason, claims.rows[~keep].tolist(), harmless=True))
    return replace(
        claims,
        rows=claims.rows[keep],
        amount=claims.amount[keep],
        days=None if claims.days is None else claims.days[keep],
        lines=claims.lines and Lines(claims.lines.names, claims.lines.index[keep]),
    )


def _within_period(claims: ClaimsList, options: Options) -> ClaimsList:
    if claims.days is None:
        return claims
    first, last = (date.toordinal() if date else None for date in (options.start, options.end))
    inside = (claims.days >= (first or 0)) & (claims.days <= (last or np.inf))
    return _only(claims, inside, "lies outside the period", "check --start and --end")


def _period(claims: ClaimsList, options: Options) -> Period | None:
    if claims.days is None:
        return None
    try:
        return period.observed(claims.days, claims.rows, claims.grain, options.start, options.end)
    except InputError as error:
        if not options.claims_per_year or options.count == "negbin":
            raise InputError(f"{claims.source.name}: {error}") from None
        claims.source.notes.append(f"The dates are not used: {error}.")
        return None


def _fit_groups(
    claims: ClaimsList, groups: Sequence[tuple[str, Mask]], options: Options, progress: Callable[[str], None]
) -> tuple[list[Amounts], str]:
    """Each line's amounts, and a sentence on the lines that share theirs."""

    def fit(name: str, rows: Mask) -> Amounts:
        progress(f"fitting {counted(int(rows.sum()), 'claim')} ({name})")
        return amounts.choose(name, claims.amount[rows], options)

    if len(groups) == 1:
        return [fit("All claims", groups[0][1])], ""
    small = [options.family != EMPIRICAL and rows.sum() < FEWEST_TO_RANK for _, rows in groups]
    if not any(small):
        return [fit(*group) for group in groups], ""
    names = [name for (name, _), is_small in zip(groups, small) if is_small]
    pooled = np.any([rows for (_, rows), is_small in zip(groups, small) if is_small], axis=0)
    name = names[0] if len(names) == 1 else "All claims" if all(small) else "Small lines"
    try:
        shared = fit(name, pooled)
    except DomainError:
        if all(small):
            raise
        # A handful of claims that the family asked for cannot fit should not stop the large lines.
        shared = amounts.choose(name, claims.amount[pooled], replace(options, family=None))
    fits = [shared if is_small else fit(*group) for group, is_small in zip(groups, small)]
    sharing = f"Lines with fewer than {FEWEST_TO_RANK} claims ({', '.join(names)}) share one fit."
    return fits, sharing * (len(names) > 1)


def _subject(basis: ClaimsBasis, name: str, per_year: float, options: Options) -> str:
    which = f" of {typed(options.truncation)} or more" if options.truncation else ""
    when = f" from {basis.period.start} to {basis.period.end}" if basis.period else ""
    lines = f" in {len(basis.lines)} lines" if len(basis.lines) > 1 else ""
    count = "negative binomial" if options.count == "negbin" else "Poisson"
    return (
        f"{name}: {counted(basis.rows_used, 'claim')}{which}{when}{lines}. A year is modelled by a {count} "
        f"count with mean {amount(per_year)} and {wording.families(fit.family for fit in basis.fits)} "
        "amounts."
    )


def _compare_means(basis: ClaimsBasis, options: Options) -> None:
    """Set the model's mean beside the observed yearly total, for the whole and for each line."""
    means = []
    for line in basis.experience:
        model = line.amounts.model
        capped = BUILDERS["layer"](model, 0, options.censoring) if options.censoring else model
        means.append(line.per_year * amounts.mean_of(capped))
    basis.modelled = sum(means)
    whole = [("The model's mean", basis.modelled, basis.observed)]
    parts = [
        (f"{line.name}: the model's mean", mean, line.observed)
        for line, mean in zip(basis.experience, means)
        if line.claims >= FEWEST_TO_RANK
    ]
    for compared in (whole, parts if len(parts) > 1 else []):
        far = [(who, mean, seen) for who, mean, seen in compared if abs(mean / seen - 1) > FAR_APART]
        for who, mean, seen in far:
            gap = (
                f", {amount(mean)}, is {wording.apart(mean, seen)}"
                if mean < np.inf
                else " is infinite, unlike"
            )
            basis.warnings.append(
                f"{who}{gap} the observed yearly total, {amount(seen)}. Check the count and the fit before "
                "you price on it."
            )
        if far:
            return


def _explain_count(basis: ClaimsBasis, options: Options, per_year: float, truncated: int) -> None:
    span, say, warn = basis.period, basis.statements.append, basis.warnings.append
    if span:
        say(span.statement())
        seen = f"the file has {amount(basis.rows_used / span.length)} claims a year in that time"
    if options.claims_per_year:
        say(
            f"The yearly count, {typed(per_year)}, was given with --claims-per-year"
            + (f"; {seen}." if span else ".")
        )
        if not span:
            say("Without dates, the observed yearly total is that count times the average claim.")
        if truncated:
            warn(
                f"--claims-per-year is taken to count only the claims of {typed(options.truncation or 0)} "
                f"or more. The file has {truncated:,} smaller ones, which are left out."
            )
    elif span:
        say(wording.sentence(seen))
        if span.length < 1:
            warn(
                f"The claims cover {span.length:.2g} of a year, and their count is scaled up to a whole one. "
                "Seasons are not allowed for; --claims-per-year sets the count."
            )
    if options.count == "negbin":
        if len(basis.yearly_counts) < 3:
            raise InputError("--count negbin needs claims from three calendar years or more; leave it out")
        say(
            "The count is negative binomial, with the variance of the yearly counts; Poisson where that is "
            "no larger."
        )
    else:
        say("The count is Poisson.")
    if span:
        _judge_years(basis, span, options)


def _judge_years(basis: ClaimsBasis, span: Period, options: Options) -> None:
    counts, rate = basis.counts, basis.rows_used / span.length
    empty = [
        str(y)
        for y, n, share in zip(span.years, basis.yearly_counts, span.shares)
        if not n and rate * share > 5
    ]
    if empty and not options.claims_per_year:
        basis.warnings.append(
            f"There is no claim in {', '.join(empty[:8])}{', ...' * (len(empty) > 8)}. If that is a gap in "
            "the file, the yearly count is too low; give --claims-per-year."
        )
    if counts.trend and not options.claims_per_year:
        basis.warnings.append(
            f"The count {'rises' if counts.trend > 0 else 'falls'} by about {wording.share(counts.trend)} a "
            f"year, and the model takes its average, {amount(rate)}. For next year's, give --claims-per-year."
        )


def _explain_amounts(basis: ClaimsBasis, options: Options, sharing: str) -> None:
    say = basis.statements.append
    for fit in basis.fits:
        whose = f"{fit.name}: " if len(basis.fits) > 1 else ""
        say(whose + fit.statement)
        basis.warnings += [whose + doubt for doubt in amounts.doubts(fit, options)]
    if sharing:
        say(sharing)
    if options.truncation:
        say(f"Count and amount both describe only the claims of {typed(options.truncation)} or more.")
    if options.censoring:
        at = typed(options.censoring)
        beyond = "stay at it" if options.family == EMPIRICAL else "go on past it"
        say(
            f"Claims of {at} or more count as at least {at}, and the model's claims {beyond}. If nothing "
            "above it is paid, give it as --retention too. Beside the observed total, both cap each claim "
            "there."
        )
    say(
        "Claims are independent"
        + ", within and between lines" * (len(basis.lines) > 1)
        + ". Amounts are taken as "
        "they stand, with no allowance for inflation, growth, late reports or errors in the fitted "
        "parameters."
    )
