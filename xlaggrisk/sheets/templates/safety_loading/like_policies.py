"""The loading of like policies, models S2 and S3, step by step as in the paper's own sheet."""

from xlaggrisk.sheets import theme
from xlaggrisk.sheets.content import NOT_NEGATIVE, POSITIVE, PROBABILITY, WHOLE, Column, Formula, one_of
from xlaggrisk.sheets.templates import parts
from xlaggrisk.sheets.templates.form import Form, Template
from xlaggrisk.sheets.templates.parts import SIX, THETA, Across, given, model, remarks
from xlaggrisk.sheets.templates.safety_loading.sensitivity import theta_chart

SOURCE = "M. Páleš, Approximation of total claim distribution and internal actuarial models (2011)"
both = Across("s2", "s3")


def write_loading(book: Template) -> Form:
    sheet = Form(
        book,
        "Loading",
        "Safety loading of a portfolio of like policies",
        "By what share θ must the premium exceed the expected claims, so that it covers the year's claims "
        "with probability p? Each of n policies claims with probability q; the amount is uniform on (0, b) "
        f"in model S2 and always b in model S3. {parts.HOW_TO_USE} After {SOURCE}.",
        problem="problem",
    )
    columns = [Column("S2: uniform", SIX), Column("S3: fixed", SIX), remarks(4)]
    like = "confidence,policies,mean_#,variance_#"
    rigorous = (
        'IF(policies<{0},"needs n ≥ "&FIXED({0},0),THETA_BE(' + like + ",lyapunov_#{1})-reserve_share_#)"
    )
    sheet.heading("Results")
    sheet.table(
        [Column("Loading θ"), *columns],
        [
            both(
                "Heuristic",
                "theta_#_heuristic",
                f"THETA_HEURISTIC({like})-reserve_share_#",
                THETA,
                "normal approximation: z(p)·σ(X) / (E(X)·√n)",
            ),
            both(
                "Rigorous, with the constant C₁",
                "theta_#_rigorous",
                rigorous.format("smallest_n_#", ",be_constant"),
                THETA,
                "z(p + Δ) in place of z(p): proven to be enough",
            ),
            both(
                "Rigorous, with the constant 0.4690",
                "theta_#_rigorous_best",
                rigorous.format("smallest_n_#_best", ""),
                THETA,
                "the same with Shevtsova's sharper constant (2013)",
            ),
            both(
                "Exact",
                "theta_#_exact",
                'AGG_THETA(total_#,confidence,"exact",reserve)',
                THETA,
                "from the true distribution of total claims",
                strong=True,
            ),
            both("Premium per policy, exact", "premium_#", "(1+theta_#_exact)*mean_#", SIX, "(1 + θ)·E(X)"),
        ],
    )
    sheet.note(
        Formula(
            'IF(policies<smallest_n_s2,"S2 has no rigorous loading with C₁: p + Δ = "&FIXED(confidence+'
            'delta_s2,4)&" is not a probability below 1. The bound needs at least "&FIXED(smallest_n_s2,0)&'
            '" policies. ","")&IF(be_constant<0.469,"No theorem covers a constant below 0.4690. ","")&'
            'IF(MIN(theta_s2_exact,theta_s3_exact)<0,"A negative θ: a premium below the mean is enough.","")',
            length=170,
        ),
        "remark",
    )
    sheet.heading("Inputs")
    sheet.figures(
        given("Number of policies n", "policies", 3500, WHOLE, form=theme.COUNT),
        given("Confidence p", "confidence", 0.95, PROBABILITY, "the chance that premium and reserve suffice"),
        given("Claim probability q", "claim_probability", 0.1, PROBABILITY, "at most one claim a policy"),
        given("Largest claim b", "max_claim", 1, POSITIVE),
        given("Berry-Esseen constant C₁", "be_constant", 0.792, POSITIVE, "the paper's is 0.792"),
        given("Initial reserve U", "reserve", 0, NOT_NEGATIVE, "for the whole portfolio; the paper has none"),
        given("Model in the charts", "charted_model", "S2", one_of("S2", "S3")),
    )
    sheet.charts(theta_chart("n"), theta_chart("p"), rows=16)
    _steps(sheet, columns)
    return sheet


def _steps(sheet: Form, columns: list[Column]) -> None:
    sheet.heading("Characteristics of one policy")
    sheet.table(
        [Column("Step"), *columns],
        [
            both(
                "Mean E(X)", "mean_#", "AGG_MEAN(policy_#)", SIX, "q·E(Y), where Y is the amount of a claim"
            ),
            both("Variance D(X)", "variance_#", "AGG_VARIANCE(policy_#)", SIX, "q·D(Y) + q(1 − q)·E(Y)²"),
            both("Standard deviation σ(X)", "sd_#", "SQRT(variance_#)", SIX),
            both("Third moment μ₃(X)", "moment3_#", 'AGG_MOMENT(policy_#,3,"absolute")', SIX, "E|X − E(X)|³"),
            both(
                "Reserve over expected claims",
                "reserve_share_#",
                "reserve/(policies*mean_#)",
                SIX,
                "U / (n·E(X)), which comes off every θ",
            ),
        ],
    )
    sheet.heading("Berry-Esseen theorem")
    smallest = "INT(BE_DELTA(1,lyapunov_#{})^2/(1-confidence)^2)+1"
    sheet.table(
        [Column("Step"), *columns],
        [
            both("Lyapunov ratio L", "lyapunov_#", "LYAPUNOV(moment3_#,variance_#)", SIX, "μ₃(X) / σ(X)³"),
            both(
                "Bound Δ, with C₁",
                "delta_#",
                "BE_DELTA(policies,lyapunov_#,be_constant)",
                SIX,
                "C₁·L / √n: the most that a normal probability can be off",
            ),
            both("Raised level p + Δ", None, "confidence+delta_#", SIX, "must stay below 1"),
            both(
                "Smallest n with a bound, with C₁",
                "smallest_n_#",
                smallest.format(",be_constant"),
                theme.COUNT,
                "the first n above (C₁·L / (1 − p))²",
            ),
            both(
                "Smallest n with a bound, with 0.4690", "smallest_n_#_best", smallest.format(""), theme.COUNT
            ),
            both(
                "True confidence of the heuristic θ",
                "heuristic_confidence_#",
                "AGG_CDF(total_#,reserve+(1+theta_#_heuristic)*policies*mean_#)",
                SIX,
                "what the normal approximation delivers in place of p",
            ),
        ],
    )
    sheet.heading("Models")
    sheet.figures(
        model("One policy, S2", "policy_s2", "DIST_POLICY(claim_probability,DIST_UNIFORM(0,max_claim))"),
        model("One policy, S3", "policy_s3", "DIST_POLICY(claim_probability,max_claim)"),
        model("Total claims, S2", "total_s2", "DIST_REPEAT(policies,policy_s2)"),
        model("Total claims, S3", "total_s3", "DIST_REPEAT(policies,policy_s3)"),
    )
