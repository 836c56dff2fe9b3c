"""FIT_COMPARE beside scipy.stats. Targets: 100,000 claims in a few seconds, a million in 12 times that."""

import warnings

import numpy as np
from scipy import stats

from tests.benchmarks.timing import best, duration, print_machine, print_table, verdict
from xlaggrisk import udfs
from xlaggrisk.core.fitting import NoOptimumError, fit_compare, fit_dist

#: scipy's name for each family that FIT_COMPARE tries, and whether its location is held at 0.
SCIPY = {
    "exponential": (stats.expon, True),
    "lognormal": (stats.lognorm, True),
    "gamma": (stats.gamma, True),
    "weibull": (stats.weibull_min, True),
    "pareto": (stats.lomax, True),
    "pareto1": (stats.pareto, True),
    "gpd": (stats.genpareto, True),
    "loglogistic": (stats.fisk, True),
    "burr": (stats.burr12, True),
    "inverse_gaussian": (stats.invgauss, True),
    "lognormal3": (stats.lognorm, False),
    "normal": (stats.norm, False),
    "uniform": (stats.uniform, False),
    "beta": (stats.beta, True),
}


def claims(size):
    return np.random.default_rng(1).lognormal(7, 1.4, size)


def fit_or_none(data, family):
    try:
        return fit_dist(data, family)
    except NoOptimumError:
        return None


def beside_scipy(data):
    likelihoods = {fit.family: fit.log_likelihood for fit in fit_compare(data).fits}
    totals = np.zeros(2)
    for family, (peer, held) in SCIPY.items():
        ours, _ = best(lambda f=family: fit_or_none(data, f))
        theirs, found = best(lambda p=peer, h=held: p.fit(data, **({"floc": 0} if h else {})))
        lead = likelihoods.get(family, np.nan) - peer.logpdf(data, *found).sum()
        totals += ours, theirs
        yield [
            family,
            duration(ours),
            duration(theirs),
            "no finite optimum" if np.isnan(lead) else f"{lead:z.3f}",
        ]
    yield ["all", *map(duration, totals), verdict(totals[0] < totals[1])]


def scaling(label, *cuts):
    times = []
    for size in 100_000, 1_000_000:
        cells = claims(size)[:, None].tolist()
        seconds, table = best(lambda cells=cells: udfs.FIT_COMPARE(cells, *cuts))
        assert table[1][0].count("lognormal"), table[1]
        times.append(seconds)
    ratio = times[1] / times[0]
    return [label, *map(duration, times), f"{ratio:.1f}", verdict(times[0] < 3 and ratio <= 12)]


def main():
    warnings.simplefilter("ignore", RuntimeWarning)
    print_machine()
    rows = [scaling("complete"), scaling("truncated and censored", 200, 50_000)]
    print_table(["`FIT_COMPARE`, 14 families", "100,000 claims", "1,000,000", "Ratio", "Target"], rows)
    headings = ["One fit to 100,000 claims", "xlaggrisk", "scipy.stats", "Log-likelihood above scipy's"]
    print_table(headings, beside_scipy(claims(100_000)))


if __name__ == "__main__":
    main()
