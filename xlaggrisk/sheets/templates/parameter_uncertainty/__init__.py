"""Prce, Crnjac and Crnjac (2003): what uncertain parameters do to the variance and to the policies needed."""

from xlaggrisk.sheets.content import Formula
from xlaggrisk.sheets.templates import parts
from xlaggrisk.sheets.templates.form import Template
from xlaggrisk.sheets.templates.parameter_uncertainty.minimum_policies import write_minimum_policies
from xlaggrisk.sheets.templates.parameter_uncertainty.rates import SOURCE, write_poisson_gamma, write_rates
from xlaggrisk.sheets.templates.parameter_uncertainty.storms import write_storms
from xlaggrisk.sheets.templates.parts import FOUR, Printed, step
from xlaggrisk.sheets.theme import COUNT


def write() -> Template:
    book = Template("Parameter uncertainty")
    rates = write_rates(book)
    write_poisson_gamma(book)
    write_storms(book)
    minimum = write_minimum_policies(book)
    of_rate = [rates.unchanged[name] for name in ("low_rate", "high_rate", "high_share")]
    _paper(book, [*of_rate, *minimum.unchanged.values()])
    return book.close()


def _paper(book: Template, unchanged: list[str]) -> None:
    sheet = parts.paper_sheet(book, SOURCE + ".", unchanged)
    parts.printed_table(
        sheet,
        "Examples 2.1 and 3.1",
        Printed("E(λ)", 0.2, "rate_mean", FOUR),
        Printed("Var(λ)", 0.01, "rate_variance", FOUR),
    )
    exactly = '"{} Without the normal approximation: "&FIXED({},0)&"."'
    parts.printed_table(
        sheet,
        "Example 4.2",
        Printed("(i) Mean cost of a policy", 70, "{cases.mean[0]}", FOUR),
        Printed("(i) Standard deviation", 127.8, "{cases.sd[0]}", FOUR),
        Printed(
            "(i) Policies needed",
            884,
            "needed_normal",
            COUNT,
            Formula(exactly.format("Agrees.", "needed_exact"), 60),
        ),
        Printed("(ii) Mean cost at the worst corner", 78.67, "MAX({cases.mean})", FOUR, key="mean"),
        Printed("(ii) Standard deviation", 144.14, "MAX({cases.sd})", FOUR, key="sd"),
        Printed(
            "(ii) Policies needed",
            63546,
            "worst_needed_normal",
            COUNT,
            Formula(exactly.format("The margin 80 − 78.6667 is rounded to 1.33.", "worst_needed_exact"), 100),
        ),
    )
    sheet.heading("The last printed figure again, from the paper's rounded steps")
    again = "ROUNDUP((2.326*{printed.sd}/(80-{printed.mean}))^2,0)"
    sheet.figures(
        step("Policies needed", "reproduced_needed", again, COUNT, "(2.326 · 144.14 / 1.33)², rounded up")
    )
    sheet.heading("Misprints in the formulas of example 4.1")
    sheet.paragraph(
        "The task states Var(Sᵢ) with the factor (n² + s₁²) once too often, and the last line of (i) puts "
        "p² inside the bracket with exp σ². The sheet Storms has the right formulas and checks them "
        "against a model."
    )
