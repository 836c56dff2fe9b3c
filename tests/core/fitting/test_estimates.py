import numpy as np
import pytest
from scipy import optimize, stats

import xlaggrisk as xr
from tests.core.fitting.reference import AMOUNTS, CUTS, FAMILIES, THEFT, draw, log_likelihood
from xlaggrisk.core.fitting import NoOptimumError, fit_compare, fit_dist, fit_errors

CASES = [(family, cuts) for family in FAMILIES for cuts in CUTS]


def estimates(*arguments):
    return np.array([row.estimate for row in fit_errors(*arguments)])


def scipy_model(family, values, truncation):
    held = [truncation] if truncation and family in ("gpd", "pareto1") else []
    return FAMILIES[family][1](*values, *held)


@pytest.mark.parametrize(("family", "cuts"), CASES)
def test_a_family_recovers_its_parameters(family, cuts):
    data, truncation, censoring = draw(family, 20_000, cuts)
    true = list(FAMILIES[family][0])
    if truncation and family == "gpd":
        true[1] += true[0] * truncation
    if truncation and family == "uniform":
        true[0] = truncation
    for row, value in zip(fit_errors(data, family, truncation, censoring), true):
        assert abs(row.estimate - value) < 4 * row.standard_error < 0.9 * abs(value), row


@pytest.mark.parametrize(("family", "cuts"), CASES)
def test_the_likelihood_is_scipys_and_at_its_maximum(family, cuts):
    data, *limits = draw(family, 2000, cuts, seed=2)
    fit = fit_compare(data, *limits, families=family).fits[0]
    rows = fit_errors(data, family, *limits)
    best, errors = np.array([row[1:] for row in rows]).T

    def value(values):
        return log_likelihood(scipy_model(family, values, limits[0]), data, *limits)

    assert fit.log_likelihood == pytest.approx(value(best), rel=1e-11)
    assert fit.aic == pytest.approx(2 * len(rows) - 2 * value(best))
    assert fit.bic == pytest.approx(len(rows) * np.log((data >= (limits[0] or 0)).sum()) - 2 * value(best))
    for step in np.vstack([np.diag(errors), -np.diag(errors)]):
        assert value(best + 1e-3 * step) < value(best)


SCIPY_FITS = {
    "lognormal": (stats.lognorm, {"floc": 0}),
    "gamma": (stats.gamma, {"floc": 0}),
    "weibull": (stats.weibull_min, {"floc": 0}),
    "pareto": (stats.lomax, {"floc": 0}),
    "gpd": (stats.genpareto, {"floc": 0}),
    "loglogistic": (stats.fisk, {"floc": 0}),
    "burr": (stats.burr12, {"floc": 0}),
    "inverse_gaussian": (stats.invgauss, {"floc": 0}),
    "beta": (stats.beta, {"floc": 0}),
    "lognormal3": (stats.lognorm, {}),
    "normal": (stats.norm, {}),
}


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("cuts", ["complete", "censored"])
@pytest.mark.parametrize("family", SCIPY_FITS)
def test_scipy_finds_nothing_better(family, cuts):
    data, _, censoring = draw(family, 1000, cuts, seed=3)
    distribution, held = SCIPY_FITS[family]
    given = (
        stats.CensoredData.right_censored(np.minimum(data, censoring), data >= censoring)
        if censoring
        else data
    )
    theirs = log_likelihood(distribution(*distribution.fit(given, **held)), data, None, censoring)
    assert fit_compare(data, None, censoring, family).fits[0].log_likelihood >= theirs - 1e-8


@pytest.mark.parametrize("cuts", ["complete", "both"])
@pytest.mark.parametrize("family", AMOUNTS)
def test_the_unit_does_not_matter(family, cuts):
    data, *limits = draw(family, 3000, cuts, seed=4)
    rows = fit_errors(data, family, *limits)
    powers = {"rate": -1, "variance": 2} | dict.fromkeys(
        ["scale", "mean", "threshold", "low", "high", "shift"], 1
    )
    powers["shape"] = int(family == "inverse_gaussian")
    for unit in (1e-6, 1e9):
        scaled = fit_errors(data * unit, family, *(limit and limit * unit for limit in limits))
        for row, other in zip(rows, scaled):
            factor = unit ** powers.get(row.parameter, 0)
            moved = np.log(unit) if row.parameter == "mu" else 0
            assert (other.estimate - moved) / factor == pytest.approx(row.estimate, rel=1e-7)
            assert other.standard_error / factor == pytest.approx(row.standard_error, rel=1e-4)


@pytest.mark.parametrize("family", [name for name in FAMILIES if name not in ("uniform", "pareto1")])
@pytest.mark.parametrize("cuts", ["complete", "both"])
def test_standard_errors_are_those_of_the_observed_information(family, cuts):
    data, *limits = draw(family, 2000, cuts, seed=2)
    best, errors = np.array([row[1:] for row in fit_errors(data, family, *limits)]).T
    steps = 1e-3 * np.diag(errors)

    def value(step):
        return log_likelihood(scipy_model(family, best + step, limits[0]), data, *limits)

    information = [[value(a - b) + value(b - a) - value(a + b) - value(-a - b) for a in steps] for b in steps]
    assert np.sqrt(np.diag(np.linalg.inv(np.array(information) / 4e-6))) == pytest.approx(1, rel=5e-3)


