"""The loading of classes of unlike policies, model S1."""

from xlaggrisk.sheets import theme
from xlaggrisk.sheets.content import (
    NOT_NEGATIVE,
    POSITIVE,
    PROBABILITY,
    WHOLE,
    Column,
    Figure,
    Formula,
    one_of,
)
from xlaggrisk.sheets.templates import parts
from xlaggrisk.sheets.templates.form import Form, Row, Template
from xlaggrisk.sheets.templates.parts import SIX, THETA, given, model, step, worked


def write_unlike_policies(book: Template) -> None:
    sheet = Form(
        book,
        "Unlike policies",
        "Safety loading of unlike policies (model S1)",
        "The paper treats unlike policies through their average mean and variance, provided that no single "
        "policy weighs much in the total. It gives no figures for them, so these classes are an example. "
        + parts.HOW_TO_USE,
        problem="s1_problem",
        widths=(30, 12, 13, 11, 11, 11, 11, 11, 26, 8),
    )
    share = "s1_reserve/(s1_policies*mean_s1)"
    sheet.heading("Results")
    sheet.figures(
        step(
            "Heuristic θ",
            "theta_s1_heuristic",
            f"THETA_HEURISTIC(s1_confidence,s1_policies,mean_s1,variance_s1)-{share}",
            THETA,
            "normal approximation",
        ),
        step(
            "Rigorous θ",
            "theta_s1_rigorous",
            'IF(s1_policies<smallest_n_s1,"n too small",THETA_BE(s1_confidence,s1_policies,mean_s1,'
            f"variance_s1,lyapunov_s1,0.5583)-{share})",
            THETA,
            "with 0.5583, the constant for unlike policies; 0.4690 holds for like ones only",
        ),
        step(
            "Exact θ",
            "theta_s1_exact",
            'AGG_THETA(total_s1,s1_confidence,"exact",s1_reserve)',
            THETA,
            "from the true distribution of total claims",
            strong=True,
        ),
        step(
            "Smallest n with a bound",
            "smallest_n_s1",
            "INT(BE_DELTA(1,lyapunov_s1,0.5583)^2/(1-s1_confidence)^2)+1",
            theme.COUNT,
            "for the same mix of classes",
        ),
        Figure(
            "Regularity: max σ(Xᵢ) / σ(S)",
            Formula("SQRT(MAX({s1.variance})/(s1_policies*variance_s1))"),
            SIX,
            "regularity",
            Formula(
                'IF(regularity<regularity_limit,"below ε: no policy dominates",'
                '"not below ε: one policy weighs too much for the normal approximation")'
            ),
        ),
    )
    sheet.heading("Inputs")
    sheet.figures(
        given("Confidence p", "s1_confidence", 0.95, PROBABILITY),
        given("Initial reserve U", "s1_reserve", 0, NOT_NEGATIVE),
        given(
            "Regularity limit ε", "regularity_limit", 0.1, POSITIVE, "the paper asks only that it be small"
        ),
    )
    policy = "DIST_POLICY({@q},{@amount})"
    columns = [
        Column("Policies", theme.COUNT, "n", rule=WHOLE),
        Column("Probability q", "General", "q", rule=PROBABILITY),
        Column("Largest b", "General", "b", rule=POSITIVE),
        Column("Amount", "General", "kind", rule=one_of("uniform", "fixed")),
        worked("E(X)", theme.AMOUNT, "mean", f"AGG_MEAN({policy})"),
        worked("D(X)", theme.AMOUNT, "variance", f"AGG_VARIANCE({policy})"),
        worked("μ₃(X)", theme.AMOUNT, "moment", f'AGG_MOMENT({policy},3,"absolute")'),
        worked("Model of the amount", "General", "amount", 'IF({@kind}="fixed",{@b},DIST_UNIFORM(0,{@b}))'),
    ]
    rows: list[Row] = [
        ["A", 3000, 0.05, 1, "uniform"],
        ["B", 2400, 0.1, 2, "uniform"],
        ["C", 1200, 0.15, 1, "fixed"],
        ["D", 400, 0.2, 3, "uniform"],
    ]
    sheet.classes("s1", [Column("Class"), *columns], rows, room=12)
    sheet.heading("The average policy")
    sheet.figures(
        step("Number of policies n", "s1_policies", "SUM({s1.n})", theme.COUNT),
        step("Average mean", "mean_s1", "SUMPRODUCT({s1.n},{s1.mean})/s1_policies", SIX),
        step("Average variance", "variance_s1", "SUMPRODUCT({s1.n},{s1.variance})/s1_policies", SIX),
        step("Average μ₃", "moment3_s1", "SUMPRODUCT({s1.n},{s1.moment})/s1_policies", SIX),
        step("Lyapunov ratio L", "lyapunov_s1", "LYAPUNOV(moment3_s1,variance_s1)", SIX),
        step("Bound Δ", "delta_s1", "BE_DELTA(s1_policies,lyapunov_s1,0.5583)", SIX, "0.5583·L / √n"),
        model("Total claims", "total_s1", "DIST_PORTFOLIO({s1.q},{s1.amount},{s1.n})", 330),
    )
