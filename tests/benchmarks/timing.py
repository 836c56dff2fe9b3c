"""Clocks and Markdown tables for the benchmarks."""

import math
import os
import platform
import time
from importlib import metadata


def best(work, *, before=lambda: None, runs=7, budget=2.0):
    """The shortest wall time of several runs, and the result. Slow work gets fewer runs, but two at least."""
    times = []
    while len(times) < runs and (len(times) < 2 or sum(times) < budget):
        before()
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def duration(seconds):
    unit, scale = ("µs", 1e6) if seconds < 1e-3 else ("ms", 1e3) if seconds < 1 else ("s", 1)
    return f"{float(f'{seconds * scale:.3g}'):g} {unit}"


def worst_error(found, true):
    """Relative; infinite if an answer is an error text."""
    return max(math.inf if isinstance(a, str) else float(abs(a / b - 1)) for a, b in zip(found, true))


def verdict(met):
    return "met" if met else "**missed**"


def print_table(headings, rows):
    print(f"\n| {' | '.join(headings)} |\n|{'---|' * len(headings)}")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)


def print_machine(*packages):
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in ("numpy", "scipy", *packages))
    machine = f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores"
    print(f"{machine}, Python {platform.python_version()}, {versions}")
