import io
import math
from zipfile import ZipFile

import pytest
from openpyxl import load_workbook
from python_calamine import CalamineWorkbook

from xlaggrisk.hosts.headless import recalculate
from xlaggrisk.sheets.book import Book
from xlaggrisk.sheets.charts import Axis, Chart, Series
from xlaggrisk.sheets.content import POSITIVE, PROBABILITY, WHOLE, Column, Figure, Formula, Rule, one_of
from xlaggrisk.sheets.writer import Sheet


@pytest.fixture
def sheet():
    return Sheet(Book("Test"), "One", "Title")


def value_of(sheet, name):
    book = load_workbook(io.BytesIO(sheet.book.to_bytes()))
    tab, address = next(book.defined_names[name].destinations)
    return book[tab][address]


@pytest.mark.parametrize(
    "words", ["=1+1", "+A1", "-2", "@x", "#N/A", "{a.b}", " 007 ", "_x0041_", "Škoda & <b>"]
)
def test_text_stays_text(sheet, words):
    sheet.table([Column("Line", name="line")], [[words]])
    assert value_of(sheet, "line").data_type == "s"
    rows = CalamineWorkbook.from_filelike(io.BytesIO(sheet.book.to_bytes())).get_sheet_by_index(0).to_python()
    assert rows[-1][0] == words


@pytest.mark.parametrize(
    ("value", "shown"),
    [
        ("a\x00b\ud800", "a\ufffdb\ufffd"),
        pytest.param("x" * 40_000, "x" * 32_766 + "…", id="too long"),
        (math.inf, "infinite"),
        (math.nan, "n/a"),
    ],
)
def test_what_a_cell_cannot_hold_is_put_in_words(sheet, value, shown):
    sheet.figures(Figure("Value", value, name="value"))
    assert value_of(sheet, "value").value == shown


def test_formulas_reach_columns_written_later_and_on_other_sheets(sheet):
    sheet.figures(Figure("Sum", Formula("SUM({data.running})+{data.x[0]}"), name="answer"))
    columns = [Column("x", "0", "x"), Column("Running", "0", "running")]
    rows = [[1, Formula("{@x}")], [2, Formula("{@running-1}+{@x}")], [4, Formula("{@running-1}+{@x}")]]
    Sheet(sheet.book, "Ann's data", "Data").table(columns, rows, "data", total=["Total", 1000])
    assert recalculate(sheet.book.to_bytes()).names["answer"] == (1 + 3 + 7) + 1


@pytest.mark.parametrize("name", ["s2", "c1", "r", "c", "rc", "r1c1", "tax2020", "two words", "1st"])
def test_a_name_that_excel_would_refuse_is_refused(sheet, name):
    with pytest.raises(ValueError, match="cannot be a defined name"):
        sheet.figures(Figure("Value", 1, name=name))


@pytest.mark.parametrize(
    ("rule", "good", "bad"),
    [
        (PROBABILITY, [0.5, 1e-9], [0, 1, 95, "0.5", None]),
        (WHOLE, [1, 3500], [0, 2.5, "many", None]),
        (POSITIVE, [0.1], [0, -1, None]),
        (one_of("S2", "S3"), ["S2", "s3"], ["S1", 2, None]),
        (Rule("blank or positive", 0, strict=True, optional=True), [None, 3], [0, "none"]),
    ],
)
def test_rules_as_formulas(sheet, rule, good, bad):
    holds = Column("Holds", "General", formula=Formula(rule.holds("{@x}")), name="holds")
    sheet.table([Column("x", "General", "x", rule=rule), holds], [[value] for value in good + bad])
    assert recalculate(sheet.book.to_bytes()).names["holds"] == [[True]] * len(good) + [[False]] * len(bad)
    assert len(sheet.native.data_validations.dataValidation) == 1


def test_a_row_makes_room_for_long_text(sheet):
    sheet.paragraph("word " * 100)
    assert sheet.native.row_dimensions[sheet.row - 1].height > 4 * 12


def test_a_page_does_not_break_inside_a_chart(sheet):
    sheet.table([Column("x", "0", "x")], [[x] for x in range(45)], "data")
    top = sheet.row + 1
    sheet.charts(Chart("Chart", Axis("x"), Axis("y"), [Series("y", "data.x", "data.x")]))
    chart = ZipFile(io.BytesIO(sheet.book.to_bytes())).read("xl/charts/chart1.xml").decode()
    assert [page.id for page in sheet.native.row_breaks.brk] == [top - 1]
    assert "'One'!$B$5:$B$49" in chart
