"""The VBA between a cell and Python, executed."""

import datetime
import math

import pytest
from pyopenvba.interpreter import VBAErrorValue

from tests.hosts.excel.simulation import START, Excel
from tests.hosts.results import EXAMPLES, in_cells
from xlaggrisk import __version__, udfs
from xlaggrisk.udfs.cells import ERROR_CODES

LN_2 = pytest.approx(math.log(2))


@pytest.fixture(scope="module")
def running(xlwings, xlam):
    return Excel(xlam, xlwings.com_server.XLPython())


@pytest.mark.parametrize(("name", "example"), EXAMPLES)
def test_a_wrapper_gives_what_python_gives(running, name, example):
    assert running.call(name, *example.args) == in_cells(getattr(udfs, name)(*example.args))


@pytest.mark.parametrize(
    ("p", "expected"),
    [
        (0.5, [[LN_2]]),
        (95, [["#NUM!"]]),
        (True, [["#VALUE!"]]),
        ([0.5, 95], [[LN_2, "#NUM!"]]),
        ([[0.5, 95]], [[LN_2, "#NUM!"]]),
        ([[0.5], [95]], [[LN_2], ["#NUM!"]]),
        ([[0.5, 95, None], ["x", "50%", 0.5]], [[LN_2, "#NUM!", "#VALUE!"], ["#VALUE!", LN_2, LN_2]]),
    ],
)
def test_rows_stay_rows_and_errors_become_error_values(running, p, expected):
    assert running.call("VAR_EXP", p, 1) == expected


@pytest.mark.parametrize(("number", "code"), ERROR_CODES.items())
def test_an_error_value_is_passed_on(running, number, code):
    assert running.call("VAR_EXP", VBAErrorValue(number), 1) == [[code]]
    assert running.call("VAR_EXP", [[0.5], [VBAErrorValue(number)]], 1) == [[LN_2], [code]]


def test_ranges_go_as_values(excel):
    excel.sheet.set_value("A1", 0.5)
    excel.range("A1").vba_set("NumberFormat", "$0.00")
    excel.sheet.set_value("A3", "=NA()")
    assert excel.call("VAR_EXP", excel.range("A1:A3"), 1) == [[LN_2], ["#VALUE!"], ["#N/A"]]
    assert excel.call("VAR_LN", excel.range("A1"), 0, 1, excel.range("A2")) == [[1]]


def test_a_reference_of_several_areas_is_refused(excel):
    excel.sheet.set_value("A1:C1", 0.5)
    assert excel.call("VAR_EXP", excel.range("A1,C1"), 1) == [["#VALUE!"]]
    assert "several areas" in excel.call("AGG_MESSAGES")[1][2]


def test_a_table_of_texts_is_an_array_of_string(excel):
    assert excel.run("AGG_MESSAGES").element_type == "String"


def test_the_dll_is_loaded_by_its_path_and_given_the_installed_python(excel):
    assert excel.call("AGG_VERSION") == excel.call("AGG_VERSION") == [[__version__]]
    assert excel.dll.log == [("load", START.dll64), (1, START.command), (1, START.command)]


def test_a_missing_dll_is_not_looked_for_elsewhere(excel):
    excel.dll.present = False
    assert excel.call("AGG_VERSION") == [["#N/A"]]
    assert excel.dll.log == [("load", START.dll64)]


def test_when_python_does_not_start_the_user_is_told_once(excel):
    now = datetime.datetime(2030, 1, 1)
    excel.dll.start_failure = "Could not create Python process."
    for minutes in (0, 0, 0, 1, 1):
        excel.app.freeze_clock(now + datetime.timedelta(minutes=minutes))
        assert excel.call("VAR_EXP", 0.5, 1) == [["#N/A"]]
    [(_, text, _, _)] = excel.app.dialogs
    assert "xlaggrisk doctor" in text and "Could not create" in text
    assert excel.call("AGG_MESSAGES") == [[text]]
    assert excel.dll.log.count((1, START.command)) == 2

    excel.dll.start_failure = ""
    excel.app.freeze_clock(now + datetime.timedelta(minutes=2))
    assert excel.call("VAR_EXP", 0.5, 1) == [[LN_2]]


def test_an_unseen_excel_shows_no_dialog(excel):
    excel.visible = False
    excel.dll.start_failure = "Could not create Python process."
    assert excel.call("AGG_VERSION") == [["#N/A"]]
    assert not excel.app.dialogs
    assert "Could not create" in excel.run("XlaggriskFault")


def test_a_python_that_died_is_replaced(excel):
    excel.dll.dead = True
    assert excel.call("AGG_VERSION") == [["#N/A"]]
    assert excel.call("AGG_VERSION") == [[__version__]]


def test_an_exception_does_not_end_python(excel, monkeypatch):
    monkeypatch.delattr(udfs, "AGG_VERSION")
    assert excel.call("AGG_VERSION") == [["#N/A"]]
    assert (-1, START.command) not in excel.dll.log
