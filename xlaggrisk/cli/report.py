"""`xlaggrisk report`: from a file or a model to a workbook."""

from __future__ import annotations

import argparse
import json
import math
import sys
import textwrap
import time
from collections.abc import Callable
from itertools import count
from pathlib import Path

#: Seconds after which the steps are named as they start.
PATIENCE = 2.0

_OPTIONS = {
    "premium and risk": (
        ("--levels", "P,P,...", "levels of VaR and TVaR (default 0.95,0.99,0.995,0.999)"),
        ("--confidence", "P", "probability with which the premium covers the claims (default 0.95)"),
        ("--premium", "AMOUNT", "a total premium of your own, to be tested"),
        ("--reserve", "AMOUNT", "funds at hand beside the premium"),
    ),
    "reinsurance": (
        ("--retention", "AMOUNT", "cover each claim above this amount"),
        ("--limit", "AMOUNT", "the most that this cover pays on a claim (default unlimited)"),
        ("--stop-loss", "AMOUNT", "cover the total above this amount, after any cover on each claim"),
        ("--stop-loss-limit", "AMOUNT", "the most that the stop loss pays (default unlimited)"),
        (
            "--treaty",
            "TEXT",
            'in place of those, a layer to price, such as "4m xs 1m, 2 at 100%%, AAD 500k, 90%% placed" or '
            '"treaty(1e6, 4e6, 2, 1)"; may be repeated',
        ),
        ("--risk-loading", "K", "a treaty's loading, in standard deviations of its loss (default 0.1)"),
        ("--expenses", "SHARE", "the share of a treaty's premium that goes on expenses (default 10%%)"),
    ),
    "lines that move together (default: independent)": (
        (
            "--correlation",
            "R",
            "between any two lines' totals: the copula's correlation, or its Kendall's tau",
        ),
        (
            "--copula",
            "NAME",
            "gaussian (default) or t, with a correlation; gumbel, survival-clayton or clayton, with a "
            "Kendall's tau; or comonotonic",
        ),
        ("--df", "N", "the degrees of freedom of the t copula"),
    ),
    "a claims list": (
        ("--claims-per-year", "N", "the expected yearly count (default: from the dates)"),
        ("--years", "N", "the years that a file without dates covers, or those of a year loss table"),
        ("--exposure", "N", "next year's, for policies with exposure (default: the last year's)"),
        ("--inflation", "RATE", "restate each claim to the year after the last, such as 5%% a year"),
        ("--index", "FILE", "or by a price index: a file of years and levels, or 2022=100,2023=104.5,..."),
        ("--start", "DATE", "first day of the period observed, such as 2020-01-01, or a year"),
        ("--end", "DATE", "its last day, or a year"),
        ("--count", "NAME", "poisson (default), or negbin for the variance of the yearly counts"),
        (
            "--family",
            "NAME",
            "of the amounts, such as lognormal, empirical, or aic for the best AIC unchecked (default best: "
            "that family if the claims bear it out, else the claims with a fitted tail)",
        ),
        ("--max-claim", "AMOUNT", "the largest possible claim; the model's larger ones cost this much"),
        ("--truncation", "AMOUNT", "claims below this are not reported, or are to be left out"),
        ("--censoring", "AMOUNT", "claims at or above this are known only to reach it"),
    ),
    "reading the file (a COLUMN is a header, a letter, a number, or none)": (
        (
            "--rows",
            "KIND",
            "what the rows are (default: told from the file): claims; payments or valuations of claims; "
            "counted amounts, or the totals or averages of counted claims; bands; exposure; policies; "
            "events; years",
        ),
        (
            "--only",
            "COLUMN=VALUE",
            "keep the rows with this value, or one of several with commas; may be repeated",
        ),
        ("--losses", "BASIS", "ground-up, or net of each row's deductible"),
        ("--sheet", "NAME", "the sheet of a workbook"),
        ("--amount-column", "COLUMN", "claim amounts, sums insured, or events' losses"),
        ("--probability-column", "COLUMN", "claim probabilities; they make the file a policy table"),
        ("--policies-column", "COLUMN", "numbers of policies"),
        ("--date-column", "COLUMN", "dates of the claims, or simulated years"),
        ("--line-column", "COLUMN", "lines or classes"),
        ("--id-column", "COLUMN", "claim or event numbers, whose rows add up"),
        ("--count-column", "COLUMN", "numbers of claims"),
        ("--from-column", "COLUMN", "lower edges of bands, or whole bands such as 100-500"),
        ("--to-column", "COLUMN", "upper edges of bands"),
        ("--deductible-column", "COLUMN", "each claim's deductible"),
        ("--limit-column", "COLUMN", "each claim's limit"),
        ("--censored-column", "COLUMN", "1 or yes where a claim is known only to reach its amount"),
        ("--exposure-column", "COLUMN", "a policy's exposure, or the most that an event can cost"),
        ("--rate-column", "COLUMN", "yearly rates of events"),
        ("--sd-column", "COLUMN", "standard deviations of events' losses"),
        ("--decimal", "MARK", "point or comma"),
        ("--date-order", "ORDER", "dmy, mdy or ymd"),
        (
            "--probability-unit",
            "UNIT",
            "fraction, percent or permille, for probabilities or rates without %% or a per-mille sign",
        ),
        ("--separator", "NAME", "comma, semicolon, tab or bar"),
        ("--encoding", "NAME", "such as utf-8, windows-1250 or windows-1252"),
    ),
}


