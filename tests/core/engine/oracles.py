"""Exact distributions worked out without the engine."""

import numpy as np
from scipy import optimize, special, stats


class GammaSeries:
    """A random number of gamma amounts: given n, their sum is gamma too."""

    def __init__(self, count, shape, rate):
        n = np.arange(count.ppf(1e-17), count.mean() + 45 * count.std() + 40)
        weights = count.pmf(n)
        weights /= weights.sum()
        self.nothing = weights[n == 0].sum()
        self.weights, self.shapes, self.rate = weights[n > 0], n[n > 0] * shape, rate

    def cdf(self, x):
        return self.nothing + self.weights @ special.gammainc(self.shapes, x * self.rate)

    def sf(self, x):
        return self.weights @ special.gammaincc(self.shapes, x * self.rate)

    def stop_loss(self, x):
        above = self.shapes / self.rate * special.gammaincc(self.shapes + 1, x * self.rate)
        return self.weights @ above - x * self.sf(x)

    def risk(self, p, near):
        """VaR, which must lie within a thousandth of `near`, and TVaR."""
        var = 0.0 if p <= self.nothing else root(self, p, near)
        return var, var + self.stop_loss(var) / (1 - p)


def root(law, p, near):
    def gap(x):
        return law.cdf(x) - p if p < 0.5 else 1 - p - law.sf(x)

    return optimize.brentq(gap, near - 1e-3 * abs(near), near + 1e-3 * abs(near), xtol=1e-300, rtol=1e-15)


def panjer(a, b, first, amounts):
    """P(S = 0), P(S = 1), ... for a count with P(n)/P(n − 1) = a + b/n; `first` is P(S = 0)."""
    total = np.zeros(amounts.size)
    total[0] = first
    for k in range(1, amounts.size):
        j = np.arange(1, k + 1)
        total[k] = (a + b * j / k) * amounts[j] @ total[k - j] / (1 - a * amounts[0])
    return total


def lattice_risk(masses, p):
    """VaR and TVaR of probabilities on 0, 1, 2, ...."""
    var = int(np.cumsum(masses).searchsorted(p))
    return var, var + np.arange(masses.size - var) @ masses[var:] / (1 - p)


def convolved(q, sums, size):
    """The probabilities of a policy table with whole sums, policy by policy."""
    masses = np.zeros(size)
    masses[0] = 1
    for chance, amount in zip(q, sums):
        claim = masses[:-amount] * chance
        masses *= 1 - chance
        masses[amount:] += claim
    return masses


def poisson_outcomes(mean, claims):
    """The totals and probabilities of a Poisson number of claims from a list: each has its own count."""
    totals, masses, counts = np.zeros(1), np.ones(1), np.arange(30)
    for claim in claims:
        totals = np.add.outer(totals, claim * counts).ravel()
        masses = np.outer(masses, stats.poisson(mean / len(claims)).pmf(counts)).ravel()
        totals, masses = totals[masses > 1e-17], masses[masses > 1e-17]
    return totals, masses
