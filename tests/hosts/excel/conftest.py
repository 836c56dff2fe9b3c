import pytest

from tests.hosts.excel.simulation import START, Excel
from tests.hosts.excel.without_pywin32 import xlwings_as_on_windows
from xlaggrisk.hosts.excel.addin import FILE_NAME, AddIn


@pytest.fixture(scope="package")
def xlwings():
    with xlwings_as_on_windows() as module:
        yield module


@pytest.fixture(scope="package")
def xlam(tmp_path_factory):
    path = tmp_path_factory.mktemp("XLSTART") / FILE_NAME
    path.write_bytes(AddIn(START).archive())
    return path


@pytest.fixture
def excel(xlwings, xlam):
    return Excel(xlam, xlwings.com_server.XLPython())
