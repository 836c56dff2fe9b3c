"""Fits to rows with their own terms, to bands and to counts with exposure, against scipy's likelihoods."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

import xlaggrisk as xr
from tests.core.fitting.reference import AMOUNTS, draw
from tests.udfs.compare import assert_result, reference
from xlaggrisk import udfs


def result_of(name, *args):
    return getattr(udfs, name)(*(result_of(*arg["call"]) if isinstance(arg, dict) else arg for arg in args))


@pytest.mark.parametrize("row", reference("fits.json"), ids=lambda row: row["about"])
def test_reference_call(row):
    assert_result(result_of(row["function"], *row["args"]), row["expect"], row["rtol"])


def assert_maximum(log_likelihood, found):
    """No nearby parameters do better."""
    with np.errstate(all="ignore"):
        better = optimize.minimize(
            lambda factors: -np.nan_to_num(log_likelihood(*(found * factors)), nan=-1e300),
            np.ones(len(found)),
            method="Nelder-Mead",
            options={"maxfev": 60},
        )
    assert -better.fun == approx(log_likelihood(*found), abs=1e-6)


SMOOTH = [
    "exponential",
    "lognormal",
    "gamma",
    "weibull",
    "pareto",
    "loglogistic",
    "burr",
    "inverse_gaussian",
    "normal",
]


@pytest.mark.parametrize("family", SMOOTH)
def test_a_deductible_a_limit_and_a_weight_in_each_row(family):
    x, rng = draw(family, 400)[0], np.random.default_rng(2)
    floor = rng.choice([0, *np.quantile(x, [0.1, 0.3])], x.size)
    cap, weight = rng.choice(np.quantile(x, [0.7, 0.9, 0.99]), x.size), rng.choice([0, 0.5, 1, 3], x.size)
    x, floor, cap, weight = (column[x >= floor] for column in (x, floor, cap, weight))

    def log_likelihood(*parameters):
        law = AMOUNTS[family][1](*parameters)
        return weight @ (np.where(x < cap, law.logpdf(x), law.logsf(cap)) - (floor > 0) * law.logsf(floor))

    assert_maximum(log_likelihood, np.array(xr.fit_claims(x, family, floor, cap, weight).params()))


@pytest.mark.parametrize("family", ["pareto1", "gpd", "lognormal3", "uniform", "beta", "negbin"])
def test_rows_with_one_deductible_and_limit_are_a_plain_fit(family):
    x, truncation, censoring = draw(family, 300, "both")
    x = x[x >= truncation]
    plain = xr.fit_dist(np.repeat(x, 2), family, truncation, censoring, ground_up=True)
    assert xr.fit_claims(x, family, truncation, censoring, 2).params() == approx(plain.params(), rel=1e-5)


@pytest.mark.parametrize(("first", "is_open"), [(0, True), (0.2, False)])
@pytest.mark.parametrize("family", SMOOTH)
def test_bands(family, first, is_open):
    x = draw(family, 2000)[0]
    edges = np.array([first and np.quantile(x, first), *np.quantile(x, [0.3, 0.5, 0.7, 0.9, 0.97, 0.995])])
    all_edges = np.append(edges, [np.inf] * is_open)
    counts = np.histogram(x, all_edges)[0]

    def log_likelihood(*parameters):
        law = AMOUNTS[family][1](*parameters)
        return counts @ np.log(-np.diff(law.sf(all_edges)) / (law.sf(edges[0]) if first else 1))

    found = xr.fit_bands(edges, counts, family).params()
    assert_maximum(log_likelihood, np.array(found[:-1] if first else found))
    assert not first or found[-1] == edges[0]


def test_a_negative_binomial_with_exposure():
    counts, exposures = np.array([5, 22, 12, 41, 20, 55]), np.array([100, 150, 200, 250, 300, 400])
    model = xr.fit_count(counts, exposures, "negbin")

    def log_likelihood(rate, size):
        return stats.nbinom.logpmf(counts, size, size / (size + rate * exposures)).sum()

    assert_maximum(log_likelihood, np.array([model.mean() / 400, model.params()[0]]))


@pytest.mark.parametrize(
    ("name", "args", "message"),
    [
        ("FIT_CLAIMS", ([5, 9, 20], "gamma", [0, 10, 0]), "amounts at position 2 is 9; it lies below"),
        ("FIT_CLAIMS", (["x", 5, 9, 20], "gamma", None, 0), "limits at position 1 is 0"),
        ("FIT_CLAIMS", (["x", 5, 9], "gamma", None, None, ["w", 1, -1]), "weights at position 3 is -1"),
        ("FIT_CLAIMS", ([5, 9, 20], "gamma", None, None, 0), "weights holds only 0"),
        ("FIT_CLAIMS", ([5, 9, 20], "gamma", None, 5), "every amount is at or above its limit"),
        ("FIT_CLAIMS", ([5, 9, 20], "uniform", [0, 8, 0]), "share one truncation"),
        ("FIT_BANDS", ([0, 5, 9, 20], [1, 2], "gamma"), "4 edges and 2 counts"),
        ("FIT_BANDS", ([0, 5, 5], [1, 2, 3], "gamma"), "edges at position 3 is 5"),
        ("FIT_BANDS", ([0, 5, 9, 20], [1, None, 2, 3], "gamma"), "counts is blank at position 2"),
        ("FIT_BANDS", ([0, 5, 9, 20], [None, 1, 2, 3], "gamma"), "counts is blank at position 1"),
        ("FIT_BANDS", ([None, 5, 9, 20], [1, 2, 3], "gamma"), "edges is blank at position 1"),
        ("DIST_BANDS", ([0, 5, 9], [1, None, 2]), "counts is blank at position 2"),
        ("FIT_BEST", ([5, 5, 5, 10, 20], None, 10), "censored claims would cost only 10"),
        ("FIT_VAR", ([1, 2, 5, 10, 20], 1, "empirical", 0.99, None, 10), "would cost only 10"),
        ("FIT_BANDS", ([0, 5], [1, 2], "gamma"), "needs claims in 3 bands"),
        ("FIT_BANDS", ([0, 5, 9], [0, 0, 3], "gamma"), "fewer than two bands"),
        ("FIT_BANDS", ([0, 5, 9], [1, 2, 3], "pareto1"), "first edge, which is 0"),
        ("FIT_BANDS", ([0, 5, 9], [1, 2, 3], "poisson"), "give one of"),
        ("FIT_COUNT", ([1, 2.5], [1, 1], "poisson"), "counts at position 2 is 2.5"),
        ("FIT_COUNT", ([1, 2], [1, 0], "poisson"), "exposures at position 2 is 0"),
        ("FIT_COUNT", ([0, 0], [1, 1], "poisson"), "no claim"),
        ("FIT_COUNT", ([10, 20, 31], [1, 2, 3], "negbin"), "fit poisson instead"),
        ("FIT_COUNT", ([1, 2], [1, 1], "poisson", 0), "exposure is 0"),
    ],
)
def test_the_message_names_the_cause(name, args, message):
    result = result_of(name, *args)
    assert result.startswith("#") and message in result
