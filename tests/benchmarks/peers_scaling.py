"""How the time to VaR 0.95, VaR 0.995 and TVaR 0.995 grows with the portfolio and with further questions.

    python -m tests.benchmarks.peers_scaling [claims] [questions] [policies] [classes]

An error is against an independent Fourier series, or marked "est." where it is AGG_ACCURACY's estimate.
"""

import math
import os
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
from scipy.special import log1p

from tests.benchmarks.peers import REFERENCE
from tests.benchmarks.peers_solvers import by_fourier_series, ours, questions
from tests.benchmarks.timing import best, duration, print_machine, print_table, verdict, worst_error
from xlaggrisk import udfs
from xlaggrisk.core.engine import clear_caches


def solved(build, true=None, **effort):
    """The time, the error, and both as text."""
    seconds, answers = ours(build, **effort)
    if true:
        error = worst_error(answers, true)
    else:
        estimate = udfs.AGG_ACCURACY(build(), 0.995)
        error = math.inf if isinstance(estimate, str) else estimate
    return seconds, error, f"{duration(seconds)}, {error:.0e}" + " est." * (not true)


def gamma_book(n):
    return by_fourier_series(lambda t: n * np.expm1(-2 * log1p(-500j * t)), 1000 * n, math.sqrt(1.5e6 * n))


def claims():
    for amount, truth in (
        ("gamma(2, 0.002)", gamma_book),
        ("lognormal(9.74, 1.47)", None),
        ("pareto(2.5, 1000)", None),
    ):
        runs = [
            solved(f"compound(poisson({n}), {amount})".format, truth and truth(n))
            for n in (1_000, 10_000, 100_000, 1_000_000, 10_000_000)
        ]
        growth = max(run[0] for run in runs) / runs[0][0]
        yield [
            f"1,000 to 10,000,000 claims of `{amount}`",
            f"{runs[0][2]}, then {runs[-1][2]}; at most {growth:.2f}×",
            "2×, within 1e-8",
            verdict(growth <= 2 and max(run[1] for run in runs) <= 1e-8),
        ]


def _further(name, model):
    first, (low, high, _) = ours(lambda: model)
    levels = iter(np.random.default_rng(1).uniform(0.9, 0.999, 100).tolist())
    # Each level is new, and the model is solved again before each, so no answer is remembered.
    again = {"before": lambda: (clear_caches(), questions(model)), "runs": 3}
    asks = {"VaR": udfs.AGG_VAR, "TVaR": udfs.AGG_TVAR, "cdf": lambda m, p: udfs.AGG_CDF(m, p * high)}
    times = {kind: best(lambda ask=ask: ask(model, next(levels)), **again)[0] for kind, ask in asks.items()}
    kind = max(times, key=times.get)
    text = f"{duration(times[kind])} ({kind}, the slowest), 1/{first / times[kind]:.0f} of the first"
    yield [f"{name}: a further question", text, "1/20", verdict(times[kind] < first / 20)]
    grid = [*np.linspace(udfs.AGG_VAR(model, 0.1), udfs.AGG_VAR(model, 0.999), 999).tolist(), low]
    seconds, cdf = best(lambda: udfs.AGG_CDF(model, [[x] for x in grid]), before=clear_caches)
    error = worst_error(cdf[-1], [0.95])
    text = f"{duration(seconds)}, {error:.0e} at VaR 0.95; {seconds / first:.1f}× the first"
    yield [
        f"{name}: a 1,000-point cdf, nothing cached",
        text,
        "3×",
        verdict(seconds < 3 * first and error < 1e-7),
    ]


def further_questions():
    for row in REFERENCE[:6]:
        yield from _further(row["name"][0], row["model"])


def _policy_table(size):
    chance = np.random.default_rng(size)
    return chance.uniform(0.0005, 0.02, size), chance.lognormal(11, 0.8, size).round(2)


def _solve_policies(size):
    """In a process of its own, whose peak memory includes the cells as a spreadsheet hands them over."""
    q, amounts = (column[:, None].tolist() for column in _policy_table(size))
    timed = ours(lambda: udfs.DIST_PORTFOLIO(q, amounts), runs=3)
    if sys.platform == "win32":
        return *timed, math.nan
    import resource

    return *timed, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )


def _policies(size):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        seconds, answers, peak = pool.submit(_solve_policies, size).result()
    q, amounts = _policy_table(size)
    true = by_fourier_series(
        lambda t: log1p(q * np.expm1(1j * t * amounts)).sum(),
        q @ amounts,
        math.sqrt(q * (1 - q) @ amounts**2),
    )
    return seconds, worst_error(answers, true), peak


def policies():
    first, error, _ = _policies(100_000)
    what = "policies, each with its own q and sum in cents"
    yield [
        f"100,000 {what}",
        f"{duration(first)}, {error:.0e}",
        "about 1 s (1.5), within 1e-6",
        verdict(first <= 1.5 and error <= 1e-6),
    ]
    seconds, error, peak = _policies(1_000_000)
    text = f"{duration(seconds)}, {error:.0e}; {seconds / first:.1f}×, {peak / 1e6:.0f} MB"
    yield [
        f"1,000,000 {what}",
        text,
        "12×, under 1 GB",
        verdict(seconds <= 12 * first and error <= 1e-6 and peak < 1e9),
    ]


def classes(size=1000):
    chance = np.random.default_rng(2)
    q, counts = chance.uniform(0.001, 0.1, size), chance.integers(10, 200, size).astype(float)
    shape, mean = chance.uniform(0.5, 4, size), chance.lognormal(8, 0.7, size)
    true = by_fourier_series(
        lambda t: counts @ log1p(q * np.expm1(-shape * log1p(-1j * t * mean / shape))),
        counts @ (q * mean),
        math.sqrt(counts @ (q * mean**2 * (1 + 1 / shape - q))),
    )
    kinds = {
        "gamma": ([f"gamma({a}, {a / m})" for a, m in zip(shape, mean)], true),
        "lognormal": ([f"lognormal({math.log(m)}, {a**-0.5})" for a, m in zip(shape, mean)], None),
        "limited lognormal": (
            [f"layer(lognormal({math.log(m)}, {a**-0.5}), 0, {round(20 * m)})" for a, m in zip(shape, mean)],
            None,
        ),
    }
    for kind, (amounts, truth) in kinds.items():
        seconds, error, text = solved(
            lambda a=amounts: udfs.DIST_PORTFOLIO(q.tolist(), a, counts.tolist()), truth, runs=2
        )
        yield [
            f"1,000 classes, each with its own {kind} amount",
            text,
            "a few seconds (5), within 1e-6",
            verdict(seconds <= 5 and error <= 1e-6),
        ]


PARTS = {"claims": claims, "questions": further_questions, "policies": policies, "classes": classes}

if __name__ == "__main__":
    print_machine()
    with tempfile.TemporaryDirectory() as os.environ["XLAGGRISK_CACHE"]:
        rows = (row for part in sys.argv[1:] or PARTS for row in PARTS[part]())
        print_table(["Model", "Time, error", "Target", ""], rows)
