"""Worksheet functions that fit models to claims data."""

import math
from functools import partial
from typing import TYPE_CHECKING, Any

from xlaggrisk.errors import DomainError
from xlaggrisk.udfs.cells import read_name, read_number
from xlaggrisk.udfs.model_cells import model, model_cell
from xlaggrisk.udfs.ranges import Data
from xlaggrisk.udfs.registry import declare
from xlaggrisk.udfs.signature import Argument, Example, Kind, Shape, number, numbers, word

if TYPE_CHECKING:
    from xlaggrisk.core.fitting import Comparison

_declare = partial(declare, group="Fitting")


def _fit(name: str, data: Data, **arguments: Any) -> Any:
    """Call core.fitting, and name a faulty value by its place in the range, blanks and header included."""
    from xlaggrisk.core import fitting

    try:
        return getattr(fitting, name)(data.values, **arguments)
    except fitting.DataError as error:
        raise DomainError(error.at(data.positions[error.index])) from None


def _fit_dist(**arguments: Any) -> str:
    return model_cell(_fit("fit_dist", **arguments))


def _fit_compare(**arguments: Any) -> list[list[Any]]:
    comparison: Comparison = _fit("fit_compare", **arguments)
    return [
        ["model", "log-likelihood", "AIC", "BIC", "KS", "Anderson-Darling"],
        *(
            [model_cell(fit.model), *(None if math.isnan(v) else v for v in fit[2:])]
            for fit in comparison.fits
        ),
        *([failure.reason, *[None] * 5] for failure in comparison.failures),
    ]


def _fit_errors(**arguments: Any) -> list[Any]:
    return [["parameter", "estimate", "standard error"], *_fit("fit_errors", **arguments)]


def _read_switch(name: str, cell: object) -> float:
    return float(cell) if isinstance(cell, bool) else read_number(name, cell)


def _read_families(name: str, cell: object) -> object:
    # Calc sends a blank cell as 0.
    return None if cell == 0 and cell is not False else read_name(name, cell)


DATA = numbers("data", "Ground-up claim amounts, or counts. Blank cells and one header are skipped.")
FAMILY = word(
    "family",
    "lognormal, gamma, weibull, exponential, pareto, pareto1, gpd, burr, loglogistic, inverse_gaussian, "
    "lognormal3, normal, uniform, beta, standard_beta, poisson, negbin or geometric.",
)
CUTS = [
    number(
        "truncation",
        "Claims are reported from this amount up; smaller ones are left out. Also the threshold of gpd and "
        "pareto1. Blank or 0: none.",
        optional=True,
    ),
    number(
        "censoring", "A claim at or above this amount counts only as at least this amount.", optional=True
    ),
]
# The mean is 4, so the exponential has rate 1/4, standard error 1/8 and log-likelihood −4·(1 + ln 4).
_CLAIMS = [[1.0], [2.0], [4.0], [9.0]]

_declare(
    "FIT_DIST",
    _fit_dist,
    "The maximum-likelihood model of the data. With a truncation it describes the reported claims.",
    [
        DATA,
        FAMILY,
        *CUTS,
        Argument(
            "ground_up",
            "1 gives the family of all claims, reported or not. Default 0.",
            Kind.NUMBER,
            True,
            _read_switch,
        ),
    ],
    Example((_CLAIMS, "exponential"), "exponential(rate=0.25)"),
)
_declare(
    "FIT_COMPARE",
    _fit_compare,
    "A table of every family's fit, best AIC first. Those with no finite optimum are last, with the reason.",
    [
        DATA,
        *CUTS,
        Argument(
            "families",
            '"amounts", "counts" or names such as "gamma, lognormal". Default: amounts, but counts for whole '
            "numbers from 0 to at most 100.",
            Kind.NAME,
            True,
            _read_families,
        ),
    ],
    Example(
        (_CLAIMS, None, None, "exponential"),
        [
            ["model", "log-likelihood", "AIC", "BIC", "KS", "Anderson-Darling"],
            [
                "exponential(rate=0.25)",
                -9.545177444480,
                21.09035488896,
                20.47664925008,
                0.2211992169286,
                None,
            ],
        ],
    ),
    shape=Shape.TABLE,
)
_declare(
    "FIT_ERRORS",
    _fit_errors,
    "A table of the fitted parameters and their asymptotic standard errors.",
    [DATA, FAMILY, *CUTS],
    Example((_CLAIMS, "exponential"), [["parameter", "estimate", "standard error"], ["rate", 0.25, 0.125]]),
    shape=Shape.TABLE,
)
_declare(
    "FIT_KS",
    partial(_fit, "fit_ks"),
    "Kolmogorov-Smirnov test, one row: D+, D-, D, asymptotic p-value. The p-value flatters a model fitted to "
    "the same data.",
    [DATA, model("model", "The model to test."), *CUTS],
    Example((_CLAIMS, "uniform(0, 10)"), [[0.35, 0.15, 0.35, 0.7112351950297]]),
    shape=Shape.ROW,
)
