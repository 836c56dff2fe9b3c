"""The engine against distributions known in closed form. AGG_ACCURACY must cover each true error."""

import math

import mpmath as mp
import numpy as np
import pytest
from scipy import optimize, special, stats

import xlaggrisk as xr
from tests.core.engine.oracles import GammaSeries, poisson_outcomes, root

LEVELS = (0.001, 0.5, 0.95, 0.9999)
COUNTS = {
    "poisson(0.001)": stats.poisson(0.001),
    "poisson(0.7)": stats.poisson(0.7),
    "poisson(300)": stats.poisson(300),
    "negbin(0.5, 0.02)": stats.nbinom(0.5, 0.02),
    "binomial(20, 0.9)": stats.binom(20, 0.9),
}


def assert_within_accuracy(model, p, var, tvar=None, target=1e-8):
    accuracy = model.accuracy(p)
    assert accuracy <= target
    assert model.var(p) == pytest.approx(var, rel=accuracy, abs=0)
    if tvar is not None:
        assert model.tvar(p) == pytest.approx(tvar, rel=accuracy, abs=0)


# above(X, 0) is X, but has no closed-form transform, so it takes the way of every other family.
@pytest.mark.parametrize("amount", ["gamma({}, {})", "above(gamma({}, {}), 0)"])
@pytest.mark.parametrize(("shape", "mean"), [(0.1, 1e-6), (1, 1e12), (7, 1), (900, 1e3)])
@pytest.mark.parametrize("count", COUNTS)
def test_gamma_series(count, shape, mean, amount):
    model = xr.parse(f"compound({count}, {amount.format(shape, shape / mean)})")
    series = GammaSeries(COUNTS[count], shape, shape / mean)
    for p in LEVELS:
        assert_within_accuracy(model, p, *series.risk(p, model.var(p)))
    far = model.var(1 - 1e-8)
    assert model.sf(far) == pytest.approx(series.sf(far), rel=1e-4)


@pytest.mark.parametrize("prob", [0.999, 0.3, 1e-3, 1e-7])
def test_geometric_number_of_exponentials(prob):
    model = xr.compound(xr.geometric(prob), xr.exponential(2))
    for p in LEVELS:
        var = max(math.log((1 - prob) / (1 - p)) / (2 * prob), 0)
        tvar = var + (1 - prob) * math.exp(-2 * prob * var) / (2 * prob) / (1 - p)
        assert_within_accuracy(model, p, var, tvar)


@pytest.mark.parametrize(("n", "q"), [(7, 0.3), (3500, 0.1), (10**8, 0.1), (10**6, 1e-9)])
def test_binomial_quantiles_are_exact(n, q):
    expected = stats.binom(n, q).ppf(LEVELS)
    for model in (xr.repeat(n, xr.policy(q, 1)), xr.portfolio([q, q], [1, 1], [n - 3, 3])):
        assert model.var(LEVELS).tolist() == expected.tolist()


def test_a_count_too_wide_to_list():
    model, truth = xr.geometric(1e-7), stats.geom(1e-7, loc=-1)
    assert model.var(LEVELS).tolist() == truth.ppf(LEVELS).tolist()
    assert model.pmf(3e6) == pytest.approx(truth.pmf(3e6), rel=1e-4)


@pytest.mark.parametrize("claims", [1e5, 1e7])
def test_many_claims_against_the_cornish_fisher_expansion(claims):
    """Exponential amounts have cumulants λ·k!, and the next term is of order λ^−1.5 standard deviations."""
    model = xr.compound(xr.poisson(claims), xr.excess(xr.exponential(1), 3))
    skew, kurtosis = 6 / (2**1.5 * claims**0.5), 6 / claims
    for p in LEVELS:
        z = special.ndtri(p)
        z += skew * (z * z - 1) / 6 + kurtosis * (z**3 - 3 * z) / 24 - skew**2 * (2 * z**3 - 5 * z) / 36
        assert model.var(p) == pytest.approx(claims + z * math.sqrt(2 * claims), rel=1e-9)


