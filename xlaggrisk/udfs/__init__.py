"""The worksheet functions, as an xlwings UDF module. They take plain values or lists and never raise."""

import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from xlaggrisk.udfs import closed_forms, fitting, service  # noqa: F401  (importing declares the functions)
from xlaggrisk.udfs.registry import functions
from xlaggrisk.udfs.stock_xlwings import decorate

__all__ = [function.name for function in functions()]

for _function in functions():
    globals()[_function.name] = _function.call
    # xlwings is slow to import, and is loaded already whenever it is the caller.
    if "xlwings" in sys.modules:
        decorate(sys.modules["xlwings"], _function)

if TYPE_CHECKING:

    def __getattr__(name: str) -> Callable[..., Any]: ...