def add_commands(commands: argparse._SubParsersAction[argparse.ArgumentParser]) -> None:
    parser = commands.add_parser(
        "report",
        help="write a report on claims, policies, a catastrophe table or a model",
        description="Model total claims, print the headline figures and write a workbook to hand on.",
        usage="%(prog)s (FILE | --model TEXT) [-o OUT.xlsx] [--json] [--live] [options]",
    )
    parser.add_argument(
        "file",
        nargs="?",
        metavar="FILE",
        help="claims, policies, or event or year losses: CSV, TSV, xlsx, xls, ods",
    )
    parser.add_argument("--model", metavar="TEXT", help='such as "compound(poisson(3), gamma(2, 1))"')
    parser.add_argument(
        "-o", "--output", metavar="OUT.xlsx", help="default: a new FILE-report.xlsx in this folder"
    )
    parser.add_argument(
        "--json", action="store_true", help="print the figures as JSON; a workbook then needs -o"
    )
    parser.add_argument(
        "--live", action="store_true", help="write formulas, which need the add-in, not values"
    )
    for title, options in _OPTIONS.items():
        group = parser.add_argument_group(title)
        for option, placeholder, words in options:
            action = "append" if option in ("--only", "--treaty") else "store"
            group.add_argument(option, metavar=placeholder, help=words, action=action)
    group.add_argument(
        "--keep-last-row", action="store_true", help="even if it is the sum of the rows above it"
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from xlaggrisk.sheets.report import report

    names = [option[2:].replace("-", "_") for options in _OPTIONS.values() for option, _, _ in options]
    options = {name: getattr(args, name) for name in (*names, "keep_last_row")}
    output = args.output if args.output is not None or args.json else _new_name(args.file)
    result = report(args.file, output, model=args.model, live=args.live, progress=_progress(), **options)
    if args.json:
        print(json.dumps(_finite(result.figures), indent=2))
    else:
        print("\n".join(map(_wrapped, str(result).split("\n"))), end="\n\n", flush=True)
    for warning in result.warnings:
        print(_wrapped(f"warning: {warning}"), file=sys.stderr, flush=True)
    if not args.json:
        print(f"Wrote {output}")
    return 0


def _new_name(file: str | None) -> str:
    """A name that is not taken, as someone may have worked on an earlier report."""
    stem = f"{Path(file).stem}-report" if file else "report"
    names = (f"{stem}-{number}.xlsx" if number > 1 else f"{stem}.xlsx" for number in count(1))
    return next(name for name in names if not Path(name).exists())


def _wrapped(line: str) -> str:
    # A user's file may hold terminal control codes.
    shown = "".join(letter if letter.isprintable() else " " for letter in line)
    return textwrap.fill(shown, 100, subsequent_indent="  ", break_on_hyphens=False, break_long_words=False)


def _progress() -> Callable[[str], None]:
    start = time.monotonic()

    def tell(step: str) -> None:
        if time.monotonic() - start > PATIENCE:
            print(_wrapped(f"{step}..."), file=sys.stderr, flush=True)

    return tell


def _finite(value: object) -> object:
    """JSON has no infinity and no NaN."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_finite, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value