@pytest.mark.parametrize(
    ("claims", "mean", "sd"), [(3, 1000, 1e-3), (3, -1000, 1e-3), (300, 5, 0.1), (1e4, 1, 0.004), (2, -1, 3)]
)
def test_normal_amounts_nearly_constant_or_negative(claims, mean, sd):
    n = np.arange(1, claims + 20 * claims**0.5 + 30)
    weights = stats.poisson(claims).pmf(n)

    class Truth:
        def cdf(x):
            return math.exp(-claims) * (x >= 0) + weights @ special.ndtr((x - n * mean) / (sd * n**0.5))

        def sf(x):
            return math.exp(-claims) * (x < 0) + weights @ special.ndtr((n * mean - x) / (sd * n**0.5))

    model = xr.compound(xr.poisson(claims), xr.normal(mean, sd * sd))
    for p in (0.001, 0.06, 0.5, 0.94):
        if model.var(p):
            assert_within_accuracy(model, p, root(Truth, p, model.var(p)))
        else:
            assert Truth.cdf(-1e-300) < p <= Truth.cdf(0)


def test_two_kinds_of_nearly_constant_amounts():
    model = xr.parse("compound(poisson(3), mixture([normal(100, 1e-8), normal(141.4, 4e-8)], [0.5, 0.5]))")
    i, j = (grid.ravel()[1:] for grid in np.mgrid[:30, :30])
    weights = stats.poisson(1.5).pmf(i) * stats.poisson(1.5).pmf(j)

    class Truth:
        def sf(x):
            return weights @ special.ndtr((100 * i + 141.4 * j - x) / np.sqrt(1e-8 * i + 4e-8 * j))

    for p in (0.5, 0.95, 0.9999):
        assert_within_accuracy(model, p, root(Truth, p, model.var(p)))


def irwin_hall(n, x):
    terms = ((-1) ** k * mp.binomial(n, k) * (mp.mpf(x) - k) ** n for k in range(min(int(x), n) + 1))
    return mp.fsum(terms) / mp.factorial(n)


@pytest.mark.parametrize("x", [0.3, 1, 1.0001, 2, 3.5])
def test_kinks_of_uniform_amounts(x):
    with mp.workdps(40):
        truth = mp.fsum(mp.exp(-2) * mp.mpf(2) ** n / mp.factorial(n) * irwin_hall(n, x) for n in range(40))
    assert xr.parse("compound(poisson(2), uniform(0, 1))").cdf(x) == pytest.approx(float(truth), rel=1e-8)


def test_tail_against_an_upper_bound():
    model = xr.repeat(3, xr.uniform(0, 1))
    assert model.sf(3 - 0.004) == pytest.approx(0.004**3 / 6, rel=1e-6)
    assert_within_accuracy(model, 0.9999, 3 - 6e-4 ** (1 / 3))


def test_limited_exponentials_keep_their_atoms():
    """Two claims capped at 2: one at the cap shifts the other, and two below it convolve to a ramp."""
    model, cap = xr.repeat(2, xr.layer(xr.exponential(1), 0, 2)), math.exp(-2)
    assert model.pmf(4) == pytest.approx(cap**2, rel=1e-12)
    assert model.var(1 - cap**2 / 2) == 4
    for x in (2, 2.5, 3.999):
        below_cap = (3 - x) * math.exp(-x) + cap**2
        one_at_cap = 2 * cap * (math.exp(2 - x) - cap)
        assert model.sf(x) == pytest.approx(below_cap + one_at_cap + cap**2, rel=1e-8)


def test_a_quantile_on_the_top_atom_when_the_limits_do_not_add_exactly():
    model = xr.repeat(2, xr.layer(xr.exponential(0.05), 7.81, 3))
    assert (model.var(0.9999), model.tvar(0.9999)) == (6, 6)


