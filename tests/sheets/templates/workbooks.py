"""The committed workbooks, calculated as `xlaggrisk recalc` does it."""

import io
from functools import cache
from itertools import count, takewhile
from pathlib import Path

from openpyxl import load_workbook

from xlaggrisk.hosts.headless import recalculate
from xlaggrisk.udfs.cells import error_code

FOLDER = Path(__file__).parents[3] / "workbooks"


def committed(name):
    return (FOLDER / f"{name}.xlsx").read_bytes()


def calculate(name, inputs):
    """Whatever the inputs, every formula must give a value that is not an error."""
    result = recalculate(committed(name), inputs)
    assert not result.problems
    assert {cell: value for cell, value in result.cells.items() if error_code(value)} == {}
    return result


@cache
def as_shipped(name):
    return calculate(name, {})


def changed(name, **inputs):
    return calculate(name, inputs).names


def picked(names, expected):
    return {name: names[name] for name in expected}


def two_ways(name, result):
    """Every figure that the workbook gives by formula and again from a model."""
    pairs = []
    for sheet in load_workbook(io.BytesIO(committed(name))):
        for header in (cell for cell in sheet["C"] if cell.value == "By formula"):
            rows = takewhile(lambda row, sheet=sheet: sheet.cell(row, 2).value, count(header.row + 1))
            pairs += [[result.cells.get((sheet.title, f"{c}{row}")) for c in "CD"] for row in rows]
    return [pair for pair in pairs if None not in pair]
