"""The families that can be fitted. A new one is a `Likelihood` and its place in a list here."""

from xlaggrisk.core.fitting import bodies, bounded, counts, direct, tails
from xlaggrisk.core.fitting.likelihood import Likelihood

#: In the order that breaks a tie in AIC: pareto and gpd can be the same distribution.
AMOUNTS: tuple[type[Likelihood], ...] = (
    direct.Exponential,
    bodies.Lognormal,
    bodies.Gamma,
    bodies.Weibull,
    tails.Pareto,
    direct.Pareto1,
    tails.Gpd,
    tails.Loglogistic,
    tails.Burr,
    bodies.InverseGaussian,
    bodies.Lognormal3,
    bodies.Normal,
    direct.Uniform,
    bounded.Beta,
)
COUNTS: tuple[type[Likelihood], ...] = (counts.Poisson, counts.Geometric, counts.Negbin)
#: standard_beta is a special case of beta that only shares can have, so it is fitted only when named.
_ALL: tuple[type[Likelihood], ...] = (*AMOUNTS, bounded.StandardBeta, *COUNTS)
FAMILIES = {kind.family: kind for kind in _ALL}
