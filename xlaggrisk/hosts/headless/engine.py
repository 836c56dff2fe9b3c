"""formualizer, filled cell by cell with constants and translated formulas. It never sees the file."""

import threading
from collections.abc import Callable, Iterable, Mapping
from itertools import groupby
from typing import Any

import formualizer
from openpyxl.utils.datetime import MAC_EPOCH

from xlaggrisk.errors import InputError
from xlaggrisk.hosts.headless.areas import Cell
from xlaggrisk.hosts.headless.book import Book
from xlaggrisk.hosts.headless.callbacks import to_engine
from xlaggrisk.hosts.headless.translate import CALL

_STACK_BYTES = 64 * 2**20
_starting = threading.Lock()


class Engine:
    def __init__(self, book: Book, callbacks: Mapping[str, Callable[..., Any]], extra_sheet: str) -> None:
        settings = formualizer.EvaluationConfig()
        settings.enable_parallel = False
        # As in Excel, a circle through a branch of IF that is not taken is none.
        settings.cycle_detection = "runtime"
        settings.date_system = "1904" if book.epoch == MAC_EPOCH else "1900"
        # The interactive mode builds its graph once, not at each formula.
        mode = formualizer.WorkbookMode.Interactive
        config = formualizer.WorkbookConfig(mode=mode, eval_config=settings, enable_changelog=False)
        self._workbook = workbook = formualizer.Workbook(config=config)
        workbook.set_temporal_egress("serial")
        for name, callback in callbacks.items():
            workbook.register_function(CALL + name, callback)
        for title in (*book.sheets, extra_sheet):
            workbook.add_sheet(title)
        for run in _column_runs(book.constants):
            workbook.set_values_batch(*run[0], [[to_engine(book.constants[cell])] for cell in run])

    def set_formula(self, cell: Cell, text: str) -> None:
        self._workbook.set_formula(*cell, "=" + text)

    def value(self, cell: Cell) -> Any:
        return self._workbook.get_value(*cell)

    def calculate(self) -> None:
        """In a thread: formualizer would turn Ctrl-C, raised in a callback, into #VALUE! and go on."""
        failures: list[BaseException] = []
        done = threading.Event()

        def work() -> None:
            try:
                self._workbook.evaluate_all()
            except BaseException as error:  # a panic in Rust is no Exception
                failures.append(error)
            done.set()

        with _starting:
            usual = threading.stack_size(_STACK_BYTES)
            try:
                threading.Thread(target=work, daemon=True).start()
            finally:
                threading.stack_size(usual)
        try:
            while not done.wait(0.2):
                pass
        except BaseException:
            self._workbook.cancel()
            done.wait(2)
            raise
        if failures:
            raise InputError(f"the calculation failed ({failures[0]}); recalculate it in a spreadsheet")


def _column_runs(cells: Iterable[Cell]) -> Iterable[list[Cell]]:
    ordered = sorted(cells, key=lambda cell: (cell[0], cell[2], cell[1]))
    for _, run in groupby(enumerate(ordered), lambda item: (item[1][0], item[1][2], item[1][1] - item[0])):
        yield [cell for _, cell in run]
