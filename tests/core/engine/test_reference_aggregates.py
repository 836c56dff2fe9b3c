import numpy as np
import pytest

import xlaggrisk as xr
from tests.udfs.compare import reference


@pytest.mark.parametrize("row", reference("aggregates.json"), ids=lambda row: row["name"])
@pytest.mark.parametrize("one_by_one", [True, False])
def test_var_and_tvar(row, one_by_one):
    model = xr.parse(row["model"])
    var, tvar, accuracy = (
        np.array([ask(p) for p in row["p"]]) if one_by_one else ask(row["p"])
        for ask in (model.var, model.tvar, model.accuracy)
    )
    assert (accuracy <= (1e-6 if row["kind"] == "atoms" else 1e-8)).all()
    assert (abs(var / row["var"] - 1) <= (0 if row["kind"] == "integer" else accuracy)).all()
    if "tvar" in row:
        assert (abs(tvar / row["tvar"] - 1) <= accuracy).all()
    else:
        assert (tvar == np.inf).all()
