from datetime import date

import pytest

from tests.intake.files import faults, read_text
from xlaggrisk.errors import InputError


def claims_on(folder, cells, **options):
    text = "date;amount\n" + "\n".join(f"{cell};{7 + at}" for at, cell in enumerate(cells))
    return read_text(folder, text, **options)


def days(claims):
    return [date.fromordinal(day).isoformat() for day in claims.days]


@pytest.mark.parametrize(
    "cells",
    [
        ["2021-03-04", "2022-10-31"],
        ["2021/3/4", "2022/10/31"],
        ["20210304", "20221031"],
        ["2021-03-04T10:15:00Z", "2022-10-31 23:59:59.5+02:00"],
        ["04/03/2021", "31/10/2022"],
        ["3/4/2021 1:05 PM", "10/31/2022 0:00"],
        ["04/03/21", "31/10/22"],
        ["4.3.2021", "31.10.2022"],
        ["4. 3. 2021", "31. 10. 2022"],
        ["04.03.2021.", "31.10.2022."],
        ["04-03-2021", "31-10-2022"],
        ["4 Mar 2021", "31-Oct-22"],
        ["March 4th, 2021", "Monday, October 31, 2022"],
        ["4. März 2021", "31. Okt. 2022"],
        ["4. března 2021", "31. října 2022"],
        ["4. marca 2021", "31. októbra 2022"],
        ["4. ožujka 2021.", "31. listopada 2022."],
        ["44259", "44865.75"],
    ],
)
def test_spellings(tmp_path, cells):
    assert days(claims_on(tmp_path, cells)) == ["2021-03-04", "2022-10-31"]


@pytest.mark.parametrize(
    ("cells", "grain", "first"),
    [
        (["2021", "2022"], "year", "2021-01-01"),
        (["2021-03", "2022-10"], "month", "2021-03-01"),
        (["3/2021", "Oct 2022"], "month", "2021-03-01"),
    ],
)
def test_years_and_months(tmp_path, cells, grain, first):
    claims = claims_on(tmp_path, cells)
    assert (claims.grain, days(claims)[0]) == (grain, first)


def test_two_readings_name_the_option_that_settles_them(tmp_path):
    cells = ["01/02/2024", "03/04/2024"]
    with pytest.raises(InputError, match=r"row 2 may be 2024-02-01 or 2024-01-02.*--date-order"):
        claims_on(tmp_path, cells)
    assert days(claims_on(tmp_path, cells, date_order="mdy")) == ["2024-01-02", "2024-03-04"]


def test_points_mean_day_first(tmp_path):
    assert days(claims_on(tmp_path, ["1.2.2024", "3.4.2024"])) == ["2024-02-01", "2024-04-03"]


def test_mixed_orders_are_refused(tmp_path):
    with pytest.raises(InputError, match="mixes orders"):
        claims_on(tmp_path, ["13/02/2024", "02/13/2024", "01/02/2024"])


@pytest.mark.parametrize("cell", ["", "2021-02-30", "unknown", "9999-12-31", "1900-01-01", "2021", "0"])
def test_a_bad_date_is_reported_by_its_row(tmp_path, cell):
    assert faults(claims_on(tmp_path, ["2021-01-05", cell, "2021-07-05"])) == [3]
