"""Makes one .xlsx file work in both Calc and Excel, by mending it as it is opened and saved.

Calc 7.4 neither reads nor writes an add-in's plain function names, and no version reads the links that Excel
puts before them.
"""

from __future__ import annotations

import contextlib
import os
import shutil
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import uno

from .formulas import Calls, plain_names

_FORMULA_CELLS = 16  # com.sun.star.sheet.CellFlags
_SUFFIXES = (".xlsx", ".xlsm", ".xltx", ".xltm")


@contextlib.contextmanager
def _unnoticed(document: Any) -> Iterator[None]:
    """Edit, even a read-only document, with no undo step and no question about saving."""
    modified, automatic = document.isModified(), document.isAutomaticCalculationEnabled()
    undo, editable = document.IsUndoEnabled, document.IsChangeReadOnlyEnabled
    document.IsUndoEnabled, document.IsChangeReadOnlyEnabled = False, True
    document.enableAutomaticCalculation(False)
    try:
        yield
    finally:
        document.enableAutomaticCalculation(automatic)
        document.IsUndoEnabled, document.IsChangeReadOnlyEnabled = undo, editable
        if document.isModified() != modified:
            document.setModified(modified)


def _enter_again(sheet: Any, cell: Any, calls: Calls) -> None:
    formula = cell.Formula
    if not formula.startswith("{"):
        cell.setFormula(calls.resolve(formula))
    elif "linked" in calls.spellings(formula) and not sheet.isProtected():
        array = sheet.createCursorByRange(cell)
        array.collapseToCurrentArray()
        array.setArrayFormula(calls.resolve(formula[1:-1]))


def opened(document: Any, service: str, functions: Sequence[str]) -> None:
    linked = any("xlaggrisk" in link.lower() for link in document.ExternalDocLinks.ElementNames)
    calls = Calls(service, functions, linked=linked)
    scopes = [document.NamedRanges, *(sheet.NamedRanges for sheet in document.Sheets)]
    names = [name for scope in scopes for name in scope if calls.spellings(name.Content) - {"resolved"}]
    from_excel, unresolved, stored = [], bool(names), False
    for sheet in document.Sheets:
        for block in sheet.queryContentCells(_FORMULA_CELLS):
            found = set()
            for row, formulas in enumerate(block.getFormulaArray()):
                for column, formula in enumerate(formulas):
                    spellings = calls.spellings(formula)
                    found |= spellings
                    if "linked" in spellings:
                        from_excel.append((sheet, block.getCellByPosition(column, row)))
            unresolved = unresolved or bool(found - {"resolved"})
            # Such a model lives in the cache folder of the computer that made it.
            if found and not (unresolved or stored):
                stored = any("stored(" in str(value) for row in block.getDataArray() for value in row)
    if not (unresolved or stored):
        return
    with _unnoticed(document):
        for name in names:
            name.setContent(calls.resolve(name.Content))
        for sheet, cell in from_excel:
            _enter_again(sheet, cell, calls)
        # This makes Calc read every formula with an unknown name again, on protected sheets too.
        document.NamedRanges.addActionLock()
        document.NamedRanges.removeActionLock()
        document.calculateAll()


def _converted(source: Path) -> Path | None:
    """Where `soffice --convert-to` writes. Calc does not say, but Linux shows its command line."""
    try:
        words = os.fsdecode(Path("/proc/self/cmdline").read_bytes()).split("\0")
    except OSError:
        return None
    after = {word.lstrip("-"): following for word, following in zip(words, words[1:]) if word.startswith("-")}
    if "convert-to" not in after:
        return None
    return Path(after.get("outdir", "."), f"{source.stem}.{after['convert-to'].partition(':')[0]}")


def _write_plain_names(path: Path, service: str) -> None:
    with zipfile.ZipFile(path) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    mark = service.upper().encode()
    changed = {n: plain_names(xml, service) for n, xml in parts.items() if n.endswith(".xml") and mark in xml}
    if not changed:
        return
    draft = path.with_name(f".{os.urandom(6).hex()}.tmp")
    try:
        with zipfile.ZipFile(draft, "x", zipfile.ZIP_DEFLATED) as book:
            for name, data in {**parts, **changed}.items():
                book.writestr(name, data)
        # With the time of saving, or Calc would warn that someone else has changed the file.
        shutil.copystat(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def saved(document: Any, service: str, *, as_copy: bool) -> None:
    if not document.URL.startswith("file:"):
        return
    source = Path(uno.fileUrlToSystemPath(document.URL))
    path = _converted(source) if as_copy else source
    if path and path.suffix.lower() in _SUFFIXES:
        # A locked or encrypted file stays as Calc wrote it, which the Excel add-in also reads.
        with contextlib.suppress(OSError, zipfile.BadZipFile):
            _write_plain_names(path.resolve(), service)
