"""Families whose maximum is a formula, whatever the truncation and censoring. `theta` is the parameters."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from xlaggrisk.core.checks import Array, Real
from xlaggrisk.core.fitting.likelihood import Likelihood, Optimum


class _Direct(Likelihood):
    def parameters(self, theta: Array) -> Sequence[Real]:
        return list(theta)

    def standard_errors(self, optimum: Optimum) -> Array:
        errors: Array = np.sqrt(np.diag(optimum.covariance))
        return errors


class Exponential(_Direct):
    family, names = "exponential", ("rate",)

    def log_pdf(self, x: Array, theta: Array) -> Real:
        return np.log(theta[0]) - theta[0] * x

    def log_sf(self, x: Array, theta: Array) -> Real:
        return -theta[0] * x

    def maximise(self) -> Optimum:
        sample = self.sample
        start, n = sample.truncation or 0, sample.exact.size
        rate = n / ((sample.exact - start).sum() + sample.censored * (sample.reach - start))
        return Optimum(np.array([rate]), np.array([[rate**2 / n]]))


class Pareto1(_Direct):
    """The threshold is the truncation, or else the smallest value."""

    family = "pareto1"

    def prepare(self) -> None:
        self.threshold = self.sample.truncation or self.sample.low
        self.names = ("shape",) if self.sample.truncation else ("shape", "threshold")

    def held(self) -> Mapping[str, float]:
        return {"threshold": self.threshold} if self.sample.truncation else {}

    def log_pdf(self, x: Array, theta: Array) -> Real:
        return np.log(theta[0] / self.threshold) - (theta[0] + 1) * np.log(x / self.threshold)

    def log_sf(self, x: Array, theta: Array) -> Real:
        return -theta[0] * np.log(x / self.threshold)

    def maximise(self) -> Optimum:
        sample, threshold, n = self.sample, self.threshold, self.sample.exact.size
        censored = sample.censored * math.log(sample.reach / threshold)
        shape = n / (np.log(sample.exact / threshold).sum() + censored)
        # The information says nothing of an end point: its error is the spread of the smallest value.
        variances = [shape**2 / n, (threshold / (shape * sample.size)) ** 2]
        size = len(self.names)
        return Optimum(np.array([shape, threshold][:size]), np.diag(variances[:size]))


class Uniform(_Direct):
    family, names = "uniform", ("low", "high")

    def check(self) -> None:
        """Any number will do."""

    def log_pdf(self, x: Array, theta: Array) -> Real:
        return np.zeros_like(x) - np.log(theta[1] - theta[0])

    def log_sf(self, x: Array, theta: Array) -> Real:
        return np.log1p(-np.clip((x - theta[0]) / (theta[1] - theta[0]), 0, 1))

    def maximise(self) -> Optimum:
        sample, n = self.sample, self.sample.size
        high = sample.reach + (sample.reach - sample.low) * sample.censored / sample.exact.size
        width = high - sample.low
        extreme = width**2 * n / ((n + 1) ** 2 * (n + 2))
        share = width**2 * sample.censored / (n * sample.exact.size)
        return Optimum(np.array([sample.low, high]), np.diag([extreme, share or extreme]))
