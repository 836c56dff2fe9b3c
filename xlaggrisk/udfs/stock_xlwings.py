"""xlwings' decorators, applied from the registry so that its "Import Functions" can use `xlaggrisk.udfs`."""

from typing import Any

from xlaggrisk.udfs.registry import Function

CATEGORY = "Aggregate risk"
# xlwings writes argument names into VBA unchecked.
_RESERVED_IN_VBA = {"scale", "step"}


def decorate(xlwings: Any, function: Function) -> None:
    call = function.call
    for argument in function.arguments:
        xlwings.arg(argument.name, ndim=2, err_to_str=True, doc=argument.help)(call)
    # Last, because the other decorators reset the category.
    xlwings.func(category=CATEGORY)(call)
    for entry in getattr(call, "__xlfunc__", {}).get("args", ()):
        if entry["name"] in _RESERVED_IN_VBA:
            entry["name"] += "_"
