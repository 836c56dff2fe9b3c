import copy
import doctest
import math
import pickle
import re
import subprocess
import sys
import textwrap
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

import xlaggrisk as xr
from xlaggrisk.core import models
from xlaggrisk.core.models import amounts


def test_models_are_immutable_values():
    claims = np.array([1.0, 2.0])
    model = xr.compound(xr.poisson(mean=3), xr.empirical(claims))
    claims[0] = 99
    assert model == xr.parse("compound(poisson(3), empirical([1, 2]))") != xr.poisson(3)
    assert len({model, copy.deepcopy(model), pickle.loads(pickle.dumps(model))}) == 1
    with pytest.raises(AttributeError):
        model.node = None


def test_arrays_keep_their_shape():
    model = xr.exponential(1)
    assert model.sf(np.ones((2, 3))) == pytest.approx(np.full((2, 3), np.exp(-1)))
    assert model.var([]).shape == (0,)
    assert type(model.var(0.5)) is type(xr.var_exp(0.5, 1)) is float


@pytest.mark.parametrize(
    "call",
    [
        lambda: xr.poisson("3"),
        lambda: xr.poisson(True),
        lambda: xr.poisson(None),
        lambda: xr.gamma(1, float("nan")),
        lambda: xr.compound(xr.gamma(1, 1), 1),
        lambda: xr.mixed_poisson(xr.normal(5, 1)),
        lambda: xr.excess(xr.uniform(0, 1), 1),
        lambda: xr.above(xr.normal(0, 1), 50).mean(),
        lambda: xr.empirical([]),
        lambda: xr.portfolio([0.1, 0.2], [1, 2, 3]),
        lambda: xr.poisson(3).var(1),
        lambda: xr.theta_be(0.95, 10, 1, 1, 3),
    ],
)
def test_bad_input_is_a_value_error(call):
    with pytest.raises(xr.XlaggriskError) as raised:
        call()
    assert isinstance(raised.value, ValueError)


def test_every_builder_is_offered():
    for name in models.BUILDERS:
        assert callable(getattr(xr, name))
    assert all(hasattr(xr, name) for name in xr.__all__)


def test_the_manuals_new_family_works():
    page = (Path(__file__).parents[2] / "docs" / "architecture.md").read_text(encoding="utf-8")
    source = textwrap.dedent(re.search(r" +@node.*?(?= +```)", page, re.DOTALL)[0])
    names = dict(vars(amounts))
    with mock.patch.dict(models.BUILDERS):
        exec(source, names)
        model = xr.parse("repeat(2, half_normal(1))")
    # The sum of two has the cdf erf(x/2)².
    assert (model.cdf(1.5), model.mean()) == pytest.approx(
        (math.erf(0.75) ** 2, math.sqrt(8 / math.pi)), rel=1e-10
    )


def test_the_package_docstring():
    assert doctest.testmod(xr) == (0, 2)


def test_a_closed_form_loads_no_more_than_it_needs():
    code = "import sys, xlaggrisk.udfs as u; u.VAR_LN(0.9, 0, 1); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "xlaggrisk.udfs" in loaded
    assert not {"xlwings", "openpyxl", "scipy.stats", "scipy.optimize", "xlaggrisk.core.models"} & set(loaded)
