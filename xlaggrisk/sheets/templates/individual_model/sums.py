"""Exercises 4 to 6: sums of three independent claims."""

from xlaggrisk.sheets import theme
from xlaggrisk.sheets.charts import Axis, Chart, Series
from xlaggrisk.sheets.content import CHANCE, NUMBER, POSITIVE, Cell, Column, Formula
from xlaggrisk.sheets.templates import parts
from xlaggrisk.sheets.templates.form import Form, Template
from xlaggrisk.sheets.templates.parts import FOUR, SIX, TWO_WAYS, compared, given, model, step, worked


def write_convolution(book: Template) -> None:
    sheet = Form(
        book,
        "Convolution",
        "Exercise 4: the sum of three discrete claims",
        "The probabilities of S = X₁ + X₂ + X₃, two variables at a time: p(s) = Σ p₁(s − y)·p₂(y).",
        problem="convolution_problem",
        widths=(16, *[22] * 5),
    )

    def convolved(first: str, length: int, second: str, s: int) -> Formula | None:
        terms = [f"{{{first}[{s - y}]}}*{{{second}[{y}]}}" for y in range(6) if 0 <= s - y < length]
        return Formula("+".join(terms)) if terms else None

    sheet.heading("Results")
    sheet.table(
        [
            Column("s", theme.COUNT, "s"),
            Column("p₁ * p₂", FOUR, "two"),
            Column("p₁ * p₂ * p₃", FOUR, "p", name="sum_probabilities"),
            Column("F(s)", FOUR, "cdf"),
            worked("p(s) from the model", FOUR, None, "AGG_PMF(three_claims,{@s})"),
            worked("F(s) from the model", FOUR, None, "AGG_CDF(three_claims,{@s})"),
        ],
        [
            [
                s,
                convolved("parts.p1", 6, "parts.p2", s),
                Cell(convolved("sum.two", 11, "parts.p3", s), strong=True),
                Formula("{@cdf-1}+{@p}" if s else "{@p}"),
            ]
            for s in range(16)
        ],
        "sum",
    )
    sheet.heading("Inputs")
    chances = ((0.4, 0.3, 0.2, 0.1, 0, 0), (0.5, 0.2, 0.1, 0.1, 0.1, 0), (0.6, 0, 0.1, 0.1, 0.1, 0.1))
    keys = {"p1": "p₁(x)", "p2": "p₂(x)", "p3": "p₃(x)"}
    sheet.table(
        [
            Column("x", theme.COUNT, "x"),
            *[Column(label, "General", key, rule=CHANCE) for key, label in keys.items()],
        ],
        [[x, *row] for x, row in enumerate(zip(*chances, strict=True))],
        "parts",
        total=["Total", *[Formula(f"SUM({{parts.{key}}})", guarded=False) for key in keys]],
    )
    for key, label in keys.items():
        holds = f"AND(COUNT({{parts.{key}}})=6,ABS(SUM({{parts.{key}}})-1)<1E-9)"
        sheet.require(holds, f"The column {label} must hold six probabilities that add up to 1.")
    tables = ",".join(f"DIST_DISCRETE({{parts.x}},{{parts.{key}}})" for key in keys)
    sheet.figures(model("Model", "three_claims", f"DIST_SUM({tables})", 290))
    bars = [Series("p(s)", "sum.s", "sum.p", "bars")]
    sheet.charts(
        Chart("The probabilities of the sum", Axis("Sum s"), Axis("P(S = s)", "0.00"), bars), rows=12
    )


def write_exponentials(book: Template) -> None:
    sheet = Form(
        book,
        "Exponentials",
        "Exercises 5 and 6: the sum of three exponential claims",
        "Convolving the densities twice, or splitting the product of the generating functions λᵢ/(λᵢ − t) "
        "into partial fractions, gives f(x) = Σ cᵢ·exp(−λᵢx). The formulas need three different rates; the "
        "model does not.",
        problem="exponentials_problem",
    )

    def by_convolution(x: str) -> str:
        halves = [f"(EXP(-rate_{i}*{x})-EXP(-rate_3*{x}))/(rate_3-rate_{i})" for i in (1, 2)]
        return f"rate_1*rate_2*rate_3/(rate_2-rate_1)*({halves[0]}-{halves[1]})"

    def by_fractions(x: str) -> str:
        return "+".join(f"coefficient_{i}*EXP(-rate_{i}*{x})" for i in (1, 2, 3))

    product = "*".join(f"rate_{i}/(rate_{i}-at_t)" for i in (1, 2, 3))
    finite = 'IF(at_t<MIN(rate_1,rate_2,rate_3),{},"infinite")'
    density = "AGG_PDF(three_exponentials,{})"
    sheet.heading("Results")
    sheet.table(
        TWO_WAYS,
        [
            compared(
                "f(x), by convolution",
                "density_at_x",
                by_convolution("at_x"),
                density.format("at_x"),
                SIX,
                strong=True,
            ),
            compared("f(x), by generating function", None, by_fractions("at_x"), density.format("at_x"), SIX),
            compared(
                "M(t)",
                "mgf_at_t",
                finite.format(product),
                finite.format("AGG_MGF(three_exponentials,at_t)"),
                SIX,
                "λ₁λ₂λ₃ / ((λ₁ − t)(λ₂ − t)(λ₃ − t))",
            ),
        ],
    )
    sheet.heading("Inputs")
    digits = {1: "₁", 2: "₂", 3: "₃"}
    sheet.figures(
        *[given(f"Rate λ{digit}", f"rate_{i}", i, POSITIVE) for i, digit in digits.items()],
        given("Point x", "at_x", 1, POSITIVE),
        given("Point t", "at_t", 0.5, NUMBER),
    )
    points = parts.grid(
        "exponentials", "AGG_VAR(three_exponentials,0.0001)", "AGG_VAR(three_exponentials,0.999)", 61
    )
    curves = [("From the model", density.format("{@x}"))]
    series = parts.curve_series(sheet, "density", "exponentials", points, curves)
    sheet.charts(Chart("The density of the sum", Axis("Sum x"), Axis("f(x)"), series), rows=13)
    sheet.heading("Partial fractions")
    sheet.figures(
        *[
            step(
                f"Coefficient c{digits[i]}",
                f"coefficient_{i}",
                f"rate_1*rate_2*rate_3/((rate_{j}-rate_{i})*(rate_{k}-rate_{i}))",
                FOUR,
                f"λ₁λ₂λ₃ / ((λ{digits[j]} − λ{digits[i]})(λ{digits[k]} − λ{digits[i]}))",
            )
            for i, j, k in ((1, 2, 3), (2, 1, 3), (3, 1, 2))
        ],
        model(
            "Model",
            "three_exponentials",
            "DIST_SUM(" + ",".join(f"DIST_EXPONENTIAL(rate_{i})" for i in digits) + ")",
        ),
    )
