"""Writes docs/functions.md from the registry: python -m tests.docs.reference_page"""

from itertools import groupby
from pathlib import Path

from xlaggrisk.udfs.registry import Shape, functions

PAGE = Path(__file__).parents[2] / "docs" / "functions.md"
RULES = """# Worksheet functions

<!-- Generated from the registry by `python -m tests.docs.reference_page`. The examples are run as tests. -->

`[x]` is optional. `†` marks data: a row, a column or a block that is read as a whole. In Python each function is
`xlaggrisk.udfs.NAME` and takes plain values or lists of rows.

## Rules for every function

| Topic | Rule |
|---|---|
| Ranges | Every argument but data broadcasts: a column of `p` against a row of methods gives a table. A function that returns a row or a column takes one row or column of arguments; one that returns a table takes single cells. At most 5,000,000 results |
| Errors | `#NUM!` is outside the domain, infinite or not computable; `#VALUE!` is blank, unreadable or of the wrong kind. Only the failing element is an error. An error in an argument is passed on. `AGG_MESSAGES` gives the reasons |
| Blanks | A blank optional argument takes its default. Data skips blank cells; ranges that belong together skip only rows that are blank in all of them |
| Headers | Data skips one leading text that neither starts like a number nor holds `(`. So a first cell of `IFERROR(…, "n/a")` is taken for a header: let such an error through instead |
| Numbers as text | `"0,95"`, `"95%"` and `"1 000"` are read. `"1,234"` and `"1.234"` have two meanings and are refused. TRUE is not 1 |
| Names | Methods, families and rules ignore case, spaces, `-` and `_` |
| Conventions | A `variance` is never a standard deviation. Gamma and exponential take a rate. `VAR` is value at risk |
| Recalculation | Nothing is volatile: the same call gives the same result. Only `AGG_MESSAGES` depends on earlier calls |
| Calc | It sends a blank single cell as 0, so 0 is an error for `constant`, `limit`, `censoring`, `weight` and `points`. It cannot look up the labels of a table: use `INDEX`. See [its limits](install.md#limits-in-calc) |

[Model text](model-text.md) defines the models, and [the method](method.md) the answers and their limits.
"""


def literal(value):
    """As typed in a formula. What the example leaves open is shown as an ellipsis."""
    if isinstance(value, list):
        rows = value if isinstance(value[0], list) else [value]
        return "{" + "; ".join(", ".join(map(literal, row)) for row in rows) + "}"
    return "…" if value is None else f'"{value}"' if isinstance(value, str) else f"{value:.15g}"


def _entry(function):
    def spelled(argument):
        name = argument.name + "†" * argument.kind.is_data
        return f"[{name}]" if argument.optional else name

    yield from (f"### {function.name}", "")
    yield f"`{function.name}({', '.join(map(spelled, function.arguments))})`: {function.help}".replace(
        "*", "\\*"
    )
    yield ""
    for help, alike in groupby(function.arguments, lambda argument: argument.help):
        yield f"- {', '.join(f'`{argument.name}`' for argument in alike)}: {help}".replace("*", "\\*")
    yield from [""] * bool(function.arguments)
    for args, result in function.examples:
        typed = ", ".join("" if value is None else literal(value) for value in args)
        rows = result if function.shape is Shape.TABLE else [result]
        yield from ("```", f"={function.name}({typed})")
        yield from (f"{'→' if i == 0 else ' '} {literal(row)}" for i, row in enumerate(rows))
        yield "```"
    yield ""


def page():
    groups = [(group, list(members)) for group, members in groupby(functions(), lambda f: f.group)]
    lines = [RULES, "| Group | Functions |", "|---|---|"]
    for group, members in groups:
        lines.append(f"| {group} | {', '.join(f'[{f.name}](#{f.name.lower()})' for f in members)} |")
    lines.append("")
    for group, members in groups:
        lines += [f"## {group}", "", *(line for function in members for line in _entry(function))]
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
