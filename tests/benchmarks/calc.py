"""The add-in in real Calc. Target: 10,000 VAR_LN cells recalculate in about 2 s or less."""

import math
import tempfile
import time
from pathlib import Path
from statistics import NormalDist

import openpyxl
from openpyxl.worksheet.formula import ArrayFormula

from tests.hosts.calc.session import Calc
from xlaggrisk.hosts.calc.extension import Extension

CELLS = 10_000


def write(path, as_array):
    book = openpyxl.Workbook()
    for row in range(1, CELLS + 1):
        book.active.append([row / (CELLS + 1), None if as_array else f"=VAR_LN(A{row},9.7,1.5)"])
    if as_array:
        book.active["B1"] = ArrayFormula(f"B1:B{CELLS}", f"=VAR_LN(A1:A{CELLS},9.7,1.5)")
    book.save(path)
    return path


def main():
    with tempfile.TemporaryDirectory() as name, Calc(Path(name), Extension()) as calc:
        calc.open()
        start = time.perf_counter()
        calc.type("A1", "=AGG_VERSION()")
        print(f"the first call, which starts Python: {time.perf_counter() - start:.2f} s")
        for label, as_array in (("one formula each", False), ("one array formula", True)):
            path = write(Path(name, f"{label}.xlsx"), as_array)
            start = time.perf_counter()
            calc.open(path)
            opening = time.perf_counter() - start
            best = min(calc.recalculate() for _ in range(5))
            expected = math.exp(9.7 + 1.5 * NormalDist().inv_cdf(CELLS / (CELLS + 1)))
            assert math.isclose(calc.get(f"B{CELLS}"), expected, rel_tol=1e-9)
            print(f"{CELLS:,} VAR_LN cells, {label}: opens in {opening:.2f} s, recalculates in {best:.2f} s")


if __name__ == "__main__":
    main()
