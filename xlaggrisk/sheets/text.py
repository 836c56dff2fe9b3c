"""Text as a cell can hold it, and the room that it needs."""

import math
import re
import textwrap

CELL_LIMIT = 32_767
TALLEST_ROW = 409.0

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_READ_AS_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")


def printable(text: str) -> str:
    """The text with a replacement mark for each character that XML cannot hold."""
    return _NOT_IN_XML.sub("\ufffd", text)


def for_cell(text: str) -> str:
    text = _READ_AS_ESCAPE.sub("_x005F_", printable(text))
    if len(text.encode("utf-16-le")) <= 2 * CELL_LIMIT:
        return text
    return text.encode("utf-16-le")[: 2 * CELL_LIMIT - 2].decode("utf-16-le", "ignore") + "…"


def height(text: str, width: float, size: float) -> float:
    """Points that wrapped text needs in a width of so many characters.

    Neither Excel nor Calc fits a row to merged cells or to a formula's new result.
    """
    # A width counts digits of 11 points; prose is narrower than digits by a tenth or more.
    per_line = max(1, math.floor((width - 1.5) * 1.1 * 11 / size))
    lines = sum(len(textwrap.wrap(part, per_line)) or 1 for part in text[:8000].split("\n"))
    return min(TALLEST_ROW, lines * size * 1.3 + 4)
