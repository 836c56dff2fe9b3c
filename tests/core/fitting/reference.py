"""Each family as scipy.stats has it, and likelihoods written from their definition."""

from pathlib import Path

import numpy as np
from scipy import stats

THEFT = np.loadtxt(Path(__file__).parents[2] / "data" / "theft_claims.csv", skiprows=1)

#: The parameters that the tests draw with, and scipy's distribution for any parameters.
AMOUNTS = {
    "exponential": ((0.002,), lambda rate: stats.expon(scale=1 / rate)),
    "lognormal": ((7, 1.4), lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu))),
    "gamma": ((2.5, 0.01), lambda shape, rate: stats.gamma(shape, scale=1 / rate)),
    "weibull": ((0.7, 900), lambda shape, scale: stats.weibull_min(shape, scale=scale)),
    "pareto": ((1.8, 2000), lambda shape, scale: stats.lomax(shape, scale=scale)),
    "pareto1": ((1.6, 500), lambda shape, threshold: stats.pareto(shape, scale=threshold)),
    "gpd": ((-0.2, 300), lambda xi, scale, threshold=0: stats.genpareto(xi, threshold, scale)),
    "loglogistic": ((2.2, 40), lambda shape, scale: stats.fisk(shape, scale=scale)),
    "burr": ((0.8, 2.5, 700), lambda shape1, shape2, scale: stats.burr12(shape2, shape1, scale=scale)),
    "inverse_gaussian": ((80, 150), lambda mean, shape: stats.invgauss(mean / shape, scale=shape)),
    "lognormal3": ((5, 0.6, 400), lambda mu, sigma, shift: stats.lognorm(sigma, shift, np.exp(mu))),
    "normal": ((100, 225), lambda mean, variance: stats.norm(mean, np.sqrt(variance))),
    "uniform": ((20, 90), lambda low, high: stats.uniform(low, high - low)),
    "beta": ((3, 2.5, 1000), lambda a, b, high: stats.beta(a, b, scale=high)),
}
COUNTS = {
    "poisson": ((6.5,), stats.poisson),
    "geometric": ((0.15,), lambda prob: stats.nbinom(1, prob)),
    "negbin": ((2.5, 0.2), stats.nbinom),
}
FAMILIES = AMOUNTS | COUNTS | {"standard_beta": ((0.6, 0.8), stats.beta)}
CUTS = {"complete": (None, None), "truncated": (0.2, None), "censored": (None, 0.95), "both": (0.2, 0.95)}


def draw(family, size, cuts="complete", seed=1):
    """A sample, its truncation and its censoring."""
    parameters, make = FAMILIES[family]
    distribution = make(*parameters)
    limits = (p and float(distribution.ppf(p)) for p in CUTS[cuts])
    return distribution.rvs(size, random_state=np.random.default_rng(seed)).astype(float), *limits


def log_likelihood(distribution, data, truncation=None, censoring=None):
    discrete = hasattr(distribution.dist, "pmf")
    data = data[data >= (truncation or -np.inf)]
    exact = data[data < (censoring or np.inf)]
    total = (distribution.logpmf if discrete else distribution.logpdf)(exact).sum()
    if censoring:
        total += (data.size - exact.size) * distribution.logsf(censoring - discrete)
    return total - (data.size * distribution.logsf(truncation - discrete) if truncation else 0)
