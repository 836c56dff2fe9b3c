"""Pacáková's example from end to end, through the worksheet functions.

Her 10,000 random years cannot be drawn again, so each figure may differ by the sampling error of two runs.
"""

import math

import pytest

from xlaggrisk import udfs


def printed(value, standard_error):
    return pytest.approx(value, abs=3 * math.sqrt(2) * standard_error)


def test_simulate_fit_and_price():
    book = udfs.DIST_COMPOUND(udfs.DIST_POISSON(10_000), udfs.DIST_LOGNORMAL(9.74069, 1.4714))
    years = udfs.AGG_SIMULATE(book, 10_000)
    total = udfs.FIT_DIST(years, "lognormal3")
    _, shift, shift_error = udfs.FIT_ERRORS(years, "lognormal3")[3]
    assert udfs.AGG_MEAN(total) == printed(5.02032e8, 1.5e5)
    assert udfs.AGG_SD(total) == printed(1.46387e7, 1.1e5)
    assert shift_error < 3e7
    assert shift == printed(3.12414e8, shift_error)
    assert udfs.FIT_KS(years, total)[0][3] > 0.05

    premium, *higher = udfs.AGG_VAR(total, [0.95, 0.995, 0.99975])[0]
    assert premium == printed(5.27027e8, 2.7e5)
    assert higher == [printed(5.42995e8, 5.5e5), printed(5.59654e8, 1e6)]

    tail = udfs.FIT_DIST(years, "pareto1", premium)
    assert sum(year >= premium for (year,) in years) == printed(496, 15)
    assert udfs.DIST_PARAMS(tail) == [[printed(74.8166, 74.8 / math.sqrt(496)), premium]]
    assert udfs.FIT_KS(years, tail, premium)[0][3] > 0.05
    assert udfs.AGG_MEAN(tail) == printed(534_166_681, 4.5e5)
