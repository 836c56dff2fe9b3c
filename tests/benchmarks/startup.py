"""A fresh Python's first closed form. Target: at most 1.5 times importing numpy and scipy.special."""

import subprocess
import sys

from tests.benchmarks.timing import duration, print_machine, print_table, verdict

BASE = "import numpy, scipy.special"
FIRST = "from xlaggrisk import udfs; assert udfs.VAR_LN(0.995, 9.7, 1.5) > 0"
MODEL = (
    'from xlaggrisk import udfs; assert udfs.AGG_VAR("compound(poisson(100), lognormal(0, 2))", 0.995) > 0'
)


def seconds(code):
    """Timed inside the new process, so that Python's own start does not flatter the ratio."""
    timed = f"import time; start = time.perf_counter(); {code}; print(time.perf_counter() - start)"
    return float(subprocess.run([sys.executable, "-E", "-c", timed], capture_output=True, check=True).stdout)


def main():
    print_machine()
    # In turns, so that a busy moment hits all alike.
    base, first, model = map(min, zip(*([seconds(code) for code in (BASE, FIRST, MODEL)] for _ in range(11))))
    rows = [
        ["Importing numpy and `scipy.special`", duration(base), "1", ""],
        ["A first closed form", duration(first), f"{first / base:.2f}", verdict(first <= 1.5 * base)],
        ["A first exact VaR", duration(model), f"{model / base:.2f}", ""],
    ]
    print_table(["From a fresh start", "Time", "Ratio", "At most 1.5"], rows)


if __name__ == "__main__":
    main()
