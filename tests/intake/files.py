"""Small files for the tests."""

import zipfile

from openpyxl import Workbook

from xlaggrisk.intake import ReadOptions, read


def read_text(folder, text, saved_as="utf-8", **options):
    path = folder / "data.csv"
    path.write_bytes(text.encode(saved_as))
    return read(path, ReadOptions(**options))


def column(header, cells):
    return "\n".join([f"id;{header}", *(f"c{at};{cell}" for at, cell in enumerate(cells))])


def faults(table):
    """The rows skipped that were not harmless."""
    return sorted(row for skipped in table.source.skipped if not skipped.harmless for row in skipped.rows)


def write_xlsx(path, **sheets):
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def ods_cell(value):
    if isinstance(value, str):
        return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
    return f'<table:table-cell office:value-type="float" office:value="{value}"/>'


def write_ods(path, rows, more=""):
    body = "".join(f"<table:table-row>{''.join(map(ods_cell, row))}</table:table-row>" for row in rows)
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Data">{body}{more}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return path
