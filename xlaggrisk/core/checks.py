"""Checks of arguments, for numbers and arrays alike."""

import re
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from xlaggrisk.errors import DomainError, InputError

Array: TypeAlias = NDArray[Any]
#: A float for numbers in, an array for arrays in.
Real: TypeAlias = Any


def show(value: float) -> str:
    return f"{value:.15g}"


def require(ok: Any, reason: Callable[..., str], *values: Any) -> None:
    """Raise where `ok` is false; `reason` gets `values` at the first such element."""
    if ok is np.True_ or ok is True or np.all(ok):
        return
    ok, *spread = np.broadcast_arrays(ok, *values)
    first = int(np.argmin(ok))
    error = DomainError(reason(*(float(v.flat[first]) for v in spread)))
    error.where = ~ok
    raise error


def real(name: str, value: ArrayLike) -> Real:
    """`value` as finite floats."""
    if type(value) is float and value - value == 0:
        return np.float64(value)
    try:
        array = np.asarray(value)
        if array.dtype.kind not in "iufO" or value is None:
            raise TypeError
        array = array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} is {str(value)[:40]!r}; give a number") from None
    require(np.isfinite(array), lambda v: f"{name} is {v}; give a finite number", array)
    return array[()]


def _bounded(test: Callable[[Any], Any], mend: str) -> Callable[[str, ArrayLike], Real]:
    def check(name: str, value: ArrayLike) -> Real:
        x = real(name, value)
        require(test(x), lambda v: f"{name} is {show(v)}; give {mend}", x)
        return x

    return check


positive = _bounded(lambda x: x > 0, "a number above 0")
non_negative = _bounded(lambda x: x >= 0, "a number of 0 or more")
level = _bounded(lambda x: (x > 0) & (x < 1), "a probability between 0 and 1, such as 0.95")
probability = _bounded(lambda x: (x >= 0) & (x <= 1), "a probability from 0 to 1, such as 0.1")
whole = _bounded(lambda x: (x >= 0) & (x == np.floor(x)), "a whole number of 0 or more")
counting = _bounded(lambda x: (x >= 1) & (x == np.floor(x)), "a whole number of 1 or more")


def plain(result: Any) -> Real:
    """A Python float for a single number, else the array."""
    return result if isinstance(result, np.ndarray) and result.ndim else float(result)


def fold(name: str) -> str:
    """A name without its case, spaces, hyphens and underscores."""
    return re.sub(r"[\s_-]", "", name).lower()


def choose(name: str, value: object, options: Iterable[str]) -> str:
    """The option that `value` spells."""
    known = list(options)
    if isinstance(value, str):
        if value in known:
            return value
        for option in known:
            if fold(option) == fold(value):
                return option
    raise InputError(f'{name} is "{str(value)[:40]}"; give one of {", ".join(known)}')
