"""Workbooks for the tests in Calc."""

import io
import re
import zipfile

from openpyxl.packaging.relationship import Relationship
from openpyxl.workbook.external_link.external import ExternalBook, ExternalLink, ExternalSheetNames

STALE = -12345.0


def spoiled(data):
    """The workbook with a wrong cached value in every formula cell, so that a right one was computed."""

    def spoil(cell):
        attributes = re.sub(rb' t="\w+"', b"", cell[1])
        return b"<c%s>%s<v>%d</v></c>" % (attributes, cell[2], STALE)

    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(buffer, "w") as target:
        for name in source.namelist():
            part = source.read(name)
            if name.startswith("xl/worksheets/"):
                part = re.sub(
                    rb"<c( [^>]*)>(<f\b[^>]*/>|<f\b[^>]*>[^<]*</f>).*?</c>", spoil, part, flags=re.S
                )
            target.writestr(name, part)
    return buffer.getvalue()


def as_bytes(book):
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def link_to(book, path):
    """Add the external link that Excel saves for calls of an add-in."""
    link = ExternalLink(externalBook=ExternalBook(sheetNames=ExternalSheetNames(["Sheet1"]), id="rId1"))
    link.file_link = Relationship(type="externalLinkPath", Target=path, TargetMode="External", Id="rId1")
    book._external_links.append(link)