@pytest.mark.parametrize("family", FAMILIES)
def test_the_model_is_the_fitted_distribution(family):
    data, truncation, censoring = draw(family, 2000, "both", seed=2)
    theirs = scipy_model(family, estimates(data, family, truncation, censoring), truncation)
    x = np.quantile(data, [0.4, 0.8])
    reported = theirs.sf(truncation - hasattr(theirs.dist, "pmf"))
    assert fit_dist(data, family, truncation, censoring).sf(x) == pytest.approx(theirs.sf(x) / reported)
    assert fit_dist(data, family, truncation, censoring, True).sf(x) == pytest.approx(theirs.sf(x))


def test_the_theft_claims_of_paper_2():
    model = fit_dist(THEFT, "Log-normal")
    assert list(model.params()) == pytest.approx([6.624172, 1.511246], abs=5e-7)
    assert xr.compound(xr.poisson(1000), model).mean() == pytest.approx(
        1000 * np.exp(6.624172 + 1.511246**2 / 2), 2e-6
    )


def test_a_truncated_fit_describes_the_reported_claims():
    assert str(fit_dist([1, 3, 5, 7], "exponential", 3)) == str(xr.above(xr.exponential(0.5), 3))
    assert str(fit_dist(THEFT, "gpd", 500)).endswith("threshold=500)")
    assert str(fit_dist(THEFT, "pareto1", 500)).endswith("threshold=500)")
    assert fit_dist(THEFT, "gamma", 0) == fit_dist(THEFT, "gamma")


def test_an_exponential_far_above_its_scale_is_still_usable():
    assert fit_dist([1e6 + 1, 1e6 + 3], "exponential", 1e6).mean() == pytest.approx(1e6 + 2, rel=1e-12)


def test_a_censoring_far_beyond_the_exact_values():
    data = np.array([1.0, 2.0, 3.0, 1e20])
    near = estimates(data + np.array([-1, -2, 1e9, 0]), "normal", None, 1e20)
    assert estimates(data, "normal", None, 1e20) == pytest.approx(near, rel=1e-7)


def test_a_zero_truncated_poisson_solves_its_equation():
    counts = np.repeat([0, 1, 2, 3, 4], [500, 60, 25, 10, 5])
    expected = optimize.brentq(lambda mean: mean / -np.expm1(-mean) - 1.6, 0.1, 5, xtol=1e-14)
    assert estimates(counts, "poisson", 1) == pytest.approx([expected], rel=1e-9)
    assert estimates(counts, "poisson", 0.5) == pytest.approx([expected], rel=1e-9)


@pytest.mark.parametrize("shape", [0.02, 1e4, 1e10])
def test_a_gamma_of_any_spread(shape):
    data = np.random.default_rng(5).gamma(shape, size=200)
    data = data[data > 1e-100]
    assert estimates(data, "gamma")[0] == pytest.approx(stats.gamma.fit(data, floc=0)[0], rel=1e-3)


def test_counts_in_the_millions():
    counts = np.random.default_rng(6).negative_binomial(400, 1e-4, 3000)
    assert estimates(counts, "negbin") == pytest.approx([400, 1e-4], rel=0.1)


def test_the_higher_of_two_maxima_is_found():
    # On two clusters the Pareto's profile likelihood has a peak at each.
    data = np.concatenate([np.linspace(0.5, 1.5, 4), np.geomspace(1e4, 1e6, 16)])
    scales = np.geomspace(1e-2, 1e7, 4000)
    logs = np.log1p(data / scales[:, None]).mean(axis=1)
    profile = -np.log(logs * scales) - logs
    assert ((profile[1:-1] > profile[2:]) & (profile[1:-1] > profile[:-2])).sum() == 2
    assert estimates(data, "pareto")[1] == pytest.approx(scales[profile.argmax()], rel=0.01)


GRID = (np.arange(2000) + 0.5) / 2000
HEAVIER_THAN_PARETO = np.exp(stats.gamma(0.7).ppf(GRID))


@pytest.mark.parametrize(
    ("data", "family", "truncation", "instead"),
    [
        (stats.gamma(2).ppf(GRID), "pareto", None, "exponential"),
        (stats.gamma(2).ppf(GRID) ** 3 + 1e3, "pareto", None, "exponential"),
        (HEAVIER_THAN_PARETO, "pareto", 1, "pareto1"),
        (HEAVIER_THAN_PARETO, "lognormal", 1, "pareto1"),
        (HEAVIER_THAN_PARETO, "weibull", 1, "pareto1"),
        (HEAVIER_THAN_PARETO, "loglogistic", 1, "pareto1"),
        (HEAVIER_THAN_PARETO, "gamma", 1, "pareto"),
        (HEAVIER_THAN_PARETO, "inverse_gaussian", 1, "pareto"),
        (HEAVIER_THAN_PARETO, "normal", 1, "exponential"),
        (stats.pareto(1.5).ppf(GRID), "burr", None, "pareto1"),
        (GRID, "burr", None, "weibull"),
        (np.sqrt(GRID), "gpd", None, "uniform"),
        (-stats.gamma(3).ppf(GRID), "lognormal3", None, "normal"),
        ([1, 1.001, 2, 50, 1000], "lognormal3", None, "lognormal"),
        (stats.lognorm(1).ppf(GRID), "beta", None, "gamma"),
        (stats.beta(2, 0.5).ppf(GRID), "beta", None, "standard_beta"),
        (stats.binom(10, 0.4).ppf(GRID), "negbin", None, "poisson"),
    ],
)
def test_no_finite_optimum_is_said_so(data, family, truncation, instead):
    with pytest.raises(NoOptimumError, match=f"^{family} has no finite optimum.*; fit {instead}"):
        fit_dist(data, family, truncation)
