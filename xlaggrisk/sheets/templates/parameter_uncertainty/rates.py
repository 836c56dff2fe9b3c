"""Examples 2.1, 2.2 and 3.1: an uncertain Poisson rate."""

from xlaggrisk.sheets.charts import Axis, Chart, Series
from xlaggrisk.sheets.content import POSITIVE, PROBABILITY, WHOLE, Column, Formula
from xlaggrisk.sheets.templates import parts
from xlaggrisk.sheets.templates.form import Form, Template
from xlaggrisk.sheets.templates.parts import (
    FOUR,
    SIX,
    THETA,
    TWO_WAYS,
    Across,
    compared,
    given,
    model,
    remarks,
    step,
    worked,
)
from xlaggrisk.sheets.theme import AMOUNT, COUNT

SOURCE = "I. Prce, D. Crnjac and M. Crnjac, Uncertainty of parameters in insurance policy (2003)"


def write_rates(book: Template) -> Form:
    sheet = Form(
        book,
        "Own or common rate",
        "An uncertain claim rate: each policy's own, or one for all",
        "A policy's Poisson rate is low or high. If each policy has its own (example 2.1), the risk "
        "shrinks as the portfolio grows. If all share one (example 3.1), part of it never does. "
        f"{parts.HOW_TO_USE} After {SOURCE}.",
        problem="problem",
        widths=(37, *[18] * 5),
    )
    totals = {
        "own": "DIST_REPEAT({},DIST_COMPOUND(DIST_MIXED_POISSON(uncertain_rate),amount))",
        "common": "DIST_COMPOUND(DIST_MIXED_POISSON(DIST_SCALE(uncertain_rate,{})),amount)",
    }
    both = Across(*totals)
    variance = "policies*rate_mean*moment_2+rate_variance*{}*moment_1^2"
    sheet.heading("Results")
    sheet.table(
        [Column("Total claims S"), Column("Own rates", AMOUNT), Column("Common rate", AMOUNT), remarks(3)],
        [
            both("Mean", "mean_#", "AGG_MEAN(total_#)", AMOUNT, "n·E(λ)·m₁ in both"),
            both("Variance, from the model", "variance_#", "AGG_VARIANCE(total_#)", AMOUNT),
            [
                "Variance, by the paper's formula",
                Formula(variance.format("policies")),
                Formula(variance.format("policies^2")),
                "n·E(λ)·m₂ + Var(λ)·m₁² times n, or times n²",
            ],
            both("Standard deviation over mean", "variation_#", "SQRT(variance_#)/mean_#", FOUR),
            both(
                "Loading θ, exact",
                "theta_#",
                "AGG_THETA(total_#,confidence)",
                THETA,
                "the premium (1 + θ)·E(S) covers S with probability p",
                strong=True,
            ),
            both("Loading θ, normal", "theta_#_normal", 'AGG_THETA(total_#,confidence,"normal")', THETA),
        ],
    )
    sheet.heading("Inputs")
    sheet.figures(
        given("Number of policies n", "policies", 1000, WHOLE, form=COUNT),
        given("Low rate", "low_rate", 0.1, POSITIVE),
        given("High rate", "high_rate", 0.3, POSITIVE),
        given("Probability of the high rate", "high_share", 0.5, PROBABILITY),
        given("Mean claim", "claim_mean", 1, POSITIVE, "the paper leaves the amount open; here it is gamma"),
        given("Standard deviation of a claim", "claim_sd", 1, POSITIVE),
        given("Confidence p", "confidence", 0.95, PROBABILITY),
    )
    cases = (("own", "Own rates"), ("common", "Common rate"))
    size = Axis("Number of policies n (log scale)", COUNT, log=True)
    sheet.charts(
        *[
            Chart(
                title,
                size,
                Axis(axis, "0.0"),
                [Series(label, "growth.n", f"growth.{y}{c}") for c, label in cases],
            )
            for title, axis, y in (
                ("Relative risk as the portfolio grows", "Standard deviation / mean", "cv_"),
                ("Exact loading as the portfolio grows", "Loading θ", "theta_"),
            )
        ]
    )
    sheet.heading("As the portfolio grows")
    grown = {case: total.format("{@n}") for case, total in totals.items()}
    sheet.table(
        [
            Column("Number of policies n", COUNT, "n"),
            *[
                worked(f"{label}:\nsd / mean", FOUR, f"cv_{c}", f"AGG_SD({grown[c]})/AGG_MEAN({grown[c]})")
                for c, label in cases
            ],
            worked("Its limit:\nsd(λ) / E(λ)", FOUR, None, "SQRT(rate_variance)/rate_mean"),
            *[
                worked(f"{label}:\nexact θ", FOUR, f"theta_{c}", f"AGG_THETA({grown[c]},confidence)")
                for c, label in cases
            ],
        ],
        [[n] for n in (10, 30, 100, 300, 1000, 3000, 10000)],
        "growth",
    )
    sheet.heading("Steps")
    sheet.table(
        [Column("Rate λ"), Column("Value", FOUR, "value"), Column("Probability", FOUR, "p")],
        [
            ["Low", Formula("low_rate"), Formula("1-high_share")],
            ["High", Formula("high_rate"), Formula("high_share")],
        ],
        "rates",
    )
    sheet.figures(
        step("E(λ)", "rate_mean", "AGG_MEAN(uncertain_rate)", FOUR),
        step("Var(λ)", "rate_variance", "AGG_VARIANCE(uncertain_rate)", FOUR),
        step("m₁ of a claim", "moment_1", "AGG_MOMENT(amount,1)", AMOUNT),
        step("m₂ of a claim", "moment_2", "AGG_MOMENT(amount,2)", AMOUNT),
        model("The rate", "uncertain_rate", "DIST_DISCRETE({rates.value},{rates.p})"),
        model("One claim", "amount", 'DIST_FROM_MOMENTS("gamma",claim_mean,claim_sd^2)'),
        *[model(label, f"total_{case}", totals[case].format("policies"), 170) for case, label in cases],
    )
    return sheet


