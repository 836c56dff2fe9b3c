"""A call of one of the spreadsheet's own functions, written so that formualizer gives its true result."""

import re
from typing import Any, NamedTuple

from xlaggrisk.hosts.headless import builtins
from xlaggrisk.hosts.headless.areas import Area
from xlaggrisk.hosts.headless.book import Book
from xlaggrisk.hosts.headless.engine import callback
from xlaggrisk.hosts.headless.replacements import REPLACED, SCIENTIFIC
from xlaggrisk.hosts.headless.values import Unsupported

_CONVERTERS = {"t": "TEXT", "s": "TEXT", "d": "DIGITS", "c": "CRITERION", "l": "LOWER", "i": "REFERENCE"}
_NEED_CELLS = ("OFFSET", "INDIRECT", "SUBTOTAL", "SEQUENCE")
_CELLS = re.compile(r"\(*(OFFSET|INDIRECT|INDEX|')")
#: Digits, dates and quoted words: no fraction, condition, colour or elapsed time.
_PLAIN_FORMAT = re.compile(r'(?:[0#.,%$€£+\-:;() ymdhs]|(?<=[ymd])/|"[^"]*")*', re.IGNORECASE)


class Many(str):
    """Formula text that may give more than one value."""


def like(text: str, *parts: str) -> str:
    """`text`, which gives several values if any of its parts does."""
    return Many(text) if any(isinstance(part, Many) for part in parts) else str.__str__(text)


class Argument(NamedTuple):
    text: str
    #: Its cells, if it is a reference to one area.
    area: Area | None = None
    #: Its value, if it is a constant.
    literal: Any = None


def converted(formula: int, kind: str, argument: Argument) -> str:
    if kind not in _CONVERTERS or not argument.text or (kind in "ts" and isinstance(argument.literal, str)):
        return argument.text
    return like(callback(_CONVERTERS[kind], formula, argument.text), argument.text)


def is_checked(name: str, args: list[Argument]) -> bool:
    if name == "TEXT":
        pattern = args[-1].literal if args else None
        return isinstance(pattern, str) and any(f.fullmatch(pattern) for f in (_PLAIN_FORMAT, SCIENTIFIC))
    return name in builtins.CHECKED


def position(name: str, area: Area, array: bool) -> str:
    """ROW, COLUMN, ROWS or COLUMNS of known cells, which it does not read."""
    first, count = (area.top, area.height) if name.startswith("ROW") else (area.left, area.width)
    if name.endswith("S") or count == 1 or not array:
        return str(count if name.endswith("S") else first)
    return Many(f"SEQUENCE({count},1,{first})" if name == "ROW" else f"SEQUENCE(1,{count},{first})")


def built_in(book: Book, formula: int, name: str, args: list[Argument], array: bool) -> str:
    kinds = [builtins.argument_kind(name, place) for place in range(len(args))]
    texts = [converted(formula, kind, argument) for kind, argument in zip(kinds, args)]
    areas = [argument.area for argument in args if argument.area]
    if name in ("SUBTOTAL", "AGGREGATE") and any(book.sheets[area.sheet].hides_rows for area in areas):
        raise Unsupported(f"calls {name} on a sheet with hidden or filtered rows; show them, or use SUMIFS")
    if name == "INDIRECT" and len(args) > 1 and not args[1].literal:
        raise Unsupported("gives INDIRECT a reference in R1C1 style; write it as A1")
    if name.endswith("IFS") and name != "IFS":
        shapes = {(a.area.height, a.area.width) for a, kind in zip(args, kinds) if a.area and kind == "r"}
        if len(shapes) > 1:
            return "#VALUE!"
    if name.endswith(".MATH") and len(texts) > 1:
        texts[1] = texts[1] or "1"
    if name == "TEXT" and len(args) == 2 and SCIENTIFIC.fullmatch(str(args[1].literal)):
        name = "TEXT.SCIENTIFIC"
    if name in ("ROW", "COLUMN") and array and len(texts) == 1:
        size = f"ROWS({texts[0]}),1" if name == "ROW" else f"1,COLUMNS({texts[0]})"
        return Many(f"SEQUENCE({size},MIN({name}({texts[0]})))")

    if name in ("ROWS", "COLUMNS") and len(texts) == 1 and not _CELLS.match(texts[0]):
        # formualizer counts an error value, such as an empty FILTER, as one row.
        return callback("SIZE", formula, texts[0], int(name == "COLUMNS"))

    lifted = name not in ("IF", "IFERROR", "IFNA") and any(
        isinstance(text, Many) for text, kind in zip(texts, kinds) if kind in builtins.ONE_VALUE
    )
    if lifted and name in _NEED_CELLS:
        if name == "SUBTOTAL" or any(argument.area and argument.area.size > 1 for argument in args[1:]):
            raise Unsupported(f"gives {name} an array in place of one value; use a formula for each value")
        texts = [
            callback("ONE", formula, t) if isinstance(t, Many) and k != "r" else t
            for t, k in zip(texts, kinds)
        ]
        lifted = False

    def call(function: str, given: list[str]) -> str:
        if lifted or function in REPLACED:
            return callback("APPLY", formula, f'"{function}"', *given)
        return f"{function}({','.join(given)})"

    text = call(name, texts)
    if name in ("SUMIF", "AVERAGEIF", "SUMIFS", "AVERAGEIFS", "MAXIFS", "MINIFS") and len(texts) > 2:
        # formualizer would skip an error value among the cells that match.
        added, tests = (texts[0], texts[1:]) if name.endswith("S") else (texts[2], texts[:2])
        faults = call("SUMIFS", [callback("FAULTS", formula, added), *tests])
        text = f"IF(IF(ISERROR(SUM({added})),{faults},0)>0,SUM({added}),{text})"
    return Many(text) if lifted or _gives_array(name, args, kinds, array) else text


def _gives_array(name: str, args: list[Argument], kinds: list[str], array: bool) -> bool:
    many = [isinstance(argument.text, Many) for argument in args]
    if name == "INDEX":
        block = len(args) == 2 and not (args[0].area and min(args[0].area.height, args[0].area.width) == 1)
        return block or any(not argument.text or argument.literal == 0 for argument in args[1:])
    if name == "OFFSET":
        return len(args) > 3 or any(many)
    if name == "XLOOKUP":
        return not all(a.area and min(a.area.height, a.area.width) == 1 for a in args[1:3])
    if name in builtins.GIVE_ARRAYS or (name == "INDIRECT" and array):
        return True
    return any(many) and ("p" in kinds or name not in builtins.CHECKED)
