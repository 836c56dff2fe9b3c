"""Pieces of log-densities, written so that large parameters do not cancel."""

import math

import numpy as np
from scipy.special import betainc, betaincc, gammainc, gammaincc, gammaln

from xlaggrisk.core.checks import Array, Real

LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2


def softplus(z: Real) -> Real:
    """log(1 + exp z)."""
    return np.maximum(z, 0) + np.log1p(np.exp(-abs(z)))


def stirling_error(z: Real) -> Real:
    """log Γ(z) less Stirling's formula."""
    r = 1 / (z * z)
    series = (1 / 12 - r * (1 / 360 - r * (1 / 1260 - r * (1 / 1680 - r / 1188)))) / z
    return np.where(z > 15, series, gammaln(z) - (z - 0.5) * np.log(z) + z - LOG_ROOT_TWO_PI)


def log_gamma_peak(shape: Real) -> Real:
    """log(shape^shape · exp(−shape) / Γ(shape))."""
    return np.log(shape) / 2 - LOG_ROOT_TWO_PI - stirling_error(shape)


def log_beta_peak(a: Real, b: Real) -> Real:
    """log(m^a · (1 − m)^b / B(a, b)) at the mean m = a / (a + b)."""
    return log_gamma_peak(a) + log_gamma_peak(b) - log_gamma_peak(a + b)


def _log_sf(cdf: np.ufunc, sf: np.ufunc, *arguments: Real) -> Array:
    """Accurate at both ends. `sf` is the slower function, so it serves only where it is needed."""
    below = cdf(*arguments)
    result: Array = np.log1p(-below)
    far = below > 0.99
    result[far] = np.log(sf(*(argument[far] for argument in np.broadcast_arrays(*arguments))))
    return result


def log_gamma_sf(shape: Real, x: Real) -> Array:
    return _log_sf(gammainc, gammaincc, shape, x)


def log_beta_sf(a: Real, b: Real, x: Real) -> Array:
    return _log_sf(betainc, betaincc, a, b, x)
