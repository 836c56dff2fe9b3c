"""A workbook that calls every worksheet function with the registry's examples and compares the results."""

from collections.abc import Iterator
from typing import Any

from xlaggrisk.sheets import theme
from xlaggrisk.sheets.book import Book
from xlaggrisk.sheets.content import Cell, Column, Figure, Formula, Value
from xlaggrisk.sheets.writer import Sheet
from xlaggrisk.udfs.cells import error_code
from xlaggrisk.udfs.registry import Function, functions

DIGITS = "General"
# Without this, a spreadsheet that lacks the add-in could go on showing the stored passes.
AFRESH = "NOW()>0"
BAD_CALL = "VAR_LN(95,0,1)"
# What a function's own examples cannot show: how the host hands cells over, and takes tables back.
HOST_CALLS: tuple[tuple[str, str, Value], ...] = (
    ("A range with a header and a blank", "AGG_MEAN(DIST_EMPIRICAL({sample.data}))", 4),
    ("A column in, a column out", "INDEX(VAR_PARETO({0.75;0.99},2,100),2,1)", 900),
    ("A row in, a row out", "INDEX(VAR_PARETO({0.75,0.99},2,100),1,2)", 900),
    ("A number stored as text", 'VAR_PARETO("0,75",2,100)', 100),
)


def write() -> Book:
    book = Book("Self test")
    sheet = Sheet(book, "Self test", "Self test of the xlaggrisk add-in", widths=(25, 50, 34, 34, 8))
    sheet.paragraph(
        "Every function is called here with examples whose results are known. In Protected View you see "
        "stored results, which prove nothing: enable editing first."
    )
    total = "ROWS({calls.result})"
    verdict = f'IF(failed=0,"PASS",IF(failed={total},"FAIL: the add-in is not loaded","FAIL"))'
    kind = f'IF({AFRESH},IF(passed=0,"unknown",IF(ISERROR({BAD_CALL}),"real errors","text")))'
    sheet.heading("Result")
    sheet.figures(
        Figure("Verdict", Formula(verdict), name="verdict", strong=True, wide=True),
        Figure("Calls passed", Formula('COUNTIF({calls.result},"pass")'), name="passed", wide=True),
        Figure("Calls failed", Formula(f"{total}-passed"), name="failed", wide=True),
        Figure("Errors arrive as", Formula(kind), name="errors_arrive_as", wide=True),
    )
    words = (
        'IF(errors_arrive_as="text","Errors arrive as text, as through xlwings\' own Import Functions. '
        'SUM skips such text and IFERROR misses it, so a total can be wrong without a sign. ","")&'
        'IF(failed>0,"Run \'xlaggrisk doctor\': it says what to mend.","")'
    )
    sheet.warning(Formula(words, 220), "advice")
    verdict_cell = book.areas["verdict"].address(sheet.native.title)
    _colour(sheet, verdict_cell, verdict_cell)
    _calls(sheet)
    sheet.heading("Cells for the range above")
    sheet.table([Column("Data", DIGITS, "data")], [["amount"], [2], [None], [6]], "sample")
    return book


def _calls(sheet: Sheet) -> None:
    checks = [(function.name, *check) for function in functions() for check in _checks(function)]
    same = (
        "IF(ISNUMBER({@expected}),ABS({@got}-{@expected})<=1E-6*ABS({@expected}),EXACT({@got},{@expected}))"
    )
    columns = [
        Column("Function"),
        Column("Call", remark=True),
        Column("Expected", DIGITS, "expected"),
        Column("Got", DIGITS, "got"),
        Column("Result", DIGITS, "result", Formula(f'IFERROR(IF({same},"pass","FAIL"),"FAIL")')),
    ]
    rows: list[list[Value | Cell]] = [
        [
            label,
            call.replace("{sample.data}", "the cells below"),
            Cell(expected),
            Formula(
                f'IF({AFRESH},IFERROR({call},"error"))', len(expected) if isinstance(expected, str) else 0
            ),
        ]
        for label, call, expected in (*checks, *HOST_CALLS)
    ]
    sheet.heading("Calls")
    sheet.table(columns, rows, "calls")
    results = sheet.book.areas["calls.result"].address(sheet.native.title)
    _colour(sheet, results, results.partition(":")[0].replace("$", ""))


def _colour(sheet: Sheet, cells: str, first: str) -> None:
    sheet.highlight(cells, f'{first}="pass"', theme.GOOD_INK, theme.GOOD_FILL)
    sheet.highlight(cells, f'{first}<>"pass"')


def _checks(function: Function) -> Iterator[tuple[str, Value]]:
    """Formulas with their right values. A table is checked at its first cell and its last number."""
    for example in function.examples:
        call = f"{function.name}({','.join(map(_literal, example.args))})"
        if error_code(example.result):
            continue
        if isinstance(example.result, str) and example.result.endswith("…"):
            yield f"LEFT({call},{len(example.result) - 1})", example.result[:-1]
            continue
        if not isinstance(example.result, list):
            yield call, example.result
            continue
        known = [
            (f"INDEX({call},{down},{across})", value)
            for down, row in enumerate(example.result, 1)
            for across, value in enumerate(row, 1)
            if value is not None
        ]
        numbers = [check for check in known if not isinstance(check[1], str)]
        yield from dict([known[0], (numbers or known)[-1]]).items()


def _literal(value: Any) -> str:
    if isinstance(value, list | tuple):
        rows = value if isinstance(value[0], list | tuple) else [value]
        return "{" + ";".join(",".join(map(_literal, row)) for row in rows) + "}"
    if isinstance(value, str):
        return '"' + value.replace('"', '""') + '"'
    return "" if value is None else f"{value:.15g}".upper()
