import io
import math
from functools import partial

import pytest
from openpyxl import load_workbook
from scipy import stats

from tests.sheets.templates.workbooks import as_shipped, calculate, changed, committed, picked, two_ways

exercises = partial(changed, "individual_model")


def test_the_answers():
    expected = {
        "death_probability": 0.0025,
        "accident_share": 0.2,
        "capped_mean": 120,
        "capped_variance": 135_600,
        "density_at_x": 3 / math.e - 6 / math.e**2 + 3 / math.e**3,
        "mgf_at_t": 3.2,
        "life_mean": 160,
        "life_variance": 256,
        "theta_life_normal": 0.1644853627,
        "theta_life_exact": 0.16875,
        "motor_mean": 95.89348,
        "motor_variance": 115.78255,
        "theta_motor_normal": 0.1845694168,
        "theta_motor_exact": 0.1893077618,
    }
    names = as_shipped("individual_model").names
    assert picked(names, expected) == pytest.approx(expected, rel=1e-5)
    thousandths = [120, 138, 140, 139, 129, 115, 88, 59, 36, 21, 10, 4, 1, 0, 0, 0]
    assert [1000 * p for (p,) in names["sum_probabilities"]] == pytest.approx(thousandths)


def test_formulas_and_models_agree_at_other_inputs():
    inputs = {
        "fixed_q": 0.3,
        "other_q": 0.1,
        "cap": 700,
        "cap_share": 0.4,
        "rate_2": 0.7,
        "at_x": 2.5,
        "at_t": -1,
    }
    pairs = two_ways("individual_model", calculate("individual_model", inputs))
    assert len(pairs) >= 15
    assert [a for a, _ in pairs] == pytest.approx([b for _, b in pairs], rel=1e-6)


def test_equal_rates_and_a_large_t_give_words():
    names = exercises(rate_2=1, at_t=1)
    assert (names["density_at_x"], names["mgf_at_t"]) == ("n/a", "infinite")


@pytest.fixture(scope="module")
def spare_row():
    sheet = load_workbook(io.BytesIO(committed("individual_model")))["Life classes"]
    return next(cell.row for cell in sheet["B"] if cell.value == "4") + 2


def test_a_class_in_a_spare_row_counts(spare_row):
    names = exercises(**{f"'Life classes'!{c}{spare_row}": v for c, v in zip("CDE", (100, 0.5, 4))})
    assert (names["life_mean"], names["life_variance"]) == pytest.approx((360, 656))
    assert names["theta_life_normal"] == pytest.approx(stats.norm.ppf(0.95) * 656**0.5 / 360)
    assert names["theta_life_exact"] == pytest.approx(names["theta_life_normal"], abs=0.005)


def test_half_a_class_stops_its_sheet_alone(spare_row):
    names = exercises(**{f"'Life classes'!C{spare_row}": 100})
    assert "complete or empty" in names["life_problem"]
    assert (names["theta_life_exact"], names["capped_mean"]) == ("–", pytest.approx(120))
