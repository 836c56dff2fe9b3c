"""Worksheet functions about the add-in itself."""

from xlaggrisk._version import __version__
from xlaggrisk.core.checks import counting
from xlaggrisk.udfs import messages
from xlaggrisk.udfs.registry import declare
from xlaggrisk.udfs.signature import Example, Shape, number

HEADINGS = ["Function", "Arguments", "Reason"]


def _messages(count: float = 10.0) -> list[list[str]]:
    latest = messages.latest(int(counting("count", count)))
    # In brackets, or the add-ins would turn these cells into error values too.
    rows = [[name, f"({args})", "{1} ({0})".format(*text.split(" ", 1))] for name, args, text in latest]
    return [HEADINGS, *(rows or [["", "", "No errors so far"]])]


declare(
    "AGG_MESSAGES",
    _messages,
    "The latest errors of these functions with their reasons, newest first, as a table.",
    [number("count", f"How many to show. Default 10; the last {messages.KEPT} are kept.", optional=True)],
    Example((1,), [HEADINGS, [None, None, None]]),
    group="Add-in",
    shape=Shape.TABLE,
)
declare(
    "AGG_VERSION",
    lambda: __version__,
    "The version of xlaggrisk that answers.",
    [],
    Example((), __version__),
    group="Add-in",
)