def test_sum_of_two_infinite_means():
    """Two Paretos of shape 1: P(S > x) = 2/(x + 2) + 2·ln(x + 1)/(x + 2)²."""
    for model in (xr.repeat(2, xr.pareto(1, 1)), xr.sum(xr.pareto(1, 1), xr.loglogistic(1, 1))):
        for x in (0.1, 30, 1e4, 2e8):
            assert model.sf(x) == pytest.approx(2 / (x + 2) + 2 * math.log1p(x) / (x + 2) ** 2, rel=1e-7)
        assert model.tvar(0.5) == math.inf


def test_a_common_shock_on_a_lognormal_is_lognormal():
    model, truth = xr.scale(xr.lognormal(1, 1.2), xr.lognormal(0.5, 0.5)), xr.lognormal(1.5, 1.3)
    for p in LEVELS:
        z = special.ndtri(p)
        tvar = math.exp(1.5 + 1.3**2 / 2) * special.ndtr(1.3 - z) / (1 - p)
        assert_within_accuracy(model, p, math.exp(1.5 + 1.3 * z), tvar)
    assert model.variance() == pytest.approx(truth.variance(), rel=1e-12)


def test_heavy_gains_less_heavy_losses():
    model = xr.sum(xr.pareto(1.5, 1), xr.scale(xr.pareto(2.5, 1), -1))
    for x in (-40, 0.5, 300):
        edges = [max(-x, 0) + step for step in (0, 1, 10, 1e3, mp.inf)]
        truth = (
            mp.quad(lambda y, x=x: (1 + x + y) ** -1.5 * 2.5 * (1 + y) ** -3.5, edges)
            + 1
            - (1 + edges[0]) ** -2.5
        )
        assert model.sf(x) == pytest.approx(float(truth), rel=1e-10)


def test_a_huge_rare_sum_beside_small_claims():
    model = xr.sum(xr.repeat(100, xr.excess(xr.exponential(1), 1)), xr.policy(0.01, 1e12))
    assert_within_accuracy(model, 0.495, stats.gamma(100).median())
    assert model.var(0.995) - 1e12 == pytest.approx(stats.gamma(100).median(), abs=1e-3)


@pytest.mark.parametrize("count", ["poisson(2)", "binomial(6, 0.3)", "negbin(1.5, 0.4)"])
def test_a_limit_far_above_the_usual_claims(count):
    """Just past the limit, one claim has reached it and the others are ordinary."""
    large = "shift(exponential(1), 1e10)"
    model = xr.parse(f"compound({count}, layer(mixture([exponential(1), {large}], [0.999, 0.001]), 0, 1e9))")
    n = np.arange(1, 120)
    one_large = xr.parse(count).pmf(n) * n * 0.001 * 0.999 ** (n - 1)
    expected = one_large[0] + one_large[1:] @ special.gammainc(n[:-1], 2)
    assert model.cdf(1e9 + 2) - model.cdf(1e9 - 1) == pytest.approx(expected, rel=1e-6)


def test_a_layer_of_a_sum_inside_a_sum():
    """The excess of a geometric number of exponentials is exponential again."""
    storm = xr.excess(xr.compound(xr.geometric(0.25), xr.exponential(4)), 2)
    model, series = xr.compound(xr.poisson(5), storm), GammaSeries(stats.poisson(5), 1, 1)
    for p in LEVELS:
        assert_within_accuracy(model, p, *series.risk(p, model.var(p)), target=1e-6)


def test_a_count_with_a_random_rate():
    model = xr.mixed_poisson(xr.uniform(10, 30))
    k = np.arange(80)
    truth = (special.gammainc(k + 1, 30) - special.gammainc(k + 1, 10)) / 20
    assert model.pmf(k) == pytest.approx(truth, abs=1e-13)


def test_a_quantile_in_a_gap_that_floats_cannot_place_is_refused():
    with pytest.raises(xr.AccuracyError, match="four digits"):
        xr.parse("mixture([normal(0, 1), compound(poisson(1e4), exponential(1))], [0.5, 0.5])").var(0.5)
    for rate in (1e3, 1e6):
        count = xr.mixed_poisson(xr.discrete([rate, 3 * rate], [0.5, 0.5]))
        with pytest.raises(xr.AccuracyError, match="four digits"):
            xr.compound(count, xr.excess(xr.exponential(1), 2)).var(0.5)
    assert xr.parse("mixture([uniform(0, 1), uniform(2, 3)], [0.5, 0.5])").var(0.5) == 1


