"""formualizer, filled cell by cell with constants and translated formulas. It never sees the file."""

import threading
from collections.abc import Callable, Iterable
from typing import Any

import formualizer

from xlaggrisk.errors import InputError
from xlaggrisk.hosts.headless.areas import Cell

#: Starts the name of each callback; no formula in a file reaches one, as none is a known function.
_PREFIX = "XR__"
_STACK_BYTES = 64 * 2**20
_starting = threading.Lock()


def callback(name: str, formula: int, *arguments: object) -> str:
    """Formula text that calls Python, telling it the number of the formula that asks."""
    return f"{_PREFIX}{name}({','.join(map(str, (formula, *arguments)))})"


class Engine:
    def __init__(self, sheets: Iterable[str], dates_from_1904: bool) -> None:
        settings = formualizer.EvaluationConfig()
        settings.enable_parallel = False
        # As in Excel, a circle through a branch of IF that is not taken is none.
        settings.cycle_detection = "runtime"
        settings.date_system = "1904" if dates_from_1904 else "1900"
        # The interactive mode builds its graph once, not at each formula.
        mode = formualizer.WorkbookMode.Interactive
        config = formualizer.WorkbookConfig(mode=mode, eval_config=settings, enable_changelog=False)
        self._workbook = formualizer.Workbook(config=config)
        self._workbook.set_temporal_egress("serial")
        for title in sheets:
            self._workbook.add_sheet(title)

    def register(self, name: str, function: Callable[..., Any]) -> None:
        self._workbook.register_function(_PREFIX + name, function)

    def set_values(self, first: Cell, rows: list[list[Any]]) -> None:
        self._workbook.set_values_batch(*first, rows)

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
