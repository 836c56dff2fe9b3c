"""Worksheet functions for the papers' formulas."""

from functools import partial

from xlaggrisk.core import closed_forms as forms
from xlaggrisk.udfs.registry import declare
from xlaggrisk.udfs.signature import Example, P, Shape, number

_declare = partial(declare, group="Closed forms", vectorised=True)

N = number("n", "Number of policies.")
MEAN = number("mean", "Expected claims of one policy.")
VARIANCE = number("variance", "Variance of one policy's claims (not the standard deviation).")
RATIO = number("lyapunov", "Lyapunov's ratio of one policy, from LYAPUNOV.")
CONSTANT = number(
    "constant",
    "Berry-Esseen constant. Default 0.4690, for like policies; Pales (2011) uses 0.792.",
    optional=True,
)
THRESHOLD = number("threshold", "Where the distribution starts. Default 0.", optional=True)
MOMENTS = [
    number("mean", "Mean of the total claims."),
    number("variance", "Variance of the total claims (not the standard deviation)."),
    number("skewness", "Skewness of the total claims, above 0."),
]

_declare(
    "THETA_HEURISTIC",
    forms.theta_heuristic,
    "Safety loading of n like policies by the normal approximation.",
    [P, N, MEAN, VARIANCE],
    Example((0.95, 3500, 0.1, 0.09), 0.08340930247342),
)
_declare(
    "LYAPUNOV",
    forms.lyapunov,
    "Lyapunov's ratio: the absolute third central moment over variance^1.5.",
    [number("abs_moment3", "E|X - EX|^3, the absolute third central moment (not the skewness)."), VARIANCE],
    Example((0.02, 0.030625), 3.731778425656),
)
_declare(
    "BE_DELTA",
    forms.be_delta,
    "Berry-Esseen bound on the error of the normal approximation: constant * lyapunov / SQRT(n).",
    [N, RATIO, CONSTANT],
    Example((3500, 3.781811009171, 0.792), 0.05062802445328),
)
_declare(
    "THETA_BE",
    forms.theta_be,
    "Rigorous safety loading of n like policies, by the Berry-Esseen bound. #NUM! where n is too "
    "small for one.",
    [P, N, MEAN, VARIANCE, RATIO, CONSTANT],
    Example((0.95, 3500, 0.1, 0.09, 2.73333333333333, 0.792), 0.1122794161601),
)
_declare(
    "SHIFTED_GAMMA_PARAMS",
    forms.shifted_gamma_params,
    "Shape, rate and shift of the gamma distribution with three given moments, as one row. "
    "GAMMA.INV wants 1/rate.",
    MOMENTS,
    Example((10, 4, 1), [[4.0, 1.0, 6.0]]),
    shape=Shape.ROW,
)
_declare(
    "SHIFTED_LN_PARAMS",
    forms.shifted_ln_params,
    "Mu, sigma and shift of the lognormal distribution with three given moments, as one row.",
    MOMENTS,
    Example(
        (2381997.089876, 56765432336.33, 1.000696187335), [[13.463630366208, 0.314459236727, 1642982.69988]]
    ),
    shape=Shape.ROW,
)
_declare(
    "VAR_LN",
    forms.var_ln,
    "Value at risk of a lognormal distribution: threshold + EXP(mu + sigma * z(p)).",
    [P, number("mu", "Mean of ln X."), number("sigma", "Standard deviation of ln X."), THRESHOLD],
    Example((0.995, 9.74069, 1.4714), 752205.8011568718),
)
_declare(
    "LN_PARAMS",
    forms.ln_params,
    "Mu and sigma of the lognormal distribution with a given mean and variance, as one row.",
    [
        number("mean", "The mean, threshold included."),
        number("variance", "The variance (not the standard deviation)."),
        THRESHOLD,
    ],
    Example((502032000, 214291537690000, 312414000), [[19.05755092773, 0.07708634459355]]),
    shape=Shape.ROW,
)
_declare(
    "VAR_EXP",
    forms.var_exp,
    "Value at risk of an exponential distribution.",
    [P, number("rate", "The rate: 1/mean.")],
    Example((0.99, 0.5), 9.210340371976182),
)
_declare(
    "VAR_PARETO",
    forms.var_pareto,
    "Value at risk of a Pareto distribution with F = 1 - (scale/(x + scale))^shape.",
    [
        P,
        number("shape", "Tail index: the smaller, the heavier."),
        number("scale", "Scale, in the unit of x."),
    ],
    Example((0.99, 2, 100), 900.0),
)
_declare(
    "MIN_POLICIES",
    forms.min_policies,
    "Fewest policies whose premiums cover their claims with probability p, by the normal approximation.",
    [P, number("premium", "Premium of one policy."), MEAN, VARIANCE],
    Example((0.99, 80, 70, 16333.33), 884.0),
)
