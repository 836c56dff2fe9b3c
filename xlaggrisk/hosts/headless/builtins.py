"""The spreadsheet's own functions that were compared with LibreOffice Calc, and how each takes arguments.

v  one value: outside an array formula, a range gives its cell in the formula's row or column
t  as v, read as text
r  a range, as it is
s  as r, read as text
a  an array: calculated as in an array formula
p  passed through, and so taken as the function's own result is
Letters after * repeat.
"""

from functools import cache

import formualizer

_BY_ARGUMENTS = {
    "*v": "ABS EXP LN SQRT ROUND NOT ISNUMBER ISERROR ISBLANK ISTEXT NA",
    "*r": "SUM AVERAGE MIN MAX COUNT COUNTA AND OR",
    "*a": "SUMPRODUCT",
    "v*p": "IF CHOOSE",
    "*p": "IFERROR IFNA",
    "a*v": "INDEX",
    "vr*v": "VLOOKUP HLOOKUP MATCH",
    "*t": "CONCATENATE LEN",
}
CHECKED = {name: kinds for kinds, names in _BY_ARGUMENTS.items() for name in names.split()}
REFUSED: dict[str, str] = {}


def argument_kind(function: str, position: int) -> str:
    first, _, repeated = CHECKED.get(function, "*r").partition("*")
    return first[position] if position < len(first) else repeated[(position - len(first)) % len(repeated)]


@cache
def is_built_in(function: str) -> bool:
    """formualizer has no list of its functions, but refuses to register one of their names."""
    try:
        formualizer.Workbook().register_function(function, float)
    except Exception as error:
        return "conflicts" in str(error)
    return False
