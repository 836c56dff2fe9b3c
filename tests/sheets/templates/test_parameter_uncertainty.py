import pytest

from tests.sheets.templates.workbooks import as_shipped, calculate, picked, two_ways


def test_the_papers_inputs():
    expected = {
        "variance_own": 410,
        "variance_common": 10_400,
        "theta_common": 33_169.96657467 / 20_000 - 1,
        "year_variance": 4_597_034_175.441628,
        "needed_normal": 884,
        "needed_exact": 929,
        "worst_needed_normal": 63_248,
        "worst_needed_exact": 63_635,
        "reproduced_needed": 63_546,
    }
    assert picked(as_shipped("parameter_uncertainty").names, expected) == pytest.approx(expected, rel=1e-6)


def test_other_inputs():
    inputs = {
        "policies": 500,
        "claim_mean": 10,
        "claim_sd": 5,
        "gamma_rate": 0.3,
        "storms": 5,
        "storm_sigma": 0.5,
    }
    result = calculate("parameter_uncertainty", {**inputs, "storm_amount_sd": 600, "premium": 75})
    expected = {
        "variance_own": 0.2 * 500 * 125 + 0.01 * 500 * 100,
        "variance_common": 0.2 * 500 * 125 + 0.01 * 500**2 * 100,
        "needed_normal": 3536,  # 2.3263479² · 16,333.33 / 5², rounded up
    }
    assert picked(result.names, expected) == pytest.approx(expected)
    assert result.names["worst_needed_normal"] == result.names["worst_needed_exact"] == "never"
    pairs = two_ways("parameter_uncertainty", result)
    assert len(pairs) == 7
    assert [a for a, _ in pairs] == pytest.approx([b for _, b in pairs])
