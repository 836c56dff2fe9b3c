"""Exercises 7 and 8: the loading for a table of classes."""

from xlaggrisk.sheets import theme
from xlaggrisk.sheets.content import POSITIVE, PROBABILITY, WHOLE, Column, Figure
from xlaggrisk.sheets.templates import parts
from xlaggrisk.sheets.templates.form import Form, Row, Template
from xlaggrisk.sheets.templates.parts import SIX, THETA, given, model, step, worked
from xlaggrisk.sheets.theme import AMOUNT


def write_life_classes(book: Template) -> None:
    columns = [
        Column("Sum insured b", "General", "amount", rule=POSITIVE),
        worked("E(X)", AMOUNT, "mean", "{@amount}*{@q}"),
        worked("Var(X)", AMOUNT, "variance", "{@amount}^2*{@q}*(1-{@q})"),
    ]
    rows: list[Row] = [["1", 500, 0.02, 1], ["2", 500, 0.02, 2], ["3", 300, 0.1, 1], ["4", 500, 0.1, 2]]
    _loading(book, "life", "Exercise 7: the loading for classes of life policies", columns, rows)


def write_motor_classes(book: Template) -> None:
    second = "2/{@rate}^2*(1-EXP(-{@rate}*{@cap})*(1+{@rate}*{@cap}))"
    columns = [
        Column("Rate λ", "General", "rate", rule=POSITIVE),
        Column("Cap L", "General", "cap", rule=POSITIVE),
        worked("μ", AMOUNT, "mu", "(1-EXP(-{@rate}*{@cap}))/{@rate}"),
        worked("σ²", AMOUNT, "sigma2", second + "-{@mu}^2"),
        worked("E(X)", AMOUNT, "mean", "{@mu}*{@q}"),
        worked("Var(X)", AMOUNT, "variance", "{@mu}^2*{@q}*(1-{@q})+{@sigma2}*{@q}"),
        worked("Model of the amount", "General", "amount", "DIST_LAYER(DIST_EXPONENTIAL({@rate}),0,{@cap})"),
    ]
    rows: list[Row] = [["1", 500, 0.1, 1, 2.5], ["2", 2000, 0.05, 2, 5]]
    _loading(
        book,
        "motor",
        "Exercise 8: the loading for motor classes with capped exponential claims",
        columns,
        rows,
    )


def _loading(book: Template, kind: str, title: str, columns: list[Column], rows: list[Row]) -> None:
    sheet = Form(
        book,
        f"{kind.capitalize()} classes",
        title,
        "Every policy pays (1 + θ) times its expected claim. Which θ makes the premiums cover total claims S "
        "with probability p? Add classes in the empty rows.",
        problem=f"{kind}_problem",
        widths=(27, *[15] * 6, 8) if kind == "life" else (25, 11, 13, 8, 8, 9, 9, 9, 9, 11, 40, 8),
    )

    def result(label: str, name: str, formula: str, form: str, note: str, strong: bool = False) -> Figure:
        return step(label, name.replace("#", kind), formula.replace("#", kind), form, note, strong)

    sheet.heading("Results")
    sheet.figures(
        result(
            "θ, normal approximation",
            "theta_#_normal",
            "THETA_HEURISTIC(#_confidence,1,#_mean,#_variance)",
            THETA,
            "z(p)·√Var(S) / E(S)",
        ),
        result("θ, exact", "theta_#_exact", "AGG_THETA(#_total,#_confidence)", THETA, "from the model", True),
        result(
            "True p of the normal θ",
            "#_true_confidence",
            "AGG_CDF(#_total,(1+theta_#_normal)*#_mean)",
            SIX,
            "the chance that its premiums are enough",
        ),
        result(
            "E(S)",
            "#_mean",
            "SUMPRODUCT({#.n},{#.mean})",
            AMOUNT,
            "Σ n·μq, where μ and σ² belong to the amount of a claim",
        ),
        result("Var(S)", "#_variance", "SUMPRODUCT({#.n},{#.variance})", AMOUNT, "Σ n·(μ²q(1 − q) + σ²q)"),
    )
    sheet.heading("Inputs")
    sheet.figures(given("Confidence p", f"{kind}_confidence", 0.95, PROBABILITY))
    first = [
        Column("Class"),
        Column("Policies n", theme.COUNT, "n", rule=WHOLE),
        Column("Probability q", "General", "q", rule=PROBABILITY),
    ]
    premium = worked("Premium, exact θ", AMOUNT, None, f"(1+theta_{kind}_exact)*{{@mean}}")
    at = [column.key for column in columns].index("variance") + 1
    sheet.classes(kind, [*first, *columns[:at], premium, *columns[at:]], rows, room=12)
    total = f"DIST_PORTFOLIO({{{kind}.q}},{{{kind}.amount}},{{{kind}.n}})"
    sheet.figures(model("Total claims", f"{kind}_total", total, 300))
    curves = [(label, f'AGG_VAR({kind}_total,{{@p}},"{label.lower()}")') for label in ("Exact", "Normal")]
    sheet.charts(parts.tail_chart(sheet, f"{kind}_tail", curves))
