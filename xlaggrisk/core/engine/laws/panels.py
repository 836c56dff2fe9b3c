"""A survival function as a polynomial on each of many panels, to about thirteen digits."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev, legendre

from xlaggrisk.core.checks import Array
from xlaggrisk.core.engine.budget import check_time

ORDER = 20
_MOST_PANELS = 3000
_NODES = -np.cos(np.pi * np.arange(ORDER) / (ORDER - 1))
_TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(_NODES, ORDER - 1)).T
_TO_POWERS = np.array(
    [np.pad(chebyshev.cheb2poly(row), (0, ORDER - 1 - k)) for k, row in enumerate(np.eye(ORDER))]
)
GAUSS_NODES, GAUSS_WEIGHTS = legendre.leggauss(ORDER)
_AT_GAUSS = np.vander(GAUSS_NODES, ORDER, increasing=True).T


def horner(coefficients: Array, t: Array) -> Array:
    """Row i of `coefficients`, lowest power first, at row i of `t`."""
    total = np.zeros_like(t)
    for column in coefficients.T[::-1]:
        total *= t
        total += column[:, None]
    return total


def geometric_fill(knots: Array, centre: float) -> Array:
    """`knots`, all above `centre`, with more between so that no distance from it more than doubles."""
    logs = np.log2(knots - centre)
    parts = np.maximum(np.ceil(np.diff(logs) - 1e-9), 1).astype(int)
    places = np.concatenate([[0], np.cumsum(parts)])
    filled = centre + np.exp2(np.interp(np.arange(places[-1] + 1), places, logs))
    filled[places] = knots
    return np.asarray(filled)


class Table:
    """P(X > x): 1 left of the edges and 0 right of them. `remainder` is its true integral beyond the last."""

    def __init__(self, edges: Array, powers: Array, errors: Array) -> None:
        self.edges, self.powers, self.errors = edges, powers, errors
        self.halves = np.diff(edges) / 2
        self.remainder = self.remainder_error = 0.0

    def mapped(self, slope: float, offset: float) -> "Table":
        """Of slope·X + offset, for a slope above 0."""
        table = Table(self.edges * slope + offset, self.powers, self.errors)
        table.remainder, table.remainder_error = self.remainder * slope, self.remainder_error * slope
        return table

    def raised(self) -> "Table":
        """Raised by its error everywhere: what comes of it shows how far the error carries."""
        powers = self.powers.copy()
        powers[:, 0] += self.errors
        table = Table(self.edges, powers, self.errors)
        table.remainder = self.remainder + self.remainder_error
        return table

    @cached_property
    def samples(self) -> tuple[Array, Array]:
        """Gauss nodes, as distances from the first edge, and the function there times the weights."""
        halves = self.halves[:, None]
        nodes = (self.edges[:-1, None] - self.edges[0]) + halves * (GAUSS_NODES + 1)
        return nodes, (self.powers @ _AT_GAUSS) * GAUSS_WEIGHTS * halves

    @cached_property
    def areas(self) -> Array:
        return np.asarray(self.samples[1].sum(axis=1))

    @cached_property
    def _beyond(self) -> tuple[Array, Array]:
        def from_right(parts: Array, last: float) -> Array:
            return np.cumsum(np.append(parts, last)[::-1])[::-1]

        return from_right(self.areas, 0.0), from_right(2 * self.errors * self.halves, 0.0)

    def locate(self, x: Array) -> Array:
        return np.clip(self.edges.searchsorted(x, "right") - 1, 0, len(self.halves) - 1)

    def local(self, panel: Array, x: Array) -> Array:
        """Row i of `x` in the coordinate of panel i, from −1 to 1."""
        t = (x - self.edges[panel, None]) / self.halves[panel, None] - 1
        return np.asarray(np.clip(np.nan_to_num(t), -1, 1))

    def values(self, panel: Array, x: Array) -> Array:
        return horner(self.powers[panel], self.local(panel, x))

    def densities(self, panel: Array, x: Array) -> Array:
        slopes = self.powers[panel, 1:] * np.arange(1, ORDER)
        return np.asarray(-horner(slopes, self.local(panel, x)) / self.halves[panel, None])

    def areas_above(self, panel: Array, x: Array) -> Array:
        """The integral from x to the last edge, for x in the given panels."""
        integral, t = self.powers[panel] / np.arange(1, ORDER + 1), self.local(panel, x)
        inside = np.maximum(integral.sum(axis=1)[:, None] - t * horner(integral, t), 0) * (t < 1)
        return np.asarray(inside * self.halves[panel, None] + self._beyond[0][panel + 1, None])

    def stop_loss(self, x: Array) -> tuple[Array, Array]:
        """E(X − x)₊ and its error."""
        panel, last = self.locate(x), self.edges[-1]
        area = self.areas_above(panel, x[:, None])[:, 0] + np.maximum(self.edges[0] - x, 0)
        reach = np.clip(self.edges[panel + 1] - x, 0, 2 * self.halves[panel])
        error = self._beyond[1][panel + 1] + self.errors[panel] * reach + self.remainder_error
        return area + self.remainder, error + np.where(x > last, self.remainder, 0.0)

    def integrate(self, slope: Callable[[Array], Array], edges: Array | None = None) -> tuple[Array, Array]:
        """∫ exp(slope(x))·P(X > x) dx over each panel, or between finer `edges`, and the errors."""
        edges = self.edges if edges is None else edges
        halves = np.diff(edges)[:, None] / 2
        x, panel = edges[:-1, None] + halves * (GAUSS_NODES + 1), self.locate(edges[:-1])
        logs = slope(x) + np.log(halves * GAUSS_WEIGHTS)
        parts = np.exp(logs + np.log(np.maximum(self.values(panel, x), 0)))
        return parts.sum(axis=1), np.exp(logs + np.log(self.errors[panel, None])).sum(axis=1)


def tabulate(survival: Callable[[Array], tuple[Array, Array]], knots: Array, floor: float) -> Table:
    """Halve the panels between `knots` until each fits. `survival` gives values and their errors."""
    starts, ends = knots[:-1], knots[1:]
    before = np.full(starts.size, math.inf)
    done: list[tuple[Array, Array, Array]] = []
    count = 0
    for depth in range(200):
        check_time()
        x = starts[:, None] + (ends - starts)[:, None] / 2 * (_NODES + 1)
        x[:, -1] = ends
        values, errors = (part.reshape(x.shape) for part in survival(x.ravel()))
        series = values @ _TO_CHEBYSHEV
        misfit, height = np.abs(series[:, -2:]).max(axis=1), values.max(axis=1)
        drop, noise, tolerance = height - values.min(axis=1), errors.max(axis=1), 1e-13 * height + floor
        # An error that only a few nodes have comes from a kink; halving keeps it near the kink.
        kinked = (noise > 1000 * errors.min(axis=1) + 30 * tolerance) & (drop > 300 * noise)
        stuck = (misfit > before / 3) & (misfit < 1e-11 * height) & (depth > 1)
        middles = starts + (ends - starts) / 2
        split = ((misfit > tolerance + noise) & ~stuck) | kinked
        split &= (ends - starts > 1e-14 * np.abs(middles) + 1e-300) & (depth < 199)
        if count + starts.size + split.sum() > _MOST_PANELS:
            split[:] = False
        keep = ~split
        # Where the fit failed, the series' tail does not bound its error.
        error = noise + misfit * np.where(misfit > 1e-11 * height + noise, 20, 2)
        done.append((starts[keep], series[keep], error[keep]))
        count += int(keep.sum())
        if not split.any():
            break
        starts, ends = (np.concatenate([a[split], b[split]]) for a, b in ((starts, middles), (middles, ends)))
        before = np.tile(misfit[split], 2)
    starts, series, error = (np.concatenate(column) for column in zip(*done))
    order = np.argsort(starts)
    return Table(np.append(starts[order], knots[-1]), series[order] @ _TO_POWERS, error[order])
