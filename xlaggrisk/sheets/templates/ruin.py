"""A workbook on ruin: its probability against the reserve, within a horizon and for ever."""

from dataclasses import replace

from xlaggrisk.sheets import theme
from xlaggrisk.sheets.charts import Axis, Chart
from xlaggrisk.sheets.content import NOT_NEGATIVE, POSITIVE, PROBABILITY, Cell, Column, Figure, Formula, Rule
from xlaggrisk.sheets.templates import parts
from xlaggrisk.sheets.templates.form import Form, Row, Template
from xlaggrisk.sheets.templates.parts import given, model, remarks, step
from xlaggrisk.sheets.theme import AMOUNT

_CHANCE = "0.0000%"
_END = "DIST_COMPOUND(DIST_POISSON(claims_per_year*horizon),claim_amount)"
#: Key, label, remark; the probability at the reserve ``@``; and the reserve that meets the target.
_CASES = (
    (
        "end",
        "At the horizon's end only",
        "a deficit in between goes unseen",
        "AGG_SF(horizon_claims,@+premium*horizon)",
        "MAX(0,AGG_VAR(horizon_claims,1-target)-premium*horizon)",
    ),
    (
        "within",
        "Within the horizon",
        "at any moment",
        "AGG_RUIN(year_claims,premium,@,horizon)",
        "AGG_RUIN_RESERVE(year_claims,premium,target,horizon)",
    ),
    (
        "ever",
        "For ever",
        "certain without a loading",
        "AGG_RUIN(year_claims,premium,@)",
        'IF(loading>0,AGG_RUIN_RESERVE(year_claims,premium,target),"none")',
    ),
    (
        "lundberg",
        "Lundberg's bound",
        "exp(−R · reserve), never below the row above",
        'IF(ISNUMBER(adjustment),EXP(0-adjustment*@),"none")',
        'IF(ISNUMBER(adjustment),0-LN(target)/adjustment,"none")',
    ),
)


def write() -> Template:
    book = Template("Ruin")
    sheet = Form(
        book,
        "Ruin",
        "Ruin over time",
        "The surplus is the reserve, plus premiums paid evenly, less claims that arrive as a Poisson "
        f"process. Ruin is a surplus below 0. {parts.HOW_TO_USE}",
        problem="problem",
        one_page=True,
    )
    rows: list[Row] = [
        [
            label,
            Cell(Formula(chance.replace("@", "reserve")), _CHANCE, f"ruin_{key}", strong=key == "within"),
            Cell(Formula(needed), AMOUNT, f"reserve_{key}", strong=key == "within"),
            remark,
        ]
        for key, label, remark, chance, needed in _CASES
    ]
    sheet.heading("Results")
    sheet.table(
        [
            Column("Ruin"),
            Column("Probability", _CHANCE),
            Column("Reserve for the target", AMOUNT),
            remarks(4),
        ],
        rows,
    )
    _inputs(sheet)
    sheet.charts(_chart(sheet), rows=18)
    sheet.heading("Steps")
    sheet.figures(
        step("Expected cost of claims a year", "expected_claims", "AGG_MEAN(year_claims)", AMOUNT),
        step("Premium a year", "premium", "(1+loading)*expected_claims", AMOUNT),
        step(
            "Adjustment coefficient R",
            "adjustment",
            'IFERROR(1*AGG_ADJUSTMENT(year_claims,premium),"none")',
            theme.SCIENTIFIC,
            "none without a loading, or for a heavy tail",
        ),
        model(
            "A year's claims", "year_claims", "DIST_COMPOUND(DIST_POISSON(claims_per_year),claim_amount)", 200
        ),
        model("Claims to the horizon", "horizon_claims", _END, 200),
    )
    return book.close()


def _inputs(sheet: Form) -> None:
    amount = "layer(lognormal(mean=2400, sd=6000), 0, 100000)"
    sheet.heading("Inputs")
    sheet.figures(
        given("Expected number of claims a year", "claims_per_year", 800, POSITIVE),
        Figure(
            "Amount of a claim, as model text",
            amount,
            name="claim_amount",
            rule=Rule("text", text=True),
            wide=True,
        ),
        given(
            "Loading θ",
            "loading",
            0.05,
            Rule("a number above -1", -1, strict=True),
            "premium over expected claims, less 1",
        ),
        given("Initial reserve", "reserve", 500_000, NOT_NEGATIVE),
        given("Horizon in years", "horizon", 3, POSITIVE),
        given("Target probability of ruin", "target", 0.005, PROBABILITY),
    )
    sheet.require(
        "IF(ISNUMBER(AGG_MEAN(claim_amount)),AGG_MEAN(claim_amount)>0,FALSE)",
        "The amount of a claim must be a model text with a finite mean above 0, such as gamma(2, 0.001).",
    )


def _chart(sheet: Form) -> Chart:
    """As far as the larger reserves, unless a heavy tail would crowd the horizon's curve against the axis."""
    needed = "MAX(reserve_within,reserve,expected_claims/claims_per_year)"
    curves = [(label, chance.replace("@", "{@x}")) for _, label, _, chance, _ in _CASES[1:]]
    rows = parts.grid("ruin", "0", f"MIN(3*{needed},1.5*MAX({needed},reserve_ever))", 31)
    *solid, bound = parts.curve_series(sheet, "the probability of ruin", "ruin", rows, curves)
    return Chart(
        "The probability of ruin against the reserve",
        Axis("Initial reserve", theme.TICKS),
        parts.chance_axis("Probability"),
        [*solid, replace(bound, kind="dashed")],
    )
