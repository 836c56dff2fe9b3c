"""xlwings' own Windows code, with stand-ins for pywin32 and nothing else."""

import atexit
import contextlib
import ctypes
import datetime
import importlib
import sys
from unittest import mock

from xlaggrisk import udfs

MISSING = -2147352572
_PYWIN32 = (
    *("pythoncom", "pywintypes", "win32api", "win32con", "win32event", "win32gui", "win32process"),
    *("win32timezone", "win32com", "win32com.client", "win32com.server", "win32com.server.util"),
    *("win32com.server.dispatcher", "win32com.server.policy"),
)


class ComError(Exception):
    pass


def com_error_value(number):
    """An error value such as CVErr(2042), as pywin32 hands it over."""
    return number - 2146828288


def _stand_ins():
    modules = {name: mock.MagicMock(name=name, __file__=name) for name in _PYWIN32}
    for name, module in modules.items():
        parent, _, child = name.rpartition(".")
        if parent:
            setattr(modules[parent], child, module)
    modules["pywintypes"].configure_mock(TimeType=datetime.datetime, IID=str, com_error=ComError)

    def unwrap(_):
        raise ValueError("not a wrapped Python object")

    modules["win32com.server.util"].unwrap = unwrap
    return modules


@contextlib.contextmanager
def xlwings_as_on_windows():
    """Gives xlwings, with `xlaggrisk.udfs` imported after it, as in the Python that Excel starts."""
    stand_ins = {} if sys.platform == "win32" else _stand_ins()
    sys.modules.update(stand_ins)
    try:
        import xlwings

        if stand_ins:
            with mock.patch.multiple(
                ctypes, create=True, oledll=mock.Mock(), windll=mock.Mock(), PyDLL=mock.Mock()
            ):
                from xlwings import _xlwindows, com_server  # noqa: F401
            # What xlwings' __init__ does on Windows.
            xlwings.engines.add(xlwings.Engine(impl=_xlwindows.engine))
            xlwings.engines.active = xlwings.engines["excel"]
            xlwings.func, xlwings.arg = xlwings.udfs.xlfunc, xlwings.udfs.xlarg
        atexit.unregister(xlwings._xlwindows.cleanup)
        importlib.reload(udfs)
        yield xlwings
    finally:
        for name in [*stand_ins, *(name for name in sys.modules if name.partition(".")[0] == "xlwings")]:
            del sys.modules[name]
