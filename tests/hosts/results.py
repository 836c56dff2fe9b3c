"""Comparing what a host puts in cells with what is expected."""

import math

import pytest

from xlaggrisk.udfs.cells import error_code
from xlaggrisk.udfs.registry import functions

#: Every function's examples, as test parameters.
EXAMPLES = [
    pytest.param(function.name, example, id=f"{function.name}-{i}")
    for function in functions()
    for i, example in enumerate(function.examples)
]


def rows_of(value):
    if not isinstance(value, list | tuple):
        return [[value]]
    return [list(row) for row in value] if isinstance(value[0], list | tuple) else [list(value)]


def in_cells(result):
    """A result of `udfs` as a spreadsheet shows it: rows, and errors without their reasons."""
    return [[error_code(value) or value for value in row] for row in rows_of(result)]


def differences(found, expected):
    """{cell: (found, expected)} where they differ. A spreadsheet's TRUE is 1."""

    def same(a, b):
        if isinstance(a, str) or isinstance(b, str):
            return (error_code(a) or a) == (error_code(b) or b)
        return a is not None and math.isclose(a, b or 0, rel_tol=1e-9, abs_tol=1e-12)

    return {
        cell: (found.get(cell), value) for cell, value in expected.items() if not same(found.get(cell), value)
    }
