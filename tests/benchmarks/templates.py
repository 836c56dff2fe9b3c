"""A full recalculation of each template by `recalc`. Target: under two seconds, the simulation aside."""

import subprocess
import sys
from pathlib import Path

from tests.benchmarks.timing import duration, print_machine, print_table, verdict
from xlaggrisk.sheets.templates import NAMES

FOLDER = Path(__file__).parents[2] / "workbooks"
# A new process each time, so that no model has been solved before. Reading the file is counted.
TIMED = """
import pathlib, time
from xlaggrisk.hosts.headless import recalculate
start = time.perf_counter()
assert not recalculate(pathlib.Path({path!r}).read_bytes(), {inputs!r}).problems
print(time.perf_counter() - start)
"""


def seconds(name, inputs):
    code = TIMED.format(path=str(FOLDER / f"{name}.xlsx"), inputs=inputs)
    runs = [subprocess.run([sys.executable, "-c", code], capture_output=True, check=True) for _ in range(3)]
    return min(float(run.stdout) for run in runs)


def main():
    print_machine()
    rows = []
    for name in NAMES:
        taken = seconds(name, {"simulate": "no"} if name == "risk_measures" else {})
        rows.append([f"`{name}`", duration(taken), verdict(taken < 2)])
    rows.append(["`risk_measures` with its simulation", duration(seconds("risk_measures", {})), ""])
    print_table(["Template", "Time", "Under 2 s"], rows)


if __name__ == "__main__":
    main()
