"""The sheets that describe the lines of business: their inputs, claims lists and policy table."""

from dataclasses import replace

from xlaggrisk.sheets import theme
from xlaggrisk.sheets.content import (
    BLANK_OR_POSITIVE,
    CHANCE,
    POSITIVE,
    WHOLE,
    Cell,
    Column,
    Formula,
    Rule,
    Value,
    one_of,
)
from xlaggrisk.sheets.templates import parts
from xlaggrisk.sheets.templates.form import Form, Row, Template
from xlaggrisk.sheets.templates.my_portfolio.fits import write_fits

LINES = (1, 2, 3, 4, 5, 6)
CLAIMS_ROOM = POLICIES_ROOM = 10_000
TEXT = Rule("text", text=True, optional=True)
SOURCES = one_of("mean and sd", "claims list", "model text", "policy table", "not used")
FAMILIES = ("best", "lognormal", "gamma", "weibull", "pareto", "loglogistic", "inverse_gaussian", "empirical")
POLICY_TABLE = (
    "IF(COUNT(policy_count)=0,DIST_PORTFOLIO(policy_q,policy_sum),"
    "DIST_PORTFOLIO(policy_q,policy_sum,policy_count))"
)

# Label, name, rule, and the example's values for the first lines.
INPUTS: dict[str, list[tuple[str, str, Rule, tuple[Value, ...]]]] = {
    "Line": [
        ("Name", "name", TEXT, ("Motor", "Fire", "Theft", "Life")),
        (
            "Source",
            "source",
            SOURCES,
            ("mean and sd", "mean and sd", "claims list", "policy table", *["not used"] * 2),
        ),
    ],
    "Number of claims": [
        ("Expected number a year", "claims_per_year", BLANK_OR_POSITIVE, (800, 25, 120)),
        ("Variance (blank: Poisson)", "count_variance", BLANK_OR_POSITIVE, (4000,)),
    ],
    "Amount of a claim": [
        ("Family", "family", replace(one_of(*FAMILIES), optional=True), ("gamma", "lognormal", "best")),
        ("Mean", "mean_claim", BLANK_OR_POSITIVE, (2400, 40000)),
        ("Standard deviation", "claim_sd", BLANK_OR_POSITIVE, (3000, 100000)),
        ("Model text, such as pareto(2.5, 1000)", "typed_amount", TEXT, ()),
        ("Largest possible claim (blank: none)", "max_claim", BLANK_OR_POSITIVE, (None, None, 100000)),
    ],
    "Per-claim cover (excess of loss)": [
        ("Retention (blank: no cover)", "retention", BLANK_OR_POSITIVE, (None, 150000, None, 50000)),
        ("Limit (blank: unlimited)", "limit", BLANK_OR_POSITIVE, ()),
    ],
}


def count_of(cell: str, word: str, lines: tuple[int, ...] = LINES) -> str:
    """A formula for how many of the lines have this word in a cell; ``#`` in `cell` is the line."""
    return "(" + "+".join(f'({cell.replace("#", str(line))}="{word}")' for line in lines) + ")"


def write_lines(book: Template, summary: Form) -> None:
    _lines(book, summary)
    _claims(book, summary)
    _policies(book, summary)
    for line in LINES:
        _require_complete(summary, line)
    summary.require(f"{count_of('source_#', 'not used')}<{len(LINES)}", "At least one line must be in use.")
    summary.require(f"{count_of('source_#', 'policy table')}<2", "Only one line can take the policy table.")


def _lines(book: Template, summary: Form) -> None:
    sheet = Form(
        book,
        "Lines",
        "Lines of business",
        "Choose each line's source. Mean and sd: the family with that mean and standard deviation. Claims "
        "list: a model of the line's column on the sheet Claims; best chooses one that those claims bear "
        "out, and empirical takes them as they are. Model text: any amount you type. Policy table: the sheet "
        "Policies. Grey cells are not used.",
        after=summary,
        widths=(40, *[15] * len(LINES)),
    )
    for heading, inputs in INPUTS.items():
        columns = [Column(f"Line {line}", "General") for line in LINES]
        rows: list[Row] = []
        for label, name, rule, example in inputs:
            values = (*example, *[None] * len(LINES))
            cells = [Cell(x, theme.TYPED, f"{name}_{line}", rule) for line, x in zip(LINES, values)]
            rows.append([label, *cells])
        sheet.table([Column(heading), *columns], rows)
    _grey_out(book, sheet)
    write_fits(sheet, LINES)


def _grey_out(book: Template, sheet: Form) -> None:
    source = f"C${book.areas['source_1'].rows[0]}"
    unused = {
        ("claims_per_year", "count_variance"): f'OR({source}="not used",{source}="policy table")',
        ("family", "family"): f'AND({source}<>"mean and sd",{source}<>"claims list")',
        ("mean_claim", "claim_sd"): f'{source}<>"mean and sd"',
        ("typed_amount", "typed_amount"): f'{source}<>"model text"',
        ("max_claim", "max_claim"): f'OR({source}="not used",{source}="policy table")',
        ("retention", "limit"): f'{source}="not used"',
    }
    for (first, last), when in unused.items():
        sheet.grey_out(f"{first}_{LINES[0]}", f"{last}_{LINES[-1]}", when)


