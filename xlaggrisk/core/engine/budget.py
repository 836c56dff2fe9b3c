"""The limit on the processor time of one question."""

import threading
import time
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from xlaggrisk.errors import WorkLimitError

SECONDS = 8.0
T = TypeVar("T")
_state = threading.local()


def within_budget(seconds: float, work: Callable[[], T]) -> T:
    """Run `work` under a deadline, unless one is running already."""
    if getattr(_state, "deadline", None) is not None:
        return work()
    _state.deadline = time.thread_time() + seconds
    try:
        with np.errstate(all="ignore"):
            return work()
    finally:
        _state.deadline = None


def check_time() -> None:
    deadline = getattr(_state, "deadline", None)
    if deadline is not None and time.thread_time() > deadline:
        raise WorkLimitError(
            "the exact answer would take more than 10 seconds; simplify the model, or use AGG_SIMULATE"
        )
