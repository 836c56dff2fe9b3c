"""What holds of any lines."""

import doctest
from pathlib import Path

import numpy as np
import pytest

import xlaggrisk as xr
from xlaggrisk.core import threads
from xlaggrisk.core.cache import clear_caches

TEXTS = (
    "compound(poisson(3), lognormal(0, 0.8))",
    "retained(compound(poisson(2), gamma(2, 1)), 6, 5)",
    "policy(0.2, pareto(3, 10))",
    "shift(negbin(2, 0.4), -3)",
)
LINES, LEVELS = [xr.parse(text) for text in TEXTS], np.array([0.5, 0.9, 0.995])
COPULAS = [
    ("gaussian", 0.4),
    ("t", 0.1, 20),
    ("gumbel", 0.3),
    ("clayton", 0.4),
    ("survival-clayton", 0.4),
    ("comonotonic",),
    ("gaussian", [[1], [0.5, 1], [0.2, -0.1, 1], [0, 0.3, 0.4, 1]]),
]


@pytest.mark.parametrize("copula", ["gaussian", "gumbel", "survival-clayton"])
@pytest.mark.parametrize("dependence", [0, 1e-7])
def test_no_dependence_is_the_sum(copula, dependence):
    model, total = xr.dependent(LINES[:3], copula, dependence), xr.sum(LINES[:3])
    assert model.tvar(0.99) == pytest.approx(total.tvar(0.99), rel=2e-5 if dependence else 1e-9)


def test_the_density_of_comonotonic_lines():
    model = xr.dependent([xr.exponential(1), xr.exponential(0.5)], "comonotonic")
    assert model.pdf([1, 20]) == pytest.approx(np.exp(-np.array([1, 20]) / 3) / 3, rel=1e-5)


def test_too_much_work_is_refused():
    with pytest.raises(xr.AccuracyError, match="too many different lines"):
        xr.dependent([xr.gamma(shape, 1) for shape in range(1, 201)], "t", 0.5, 4).var(0.995)
    with pytest.raises(xr.AccuracyError, match="too near 1"):
        xr.dependent(LINES, "clayton", 0.9999).var(0.995)


def test_comonotonic_lines_add_their_quantiles():
    model = xr.dependent(LINES, "comonotonic")
    assert model.var(LEVELS) == pytest.approx(sum(line.var(LEVELS) for line in LINES), rel=1e-5)
    assert model.tvar(LEVELS) == pytest.approx(sum(line.tvar(LEVELS) for line in LINES), rel=1e-5)


@pytest.mark.parametrize("copula", COPULAS, ids=lambda copula: str(copula)[:24])
class TestEveryCopula:
    def test_the_mean_never_changes(self, copula):
        model, mean = xr.dependent(LINES, *copula), sum(line.mean() for line in LINES)
        assert model.mean() == pytest.approx(mean, rel=1e-12)
        assert model.stop_loss(-4) - 4 == pytest.approx(mean, rel=1e-3)

    def test_shares_add_to_the_tvar_and_none_is_above_the_line_s_own(self, copula):
        shares = xr.allocate(LINES, 0.99, *copula)
        assert shares.sum() == pytest.approx(xr.dependent(LINES, *copula).tvar(0.99), rel=1e-12)
        assert (shares <= [1.0001 * line.tvar(0.99) for line in LINES]).all()

    def test_simulation_agrees(self, copula):
        model, n, levels = xr.dependent(LINES, *copula), 100_000, LEVELS[1:]
        below = (model.simulate(n)[:, None] <= model.var(levels)).mean(axis=0)
        assert (np.abs(below - levels) < 4 * np.sqrt(levels * (1 - levels) / n)).all()


def test_the_answer_under_a_matrix_does_not_depend_on_the_cores(monkeypatch):
    model, found = xr.dependent([xr.normal(10, 1)] * 3, "gaussian", [0.5, 0.2, 0.3]), set()
    for cores in 1, 5:
        monkeypatch.setattr(threads, "cores", lambda cores=cores: cores)
        clear_caches()
        found.add(model.tvar(0.99))
    assert len(found) == 1


def test_a_single_draw_has_the_dependence_too():
    model = xr.dependent([xr.uniform(0, 1)] * 2, "gaussian", -1)
    assert [model.simulate(1, seed)[0] for seed in range(5)] == pytest.approx([1] * 5, abs=0.03)


@pytest.mark.parametrize("outer", ["repeat(2000, {})", "net(compound(2000, {}), treaty(100, 1))"])
def test_many_simulated_claims_of_dependent_parts_keep_the_dependence(outer):
    """The parts of a claim cancel. Independent, those of a year would have a variance of 333."""
    model = xr.parse(outer.format("dependent([uniform(0, 1), uniform(0, 1)], gaussian, -1)"))
    assert model.simulate(50).var() < 1


@pytest.mark.parametrize(("claims", "n"), [(1e4, 10**6), (1e7, 1)])
def test_an_oversized_simulation_is_refused_at_once(claims, n):
    model = xr.dependent([xr.compound(xr.poisson(claims), xr.gamma(2, 1))] * 2, "gumbel", 0.5)
    with pytest.raises(xr.DomainError, match=r"needs about 2e\+10 random draws"):
        model.simulate(n)


@pytest.mark.parametrize("name", ["dependence", "ruin", "prices"])
def test_the_manual_s_examples(name):
    page = Path(__file__).parents[3] / "docs" / f"{name}.md"
    failed, tried = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert tried and not failed
