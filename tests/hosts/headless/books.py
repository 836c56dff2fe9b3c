"""Small workbooks for the tests: written by openpyxl, or part by part as Excel saves them."""

import io
import zipfile

import openpyxl
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.formula import ArrayFormula

from tests.hosts.calc.books import as_bytes
from xlaggrisk.hosts.headless import recalculate

MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
PACKAGE = "http://schemas.openxmlformats.org/package/2006"
TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"


def workbook(cells, **names):
    """Keys are B3 or Other!B3; a range as a key makes an array formula."""
    book = openpyxl.Workbook()
    for key, value in cells.items():
        title, _, cell = key.rpartition("!")
        title = title or "Sheet"
        sheet = book[title] if title in book else book.create_sheet(title)
        sheet[cell.partition(":")[0]] = ArrayFormula(cell, value) if ":" in cell else value
    for name, text in names.items():
        book.defined_names[name] = DefinedName(name, attr_text=text)
    return book


def calculated(cells, inputs=None, **names):
    return recalculate(as_bytes(workbook(cells, **names)), inputs)


def column(result, letter, count):
    return [result.cells["Sheet", f"{letter}{row + 1}"] for row in range(count)]


def cached(data):
    return openpyxl.load_workbook(io.BytesIO(data), data_only=True).active


def unzipped(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(parts):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def excel_parts(rows, names="", strings=(), settings=""):
    def relations(*links):
        items = (
            f'<Relationship Id="rId{i}" Type="{RELATIONS}/{k}" Target="{t}"/>'
            for i, (k, t) in enumerate(links, 1)
        )
        return f'<Relationships xmlns="{PACKAGE}/relationships">{"".join(items)}</Relationships>'

    kinds = {
        "worksheet": "worksheets/sheet1.xml",
        "sharedStrings": "sharedStrings.xml",
        "calcChain": "calcChain.xml",
    }
    types = {"sheet.main": "workbook.xml", **kinds}
    overrides = "".join(
        f'<Override PartName="/xl/{p}" ContentType="{TYPE}.{k}+xml"/>' for k, p in types.items()
    )
    return {
        "[Content_Types].xml": f'<Types xmlns="{PACKAGE}/content-types">{overrides}</Types>',
        "_rels/.rels": relations(("officeDocument", "xl/workbook.xml")),
        "xl/_rels/workbook.xml.rels": relations(*kinds.items()),
        "xl/workbook.xml": f'<workbook xmlns="{MAIN}" xmlns:r="{RELATIONS}"><workbookPr {settings}/><sheets>'
        f'<sheet name="Sheet" sheetId="1" r:id="rId1"/></sheets>'
        f"<definedNames>{names}</definedNames></workbook>",
        "xl/worksheets/sheet1.xml": '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\r\n'
        f'<worksheet xmlns="{MAIN}" xmlns:xr="urn:unused"><dimension ref="A1:B2"/>'
        f"<sheetData>{rows}</sheetData></worksheet>",
        "xl/sharedStrings.xml": f'<sst xmlns="{MAIN}">{"".join(f"<si>{s}</si>" for s in strings)}</sst>',
        "xl/calcChain.xml": f'<calcChain xmlns="{MAIN}"><c r="B1" i="1"/></calcChain>',
        "xl/vbaProject.bin": b"\x00\xff any other part",
    }


def excel(rows, **more):
    return zipped(excel_parts(rows, **more))
