"""The sheet that turns the lines' inputs into models."""

from collections.abc import Callable

from xlaggrisk.sheets.content import Column, Formula
from xlaggrisk.sheets.templates.form import Form, Template
from xlaggrisk.sheets.templates.my_portfolio.lines import LINES, policy_table
from xlaggrisk.sheets.templates.parts import model


def _count(line: int) -> str:
    mean, variance = f"claims_per_year_{line}", f"count_variance_{line}"
    spread = f"DIST_NEGBIN({mean}^2/({variance}-{mean}),{mean}/{variance})"
    return f'IF(source_{line}="policy table","",IF(N({variance})>{mean},{spread},DIST_POISSON({mean})))'


def _amount(line: int) -> str:
    return (
        'IF(source_#="policy table","",IF(source_#="model text",typed_amount_#,'
        'IF(source_#="mean and sd",DIST_FROM_MOMENTS(family_#,mean_claim_#,claim_sd_#^2),'
        'IF(family_#="empirical",DIST_EMPIRICAL(claims_#),FIT_DIST(claims_#,family_#)))))'
    ).replace("#", str(line))


def _total(line: int, amount: str, sums: str) -> str:
    table = policy_table(sums)
    return f'IF(source_{line}="policy table",{table},DIST_COMPOUND({{count.model[{line - 1}]}},{amount}))'


def _gross(line: int) -> str:
    return _total(line, f"{{amount.model[{line - 1}]}}", "policy_sum")


def _retained(line: int) -> str:
    claim, kept, limit = f"{{amount.model[{line - 1}]}}", f"retention_{line}", f"limit_{line}"
    amount = f"IF(ISNUMBER({limit}),DIST_RETAINED({claim},{kept},{limit}),DIST_RETAINED({claim},{kept}))"
    beyond = f"(N({limit})>0)*(policy_sum>{kept}+N({limit}))"
    sums = f'IF(policy_sum="","",IF({beyond},policy_sum-N({limit}),IF(policy_sum>{kept},{kept},policy_sum)))'
    return f"IF(ISNUMBER({kept}),{_total(line, amount, sums)},{{gross.model[{line - 1}]}})"


_MODELS: tuple[tuple[str, str, Callable[[int], str]], ...] = (
    ("count", "Number of claims", _count),
    ("amount", "Amount of a claim", _amount),
    ("gross", "A year's claims, gross", _gross),
    ("retained", "A year's claims, after per-claim cover", _retained),
)


def write_models(book: Template, summary: Form) -> None:
    sheet = Form(
        book,
        "Models",
        "The models behind the figures",
        "Ask any of them your own question, such as =AGG_VAR(net_total, 0.999). A long text is shown in "
        "part.",
        after=summary,
        widths=(22, 110),
    )
    for key, heading, formula in _MODELS:
        sheet.heading(heading)
        sheet.table(
            [Column("Line"), Column("Model", key="model")],
            [
                [
                    Formula(f'name_{line}&""', guarded=False),
                    Formula(
                        f'IF(source_{line}="not used","",{formula(line)})',
                        80 if key in ("count", "amount") else 220,
                        array=int(key == "retained"),
                    ),
                ]
                for line in LINES
            ],
            key,
        )
    stop_loss = (
        "IF(ISNUMBER(stop_loss_retention),IF(ISNUMBER(stop_loss_limit),DIST_RETAINED(retained_total,"
        "stop_loss_retention,stop_loss_limit),DIST_RETAINED(retained_total,stop_loss_retention)),retained_total)"
    )
    sheet.heading("The portfolio")
    sheet.figures(
        model("Gross", "gross_total", "DIST_SUM({gross.model})", 600),
        model("After per-claim cover", "retained_total", "DIST_SUM({retained.model})", 700),
        model("Net of all cover", "net_total", stop_loss, 700),
    )
    summary.require(
        "OR(ISNUMBER(stop_loss_retention),NOT(ISNUMBER(stop_loss_limit)))",
        "A stop-loss limit must come with a retention.",
    )