def _require_complete(summary: Form, line: int) -> None:
    counted = 'OR(source_#="not used",source_#="policy table",{})'
    checks = (
        (counted.format("ISNUMBER(claims_per_year_#)"), "must have its expected number of claims a year."),
        (
            counted.format("NOT(ISNUMBER(count_variance_#)),count_variance_#>=claims_per_year_#"),
            "must have a variance of the number of claims that is blank or at least their mean.",
        ),
        (
            'OR(source_#<>"mean and sd",AND(COUNT(mean_claim_#,claim_sd_#)=2,'
            'LEN(family_#)>0,family_#<>"best",family_#<>"empirical"))',
            "must have a mean, a standard deviation and a family other than best and empirical.",
        ),
        (
            'OR(source_#<>"mean and sd",family_#<>"pareto",claim_sd_#>mean_claim_#)',
            "must have a standard deviation above its mean to be a Pareto.",
        ),
        (
            'OR(source_#<>"claims list",AND(COUNT(claims_#)>=5,LEN(family_#)>0))',
            "must have a family and at least five claims on the sheet Claims.",
        ),
        (
            'OR(source_#<>"claims list",NOT(ISNUMBER(max_claim_#)),max_claim_#>=MAX(claims_#))',
            "must have no listed claim above its largest possible claim.",
        ),
        (
            'IF(source_#="model text",ISNUMBER(AGG_CDF(typed_amount_#,1)),TRUE)',
            "must have a model text that can be read; =AGG_REASON() says what is wrong with it.",
        ),
        (
            'OR(source_#="not used",ISNUMBER(retention_#),NOT(ISNUMBER(limit_#)))',
            "must have a retention to go with its limit.",
        ),
        ('OR(source_#<>"policy table",COUNT(policy_q)>0)', "must have policies on the sheet Policies."),
    )
    for holds, words in checks:
        summary.require(holds.replace("#", str(line)), f"Line {line} {words}")


def _claims(book: Template, summary: Form) -> None:
    sheet = Form(
        book,
        "Claims",
        "Claims lists",
        f"Clear a line's column and paste up to {CLAIMS_ROOM:,} amounts, in today's money and before "
        "reinsurance.",
        widths=[20] * len(LINES),
    )
    sheet.note("The example under line 3: " + parts.THEFT_CREDIT)
    columns = [
        Column(
            Formula(f'"Line {line}: "&name_{line}', guarded=False),
            "General",
            str(line),
            name=f"claims_{line}",
            rule=POSITIVE,
        )
        for line in LINES
    ]
    sheet.table(
        columns,
        [[None, None, amount] for amount in parts.theft_claims()],
        "claims",
        long=True,
        room=CLAIMS_ROOM,
    )
    for line in LINES:
        summary.require(
            f"AND({POSITIVE.holds_throughout(f'claims_{line}')},COUNTA({{claims.{line}_beyond}})=0)",
            f"The claims of line {line} must be numbers above 0, and at most {CLAIMS_ROOM:,}.",
        )


def _policies(book: Template, summary: Form) -> None:
    sheet = Form(
        book,
        "Policies",
        "Policy table",
        f"Clear the table and paste up to {POLICIES_ROOM:,} rows. A policy claims its whole sum or nothing. "
        "Leave the last column empty if every row is one policy.",
        widths=[24] * 5,
    )
    columns = [
        Column("Claim probability", "General", "q", name="policy_q", rule=CHANCE),
        Column("Sum insured", theme.TYPED, "sum", name="policy_sum", rule=POSITIVE),
        Column("Number of policies", "General", "count", name="policy_count", rule=WHOLE),
    ]
    rows = [
        (0.001, 20000, 2500),
        (0.002, 50000, 1200),
        (0.004, 20000, 900),
        (0.003, 100000, 400),
        (0.01, 10000, 600),
    ]
    sheet.table(columns, rows, "policies", long=True, room=POLICIES_ROOM)
    for column in columns:
        if column.rule and column.name:
            holds = (
                f"AND({column.rule.holds_throughout(column.name)},COUNTA({{policies.{column.key}_beyond}})=0)"
            )
            words = f"must be {column.rule.wanted}, in at most {POLICIES_ROOM:,} rows."
            summary.require(holds, f"On the sheet Policies, each {str(column.header).lower()} {words}")
    summary.require(
        f"IF(COUNT(policy_q)=0,TRUE,ISNUMBER(AGG_MEAN({POLICY_TABLE})))",
        "Each row of the sheet Policies must be complete, with a whole number of policies or none in any "
        "row.",
    )
