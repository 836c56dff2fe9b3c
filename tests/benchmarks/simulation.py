"""Paper 3's simulation. Targets: no longer than numpy takes for 1e8 lognormals on one core, under 300 MB."""

import resource
import sys

import numpy as np

from tests.benchmarks.timing import best, duration, print_machine, print_table, verdict
from xlaggrisk import udfs
from xlaggrisk.core import threads

BOOK = "compound(poisson(10000), lognormal(9.74069, 1.4714))"


def numpy_alone():
    """In batches that stay in the cache, which is numpy's fastest."""
    rng = np.random.default_rng(1)
    for _ in range(2000):
        rng.lognormal(9.74069, 1.4714, 50_000)


def main():
    print_machine()
    cores = threads.cores()
    parallel, years = best(lambda: udfs.AGG_SIMULATE(BOOK, 10_000), budget=5)
    peak = (
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    )
    threads.cores = lambda: 1
    serial, again = best(lambda: udfs.AGG_SIMULATE(BOOK, 10_000), budget=5)
    assert len(years) == 10_000
    assert years == again
    reference, _ = best(numpy_alone, budget=5)
    rows = [
        ["numpy, 1e8 lognormals, one core", duration(reference), ""],
        [f"`AGG_SIMULATE`, {cores} cores", duration(parallel), verdict(parallel <= reference)],
        ["`AGG_SIMULATE`, one core", duration(serial), ""],
        ["Peak memory of the process", f"{peak:.0f} MB", verdict(peak < 300)],
    ]
    print_table(["10,000 years of 10,000 claims", "Measured", "Target"], rows)


if __name__ == "__main__":
    main()
