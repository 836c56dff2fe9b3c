"""The written file has the new values and all else as it was."""

import io
import re

import openpyxl
from openpyxl.chart import LineChart, Reference

from tests.hosts.calc.books import as_bytes
from tests.hosts.headless.books import cached, excel, excel_parts, unzipped, workbook, zipped
from xlaggrisk.hosts.headless import recalculate

SHEET = "xl/worksheets/sheet1.xml"
ROWS = (
    '<row r="1" ht="30" customHeight="1"><c r="A1"><v>2</v></c><!-- <c r="A1"/> -->'
    '<c r="B1"><f>[1]!BE_DELTA(A1,4,1)</f><v>2.8</v></c></row>'
)


def test_only_the_values_change():
    before = unzipped(excel(ROWS))
    after = unzipped(recalculate(zipped(before), {"Sheet!A1": 64}).workbook())
    before[SHEET] = before[SHEET].replace(b"<v>2</v>", b"<v>64</v>").replace(b"<v>2.8</v>", b"<v>0.5</v>")
    assert list(after.items()) == list(before.items())


def test_writing_again_changes_nothing():
    once = recalculate(
        as_bytes(workbook({"A1": '=" a<"', "A2": "=1/0", "A3": "=1=1", "B1:C2": "=1/3"}))
    ).workbook()
    assert recalculate(once).workbook() == once
    assert list(cached(once).values) == [(" a<", 1 / 3, 1 / 3), ("#DIV/0!", 1 / 3, 1 / 3), (True, None, None)]


def test_new_cells_go_in_order_and_keep_the_sheet_s_size_true():
    data = excel('<row r="2" spans="2:2"><c r="B2"><v>1</v></c></row><row r="3"/>')
    written = recalculate(data, {f"Sheet!{cell}": 5 for cell in ("C9", "C2", "A2", "A3", "B1")}).workbook()
    assert re.findall(rb'<c r="(\w+)"', unzipped(written)[SHEET]) == [
        b"B1",
        b"A2",
        b"B2",
        b"C2",
        b"A3",
        b"C9",
    ]
    assert openpyxl.load_workbook(io.BytesIO(written), read_only=True).active.calculate_dimension() == "A1:C9"


def test_a_sheet_with_prefixes_and_no_addresses_in_utf_16():
    parts = excel_parts("<row><c><v>2</v></c><c t='str'><f>A1*2</f><v>old</v></c></row>")
    prefixed = re.sub(r"<(/?)(?=\w)", r"<\1x:", parts[SHEET]).replace("xmlns=", "xmlns:x=")
    parts[SHEET] = prefixed.replace("UTF-8", "UTF-16").encode("utf-16")
    assert list(cached(recalculate(zipped(parts), {"Sheet!A1": 4}).workbook()).values) == [(4, 8)]


def test_replacing_a_formula_drops_excel_s_calculation_chain():
    parts = unzipped(
        recalculate(excel('<row r="1"><c r="B1"><f>1/3</f></c></row>'), {"Sheet!B1": 2}).workbook()
    )
    assert b"<f>" not in parts[SHEET]
    assert not [name for name, content in parts.items() if b"calcChain" in name.encode() + content]


def test_a_chart_gets_the_new_values():
    book, chart = workbook({"A1": '="θ & n"', "A2": 1, "A3": "=NA()", "A4": "=A2*10"}), LineChart()
    chart.add_data(Reference(book.active, 1, 1, 1, 4), titles_from_data=True)
    book.active.add_chart(chart, "C1")
    first = recalculate(as_bytes(book)).workbook()
    second = recalculate(first, {"Sheet!A2": 7}).workbook()
    series = openpyxl.load_workbook(io.BytesIO(second)).active._charts[0].series[0]
    assert [(point.idx, float(point.v)) for point in series.val.numRef.numCache.pt] == [(0, 7), (2, 70)]
    assert series.tx.strRef.strCache.pt[0].v == "θ & n"
