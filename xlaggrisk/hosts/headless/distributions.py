"""The spreadsheet's distribution functions, from scipy.

formualizer's series stop early: its GAMMA.DIST and POISSON.DIST are wrong in the fourth digit for a mean in
the thousands, which is an ordinary portfolio. Arguments outside the domain give NaN, which becomes #NUM!.
"""

import math
from collections.abc import Callable
from typing import Any


def _law(name: str) -> Any:
    import scipy.stats  # slow to load, and few workbooks need it

    return getattr(scipy.stats, name)


def _at(name: str, cumulative: float, x: float, *parameters: float) -> Any:
    law = _law(name)
    if x < 0 and name != "t":
        return math.nan
    if hasattr(law, "pmf"):
        return (law.cdf if cumulative else law.pmf)(math.floor(x), *parameters)
    return (law.cdf if cumulative else law.pdf)(x, *parameters)


def _tail(name: str, x: float, *degrees: float) -> Any:
    return _law(name).sf(x, *map(math.floor, degrees)) if x >= 0 or name == "t" else math.nan


def _beta(x: float, a: float, b: float, cumulative: float, low: float = 0, high: float = 1) -> Any:
    return _at("beta", cumulative, x - low, a, b, 0, high - low) if x <= high else math.nan


def _binomial(k: float, n: float, p: float, cumulative: float) -> Any:
    return _at("binom", cumulative, k, int(n), p) if int(k) <= n else math.nan


def _negative_binomial(k: float, size: float, p: float, cumulative: float = 0) -> Any:
    return _at("nbinom", cumulative, k, int(size), p)


_BY_NAMES: dict[str, Callable[..., Any]] = {
    "GAMMA.DIST GAMMADIST": lambda x, shape, scale, cumulative: _at("gamma", cumulative, x, shape, 0, scale),
    "GAMMA.INV GAMMAINV": lambda p, shape, scale: _law("gamma").ppf(p, shape, 0, scale),
    "POISSON.DIST POISSON": lambda k, mean, cumulative: _at("poisson", cumulative, k, mean),
    "BINOM.DIST BINOMDIST": _binomial,
    "NEGBINOM.DIST NEGBINOMDIST": _negative_binomial,
    "BETA.DIST": _beta,
    "BETADIST": lambda x, a, b, *ends: _beta(x, a, b, True, *ends),
    "BETA.INV BETAINV": lambda p, a, b, low=0, high=1: _law("beta").ppf(p or math.nan, a, b, low, high - low),
    "CHISQ.DIST": lambda x, degrees, cumulative: _at("chi2", cumulative, x, int(degrees)),
    "CHISQ.DIST.RT CHIDIST": lambda x, degrees: _tail("chi2", x, degrees),
    "CHISQ.INV": lambda p, degrees: _law("chi2").ppf(p, int(degrees)),
    "CHISQ.INV.RT CHIINV": lambda p, degrees: _law("chi2").isf(p, int(degrees)),
    "T.DIST": lambda x, degrees, cumulative: _at("t", cumulative, x, int(degrees)),
    "T.DIST.RT": lambda x, degrees: _tail("t", x, degrees),
    "T.DIST.2T": lambda x, degrees: 2 * _tail("t", x, degrees) if x >= 0 else math.nan,
    "T.INV": lambda p, degrees: _law("t").ppf(p, int(degrees)),
    "T.INV.2T TINV": lambda p, degrees: _law("t").isf(p / 2, int(degrees)) if p <= 1 else math.nan,
    "F.DIST": lambda x, first, second, cumulative: _at("f", cumulative, x, int(first), int(second)),
    "F.DIST.RT": lambda x, first, second: _tail("f", x, first, second),
    "F.INV": lambda p, first, second: _law("f").ppf(p, int(first), int(second)),
    "F.INV.RT": lambda p, first, second: 1 / _law("f").ppf(p, int(second), int(first)),
}
DISTRIBUTIONS = {name: function for names, function in _BY_NAMES.items() for name in names.split()}
