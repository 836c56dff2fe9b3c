"""xlaggrisk beside aggregate, gemact and R's actuar: from model text to VaR 0.95, VaR 0.995 and TVaR 0.995.

    pip install -e ".[peers]"    (aggregate needs Python 3.12)
    python -m tests.benchmarks.peers [CASE ...]

A peer that is not installed is left out. The error is the worst relative one of the three answers.
"""

import json
import math
import os
import statistics
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tests.benchmarks import peers_solvers as solvers
from tests.benchmarks.timing import duration, print_machine, print_table, verdict, worst_error
from xlaggrisk import udfs

REFERENCE = json.loads((Path(__file__).parents[1] / "data" / "aggregates.json").read_text(encoding="utf-8"))


class Case(NamedTuple):
    #: The model in aggregate's language.
    program: str
    #: The cheapest setting found at which any peer reaches 1e-6: its name and arguments.
    tuned: tuple = ()
    #: For actuar. The recursion's cost grows as the square of the grid, so it gets a second at most.
    panjer: tuple = ()
    #: No peer's TVaR reaches 1e-6 on so heavy a tail, so the tuned peer is judged on VaR alone.
    heavy: bool = False


def _poisson(mean, halvings=0):
    return f'model.freq = "poisson", lambda = {mean} / 2^{halvings}, convolve = {halvings}'


CASES = {
    "A": Case(
        f"10000 claims sev {math.exp(9.74069)} * lognorm 1.4714 poisson",
        (
            "gemact",
            {
                "count": ("poisson", {"mu": 10000}),
                "amount": ("lognormal", {"shape": 1.4714, "scale": math.exp(9.74069)}),
                "log2": 22,
                "step": 1024,
            },
        ),
        (_poisson(10000, 4), ("lnorm", "9.74069, 1.4714"), 100_000, 2e8),
    ),
    "B": Case(
        f"1000 claims sev {math.exp(6.62417)} * lognorm 1.51758 poisson",
        ("aggregate", {"log2": 23, "bs": 8}),
        (_poisson(1000, 1), ("lnorm", "6.62417, 1.51758"), 1000, 2e7),
    ),
    "C": Case(
        "100 claims sev lognorm 2 poisson",
        (
            "gemact",
            {
                "count": ("poisson", {"mu": 100}),
                "amount": ("lognormal", {"shape": 2, "scale": 1}),
                "log2": 19,
                "step": 1 / 64,
                "tilt": True,
            },
        ),
        (_poisson(100), ("lnorm", "0, 2"), 4, 2e5),
        heavy=True,
    ),
    "D": Case(
        "50 claims sev 1000 * lomax 2.5 mixed gamma 0.2",
        (
            "gemact",
            {
                "count": ("nbinom", {"n": 25, "p": 1 / 3}),
                "amount": ("pareto2", {"shape": 2.5, "scale": 1000, "min": 0}),
                "log2": 20,
                "step": 1 / 8,
                "tilt": True,
            },
        ),
        ('model.freq = "negative binomial", size = 25, prob = 1/3', ("pareto", "2.5, 1000"), 50, 2e6),
        heavy=True,
    ),
    # actuar's recursion starts from exp(-1,000,000), which underflows.
    "E": Case("1000000 claims sev 500 * gamma 2 poisson", ("aggregate", {"log2": 18})),
    "F": Case(
        "3 claims sev 1000 * gamma 0.5 poisson",
        ("aggregate", {"log2": 21, "bs": 1 / 64}),
        (_poisson(3), ("gamma", "0.5, 0.001"), 1, 3e4),
    ),
    "layer": Case(f"20 claims 400000 xs 100000 sev {math.exp(10)} * lognorm 2 ! poisson"),
}


class Run(NamedTuple):
    seconds: float
    error: float

    def __str__(self):
        return f"{duration(self.seconds)}, {self.error:.0e}"


def judged(timed, true):
    return Run(timed[0], worst_error(timed[1], true))


def reference_case(name, peers):
    case = CASES[name]
    row = next(row for row in REFERENCE if name in row["name"].split())
    true = [row["var"][0], row["var"][1], row["tvar"][1]]
    runs = {"ours": judged(solvers.ours(lambda: row["model"]), true)}
    if "aggregate" in peers:
        runs["defaults"] = judged(solvers.aggregate(case.program), true)
    if case.tuned and case.tuned[0] in peers:
        peer, setting = case.tuned
        timed = solvers.gemact(**setting) if peer == "gemact" else solvers.aggregate(case.program, **setting)
        runs["tuned"] = judged(timed, true[:2] if case.heavy else true)
    if case.panjer and "actuar" in peers:
        runs["actuar"] = judged(solvers.actuar(*case.panjer), true)
    return runs


def empirical_case(peers, count=1000):
    """A Poisson number of claims drawn from 100,000 observed ones, in cents."""
    claims = np.random.default_rng(1).lognormal(7, 1.2, 100_000).round(2)
    true = solvers.by_fourier_series(
        lambda t: count * np.expm1(1j * t * claims).mean(),
        count * claims.mean(),
        math.sqrt(count * (claims**2).mean()),
    )
    cells = claims[:, None].tolist()
    timed = solvers.ours(lambda: udfs.DIST_COMPOUND(udfs.DIST_POISSON(count), udfs.DIST_EMPIRICAL(cells)))
    runs = {"ours": judged(timed, true)}
    if "aggregate" in peers:
        runs["defaults"] = judged(solvers.aggregate_empirical(count, claims), true)
    return runs


def setting_of(case):
    peer, setting = case.tuned
    step = setting.get("step") or setting.get("bs")
    return f"{peer} 2^{setting['log2']}" + (f", step {step:g}" if step else "")


def line(name, runs):
    ours, wanted = runs["ours"], 4 if len(name) == 1 else 1
    cells = [name, str(ours), verdict(ours.error <= 1e-8)]
    if defaults := runs.get("defaults"):
        gain = defaults.seconds / ours.seconds
        cells += [str(defaults), f"{gain:.1f}× (target {wanted}×): {verdict(gain >= wanted)}"]
    else:
        cells += ["", ""]
    if tuned := runs.get("tuned"):
        remark = ", VaR only" * CASES[name].heavy + ", short of 1e-6" * (tuned.error > 1e-6)
        cells += [f"{tuned} ({setting_of(CASES[name])}{remark})", f"{tuned.seconds / ours.seconds:.0f}×"]
    else:
        cells += ["", ""]
    return [*cells, str(runs.get("actuar", ""))]


def main(names):
    peers, results = solvers.installed(), {}
    print_machine(*sorted(peers - {"actuar"}))
    print(f"Not installed: {', '.join(sorted({'aggregate', 'gemact', 'actuar'} - peers)) or 'none'}")

    def lines():
        for name in names:
            results[name] = empirical_case(peers) if name == "empirical" else reference_case(name, peers)
            yield line(name, results[name])

    headings = ["Case", "xlaggrisk: time, error", "Within 1e-8", "aggregate at its defaults", "Gain"]
    print_table([*headings, "Cheapest peer at 1e-6", "Gain", "actuar"], lines())
    gains = [runs["tuned"].seconds / runs["ours"].seconds for runs in results.values() if "tuned" in runs]
    if len(gains) == 6:
        mean = statistics.geometric_mean(gains)
        print(f"\nGeometric mean gain on the cheapest peer: {mean:.0f}× (target 50×): {verdict(mean >= 50)}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as os.environ["XLAGGRISK_CACHE"]:
        main(sys.argv[1:] or [*CASES, "empirical"])
