"""The closed forms through `udfs`. Targets: under 50 µs a call, and a 100,000-cell range in one pass."""

import sys
from collections import Counter

from tests.benchmarks.timing import best, duration, print_machine, print_table, verdict
from xlaggrisk.core import closed_forms
from xlaggrisk.udfs.registry import functions

CALLS, CELLS = 2_000, 100_000


def passes(function, args):
    """How often the formula itself is entered."""
    entered = Counter()
    sys.setprofile(lambda frame, event, _: event == "call" and entered.update([frame.f_code]))
    try:
        function.call(*args)
    finally:
        sys.setprofile(None)
    return entered[getattr(closed_forms, function.name.lower()).__code__]


def measure(function):
    first, *others = args = [float(arg) for arg in function.examples[0].args]
    single, _ = best(lambda: [function.call(*args) for _ in range(CALLS)])
    # No two cells are equal, so none is answered from another.
    whole = first.is_integer()
    column = [[first + k if whole else first * (1 - 1e-9 * k)] for k in range(CELLS)]
    ranged, result = best(lambda: function.call(column, *others), runs=3)
    assert len(result) == CELLS
    assert all(type(row[0]) is float for row in result), function.name
    count = passes(function, [column, *others])
    cells = [duration(single / CALLS), verdict(single / CALLS < 50e-6), duration(ranged), str(count)]
    return [f"`{function.name}`", *cells, verdict(count == 1)]


def main():
    print_machine()
    chosen = [function for function in functions() if hasattr(closed_forms, function.name.lower())]
    headings = ["Function", "One call", "Under 50 µs", f"{CELLS:,} cells", "Passes", "One pass"]
    print_table(headings, map(measure, chosen))


if __name__ == "__main__":
    main()