def test_a_quantile_at_zero():
    assert xr.parse("compound(poisson(100), uniform(-1, 1))").var(0.5) == 0


def test_density_at_the_origin():
    assert xr.parse("compound(poisson(2), exponential(1))").pdf(0) == pytest.approx(
        2 * math.exp(-2), rel=1e-6
    )
    assert xr.parse("sum(exponential(1), exponential(2), exponential(3))").pdf(0) == 0


def test_paper_3_tail_mean():
    model = xr.parse("compound(poisson(10000), lognormal(9.74069, 1.4714))")
    assert model.cvar(0.99975) == pytest.approx(14_406_396, abs=1)
    retention = optimize.brentq(lambda x: model.cdf(x) - 0.95, 5e8, 6e8)
    assert xr.above(model, retention).mean() == pytest.approx(534_305_891.5529, rel=1e-9)


def test_a_ripple_from_a_count_beside_a_wide_amount():
    """The uniform's two kinks recur at every value of the count, too closely for a short series to show."""
    model, k = xr.parse("portfolio([0.7, 0.1], [poisson(26.9), uniform(0, 59)])"), np.arange(120)
    masses = 0.7 * stats.poisson(26.9).pmf(k) + 0.3 * (k == 0)

    class Truth:
        def sf(x):
            return masses @ (0.9 * (k > x) + 0.1 * stats.uniform(0, 59).sf(x - k))

    assert_within_accuracy(model, 0.995, root(Truth, 0.995, model.var(0.995)), target=1e-7)


@pytest.mark.parametrize("count", ["binomial(1, 0.7)", "discrete([0, 1], [0.3, 0.7])"])
def test_gains_under_a_bounded_count_do_not_overflow(count):
    total = xr.parse(
        f"sum(compound({count}, empirical([14, -23])), repeat(10, policy(0.3, burr(0.8, 3, 6.55))))"
    )
    assert xr.discretize(total, 10, "unbiased").mean() == pytest.approx(total.mean(), rel=1e-6)


@pytest.mark.parametrize("shape", [1.001, 1.01, 1.03, 1.2])
def test_tail_mean_of_a_barely_finite_mean(shape):
    var = 2 ** (1 / shape) - 1
    assert xr.pareto(shape, 1).tvar(0.5) == pytest.approx(var + (var + 1) / (shape - 1), rel=1e-9)


def test_a_common_shock_on_a_short_claims_list():
    claims = [1372.34, 315338.5, 10685.13, 8584.01, 4212.41, 96012.28, 63989.17, 157348.3]
    totals, masses = poisson_outcomes(3, claims)
    logs, masses = np.log(totals[1:]), masses[1:]
    var = optimize.brentq(lambda x: masses @ special.ndtr((logs - math.log(x)) / 0.07) - 0.005, 5e5, 2e6)
    model = xr.scale(xr.compound(xr.poisson(3), xr.empirical(claims)), xr.lognormal(0, 0.07))
    assert_within_accuracy(model, 0.995, var, target=1e-6)


@pytest.mark.parametrize("events", [3, 8, 40])
def test_a_short_event_table(events):
    """So rare that the tail is that of one event, to the order of the rate."""
    rng = np.random.default_rng(events)
    a, b, exposure = rng.uniform(0.3, 3, events), rng.uniform(1, 9, events), rng.lognormal(10, 1, events)
    amount = xr.mixture([xr.beta(*row) for row in zip(a, b, exposure)], np.full(events, 1 / events))
    x = np.quantile(exposure, 0.5) / 4
    one = stats.beta(a, b, scale=exposure).sf(x).mean()
    assert amount.sf(x) == pytest.approx(one, rel=1e-9)
    assert xr.compound(xr.poisson(1e-6), amount).sf(x) == pytest.approx(1e-6 * one, rel=1e-5)