def write_poisson_gamma(book: Template) -> None:
    sheet = Form(
        book,
        "Poisson-gamma",
        "A gamma rate makes the count negative binomial (example 2.2)",
        "The number of claims N of a policy is Poisson with a rate drawn from gamma(α, δ). Then N is "
        "negative binomial with α and δ/(δ + 1), and more spread than a Poisson count with the same mean.",
        problem="count_problem",
    )
    sheet.heading("Results")
    sheet.table(
        TWO_WAYS,
        [
            compared(
                "Mean of N", "count_mean", "gamma_shape/gamma_rate", "AGG_MEAN(mixed_count)", SIX, "α / δ"
            ),
            compared(
                "Variance of N",
                "count_variance",
                "count_mean*(1+1/gamma_rate)",
                "AGG_VARIANCE(mixed_count)",
                SIX,
                "α/δ + α/δ²",
                strong=True,
            ),
        ],
    )
    paper = (
        "EXP(GAMMALN({@k}+gamma_shape)-GAMMALN(gamma_shape)-GAMMALN({@k}+1)+gamma_shape*LN(gamma_rate)"
        "-({@k}+gamma_shape)*LN(gamma_rate+1))"
    )
    sheet.table(
        [
            Column("P(N = k) for k =", COUNT, "k"),
            worked("The paper's formula", SIX, None, paper),
            worked("Mixed Poisson", SIX, "mixed", "AGG_PMF(mixed_count,{@k})"),
            worked("Negative binomial", SIX, None, "AGG_PMF(negbin_count,{@k})"),
            worked("Poisson, same mean", SIX, "poisson", "AGG_PMF(DIST_POISSON(count_mean),{@k})"),
            remarks(2),
        ],
        [[0], *[[Formula("{@k-1}+{counts.step}")]] * 8],
        "counts",
    )
    sheet.heading("Inputs")
    sheet.figures(
        given("Shape α", "gamma_shape", 2.5, POSITIVE, "an example: the paper gives no numbers"),
        given("Rate δ", "gamma_rate", 4, POSITIVE),
    )
    series = [
        Series("Gamma rate", "counts.k", "counts.mixed", "bars"),
        Series("Known rate", "counts.k", "counts.poisson", "bars"),
    ]
    sheet.charts(Chart("The number of claims", Axis("Claims k"), Axis("P(N = k)", "0.00"), series), rows=13)
    sheet.heading("Models")
    sheet.figures(
        model("Mixed Poisson", "mixed_count", "DIST_MIXED_POISSON(DIST_GAMMA(gamma_shape,gamma_rate))"),
        model("Negative binomial", "negbin_count", "DIST_NEGBIN(gamma_shape,gamma_rate/(gamma_rate+1))"),
        step(
            "Step of k in the table", "counts.step", "MAX(1,ROUNDUP(AGG_VAR(negbin_count,0.995)/8,0))", COUNT
        ),
    )
