"""Maximum-likelihood fits to claims data, with truncation and censoring."""

from xlaggrisk.core.fitting.fits import (
    Comparison,
    Estimate,
    Failure,
    Fit,
    fit_compare,
    fit_dist,
    fit_errors,
    fit_ks,
)
from xlaggrisk.core.fitting.goodness import KSTest
from xlaggrisk.core.fitting.likelihood import NoOptimumError
from xlaggrisk.core.fitting.sample import DataError

__all__ = [
    "Comparison",
    "DataError",
    "Estimate",
    "Failure",
    "Fit",
    "KSTest",
    "NoOptimumError",
    "fit_compare",
    "fit_dist",
    "fit_errors",
    "fit_ks",
]
