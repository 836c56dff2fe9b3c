import pytest

from tests.intake.files import column, faults, read_text
from xlaggrisk.errors import InputError


@pytest.mark.parametrize(
    "cells",
    [
        ["1234.5", "27", "1000000"],
        ["1234,5", "27", "1000000"],
        ["1,234.50", "27.00", "1,000,000.00"],
        ["1.234,50", "27", "1.000.000"],
        ["1 234,5", "27", "1 000 000"],
        ["1\u00a0234,5", "27", "1\u202f000\u202f000"],
        ["1'234.50", "27.–", "1’000’000"],
        ["CHF 1'234.50", "Fr. 27.-", "1000000 chf"],
        ["1 234,50 Kč", "27,- Kč", "1 000 000 CZK"],
        ["€1.234,50", "27 €", "EUR 1.000.000"],
        ["$1,234.50", "US$27", "$ 1,000,000"],
        ["1.234,50 kn", "27 kn", "1.000.000,00 HRK"],
        ["1.2345E+03", "+27", "1e6"],
        ["1,2345E+03", "２７", "1E+06"],
    ],
)
def test_spellings_of_amounts(tmp_path, cells):
    claims = read_text(tmp_path, column("amount", cells))
    assert claims.amount.tolist() == [1234.5, 27, 1e6]
    assert faults(claims) == []


@pytest.mark.parametrize(
    ("cells", "first"),
    [
        (["1,234", "5,5"], 1.234),
        (["1,234", "0,500"], 1.234),
        (["1,234", "5.5"], 1234),
        (["1,234", "1,000,000"], 1234),
        (["1.234", "1.000.000"], 1234),
        (["1.234", "1234.567"], 1.234),
    ],
)
def test_the_whole_column_decides(tmp_path, cells, first):
    assert read_text(tmp_path, column("amount", cells)).amount[0] == first


def test_the_deciding_cell_may_be_the_last_of_many(tmp_path):
    claims = read_text(tmp_path, column("amount", ["1.234"] * 5000 + ["2,5"]))
    assert claims.amount[0] == 1234
    assert "Few cells" in claims.source.warnings[0]


@pytest.mark.parametrize("mark", ",.")
def test_two_readings_name_the_option_that_settles_them(tmp_path, mark):
    text = column("amount", ["950", f"1{mark}234"])
    with pytest.raises(InputError, match=r"two readings.*row 3.*--decimal"):
        read_text(tmp_path, text)
    found = {read_text(tmp_path, text, decimal=decimal).amount[1] for decimal in ("point", "comma")}
    assert found == {1.234, 1234}


def test_three_decimals_between_commas_are_decimals(tmp_path):
    assert read_text(tmp_path, "id,amount\na,1.234\nb,12.500").amount.tolist() == [1.234, 12.5]


@pytest.mark.parametrize(
    "cell",
    [
        "n/a",
        "NaN",
        "inf",
        "1e999",
        "#N/A",
        "ca. 5",
        "5k",
        "2 mil",
        "5%",
        "1_000",
        "10²",
        "12 34",
        "1,23,4",
        "5-7",
    ],
)
def test_what_is_no_number_is_reported_by_its_row(tmp_path, cell):
    claims = read_text(tmp_path, column("amount", ["10", cell, "35"]))
    assert (claims.amount.tolist(), faults(claims)) == ([10, 35], [3])


@pytest.mark.parametrize("cell", ["-5", "−5", "(5)", "5-", "-€5", "€-5", "($5.00)", "0"])
def test_recoveries_and_nil_claims_are_reported(tmp_path, cell):
    claims = read_text(tmp_path, column("amount", ["10", cell, "35"]))
    assert claims.amount.tolist() == [10, 35]
    assert ("amount of 0" if cell == "0" else "negative") in claims.source.skipped[0].reason


@pytest.mark.parametrize(
    ("cells", "message"), [(["5 €", "7 Kč"], "mixes currencies"), (["1.5", "2,5"], "mixes decimal marks")]
)
def test_mixed_columns_are_refused(tmp_path, cells, message):
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, column("amount", cells))


@pytest.mark.parametrize(
    ("header", "cells", "options"),
    [
        ("q", ["0.0007", "0.02"], {}),
        ("q", ["0,07 %", "2%"], {}),
        ("q", ["0,7‰", "2 %"], {}),
        ("q (%)", ["0.07", "2"], {}),
        ("q (%)", ["0.07%", "2%"], {}),
        ("Pravděpodobnost v ‰", ["0,7", "20"], {}),
        ("probability per 1000", ["0.7", "20"], {}),
        ("q", ["0.7", "20"], {"probability_unit": "permille"}),
    ],
)
def test_spellings_of_probabilities(tmp_path, header, cells, options):
    text = f"{header};sum insured\n{cells[0]};5\n{cells[1]};9"
    assert read_text(tmp_path, text, **options).probability.tolist() == [0.0007, 0.02]


@pytest.mark.parametrize("cells", [["0.5", "2", "10"], ["1%", "2%", "0.5"]])
def test_probabilities_in_an_unstated_unit_are_refused(tmp_path, cells):
    with pytest.raises(InputError, match="--probability-unit"):
        read_text(tmp_path, "q;sum insured\n" + "\n".join(f"{cell};5" for cell in cells))


def test_other_columns_settle_a_doubtful_one(tmp_path):
    table = read_text(tmp_path, "q;Versicherungssumme;Anzahl\n0,02;10.000;1.500\n0,1;25.000;300")
    assert (table.amount.tolist(), table.policies.tolist()) == ([10_000, 25_000], [1500, 300])
