"""Work on all cores. numpy lets go of the interpreter while it computes."""

import os
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

T = TypeVar("T")
R = TypeVar("R")


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def on_all_cores(work: Callable[[T], R], items: Sequence[T]) -> list[R]:
    """The results in order. An error cancels the items that wait."""
    quietly = np.errstate(all="ignore")(work)
    # Pyodide cannot start a thread.
    if sys.platform == "emscripten" or (workers := min(cores(), len(items))) == 1:
        return list(map(quietly, items))
    with ThreadPoolExecutor(workers) as pool:
        return list(pool.map(quietly, items))
