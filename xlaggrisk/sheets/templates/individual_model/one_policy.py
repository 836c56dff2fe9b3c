"""Exercises 1 to 3: the claim of one policy."""

from xlaggrisk.sheets import theme
from xlaggrisk.sheets.charts import Axis, Chart
from xlaggrisk.sheets.content import POSITIVE, PROBABILITY, Cell, Column, Formula
from xlaggrisk.sheets.templates import parts
from xlaggrisk.sheets.templates.form import Form, Template
from xlaggrisk.sheets.templates.parts import FOUR, TWO_WAYS, compared, given, model, worked
from xlaggrisk.sheets.theme import AMOUNT


def write_one_policy(book: Template) -> None:
    sheet = Form(
        book,
        "One policy",
        "The claim of one policy, X = I·B",
        "I is 1 if there is a claim, with probability q, and B is its amount, with mean μ and variance σ².",
        "Conditioning on I gives E(X) = μq and Var(X) = Var E(X | I) + E Var(X | I).",
        problem="policy_problem",
    )
    sheet.heading("Exercise 1: a fixed sum on death")
    sheet.table(
        TWO_WAYS,
        [
            compared(
                "P(X = 0)", None, "1-fixed_q", "AGG_PMF(fixed_claim,0)", FOUR, "also F(x) for 0 ≤ x < b"
            ),
            compared(
                "P(X = b)", None, "fixed_q", "AGG_PMF(fixed_claim,fixed_sum)", FOUR, "F(x) = 1 from b on"
            ),
            compared(
                "E(X)", "fixed_mean", "fixed_sum*fixed_q", "AGG_MEAN(fixed_claim)", AMOUNT, "b·q", strong=True
            ),
            compared(
                "Var(X)",
                "fixed_variance",
                "fixed_sum^2*fixed_q*(1-fixed_q)",
                "AGG_VARIANCE(fixed_claim)",
                AMOUNT,
                "b²·q(1 − q)",
                strong=True,
            ),
        ],
    )
    sheet.figures(
        given("Sum insured b", "fixed_sum", 10000, POSITIVE, "an example: the exercise gives no numbers"),
        given("Probability of death q", "fixed_q", 0.01, PROBABILITY),
        model("Model", "fixed_claim", "DIST_POLICY(fixed_q,fixed_sum)"),
    )
    _two_causes(sheet)
    _capped_claim(sheet)


def _two_causes(sheet: Form) -> None:
    sheet.heading("Exercise 2: a higher sum for death by accident")
    given_a_claim = "AGG_PMF(causes,{0}_sum)/AGG_SF(causes,0)"
    sheet.table(
        TWO_WAYS,
        [
            compared(
                "P(I = 1)", "death_probability", "accident_q+other_q", "AGG_SF(causes,0)", FOUR, strong=True
            ),
            compared("P(I = 0)", None, "1-death_probability", "AGG_PMF(causes,0)", FOUR),
            *[
                compared(
                    label, f"{cause}_share", f"{cause}_q/death_probability", given_a_claim.format(cause), FOUR
                )
                for cause, label in (
                    ("accident", "P(B = accident sum | I = 1)"),
                    ("other", "P(B = other sum | I = 1)"),
                )
            ],
        ],
    )
    share = worked("Given a claim", FOUR, "share", "{@q}/death_probability")
    sheet.table(
        [Column("Cause"), Column("Sum", AMOUNT, "sum"), Column("Probability", "General", "q"), share],
        [
            [
                label,
                Cell(amount, name=f"{cause}_sum", rule=POSITIVE),
                Cell(q, name=f"{cause}_q", rule=PROBABILITY),
            ]
            for cause, label, amount, q in (
                ("accident", "Accident", 50000, 0.0005),
                ("other", "Other", 25000, 0.002),
            )
        ],
        "causes",
    )
    sheet.require("accident_q+other_q<1", "The two probabilities of exercise 2 must add up to less than 1.")
    sheet.require("accident_sum<>other_sum", "The two sums of exercise 2 must differ.")
    outcomes = "DIST_DISCRETE({causes.sum},{causes.share})"
    sheet.figures(model("Model", "causes", f"DIST_POLICY(death_probability,{outcomes})", 110))


def _capped_claim(sheet: Form) -> None:
    sheet.heading("Exercise 3: a motor claim with a cap")
    sheet.table(
        TWO_WAYS,
        [
            compared(
                "E(X)", "capped_mean", "claim_mean*capped_q", "AGG_MEAN(capped)", AMOUNT, "μ·q", strong=True
            ),
            compared(
                "Var(X)",
                "capped_variance",
                "between+within",
                "AGG_VARIANCE(capped)",
                AMOUNT,
                "the last two lines added",
                strong=True,
            ),
            compared(
                "μ = E(B | I = 1)",
                "claim_mean",
                "cap*(1+2*cap_share)/3",
                "AGG_MEAN(capped_claim)",
                AMOUNT,
                "M(1 + 2a)/3",
            ),
            compared(
                "σ² = Var(B | I = 1)",
                "claim_variance",
                "cap^2*(1+5*cap_share)/6-claim_mean^2",
                "AGG_VARIANCE(capped_claim)",
                AMOUNT,
                "M²(1 + 5a)/6 − μ²",
            ),
            compared(
                "Var E(X | I)",
                "between",
                "claim_mean^2*capped_q*(1-capped_q)",
                "AGG_VARIANCE(DIST_POLICY(capped_q,claim_mean))",
                AMOUNT,
                "μ²·q(1 − q): whether there is a claim",
            ),
            [
                "E Var(X | I)",
                Cell(Formula("claim_variance*capped_q"), name="within"),
                None,
                "σ²·q: how large it is",
            ],
        ],
    )
    sheet.figures(
        given("Claim probability q", "capped_q", 0.15, PROBABILITY),
        given("Cap M", "cap", 2000, POSITIVE, "below it the density falls in a straight line to 0 at M"),
        given("Share a of claims at the cap", "cap_share", 0.1, PROBABILITY),
    )
    sheet.table(
        [Column("Part of B"), Column("Weight", FOUR, "weight"), Column("Model", key="model", span=5)],
        [
            ["Below the cap", Formula("1-cap_share"), Formula("DIST_BETA(1,2,cap)")],
            ["At the cap", Formula("cap_share"), Formula("cap")],
        ],
        "capped",
    )
    sheet.figures(
        model("Amount B", "capped_claim", "DIST_MIXTURE({capped.model},{capped.weight})"),
        model("Claim X", "capped", "DIST_POLICY(capped_q,capped_claim)", 120),
    )
    points = [*parts.grid("capped_cdf", "0", "cap*0.9999", 21), [Formula("cap")], [Formula("1.2*cap")]]
    series = parts.curve_series(sheet, "exercise 3", "capped_cdf", points, [("F(x)", "AGG_CDF(capped,{@x})")])
    title = "The distribution function of X: it starts at 1 − q and jumps at the cap"
    sheet.charts(
        Chart(title, Axis("Claim x", theme.TICKS), Axis("P(X ≤ x)", "0.00", high=1), series), rows=13
    )
