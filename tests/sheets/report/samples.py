"""Files to report on, and ways to look into the result."""

import datetime as dt
from pathlib import Path

import numpy as np
from openpyxl import load_workbook
from scipy.special import ndtri

EXAMPLES = Path(__file__).parents[3] / "workbooks" / "examples"
LIFE, THEFT = EXAMPLES / "life_classes.csv", EXAMPLES / "theft_claims.csv"


def spread(size):
    """Evenly spread probabilities in a shuffled order: a sample without sampling noise."""
    return np.random.default_rng(1).permutation((np.arange(size) + 0.5) / size)


def lognormal(size, mu=6.0, sigma=0.8):
    return np.round(np.exp(mu + sigma * ndtri(spread(size))), 2)


def dates(size, start="2020-01-01", end="2023-12-31"):
    first, last = (dt.date.fromisoformat(day).toordinal() for day in (start, end))
    return [dt.date.fromordinal(round(day)) for day in np.linspace(first, last, size)]


def write_table(folder, **columns):
    path = folder / "data.csv"
    rows = [columns, *zip(*columns.values(), strict=True)]
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows), "utf-8")
    return path


def named(path):
    """The stored value of each defined name; a list for a column."""
    book, found = load_workbook(path, data_only=True), {}
    for name, definition in book.defined_names.items():
        ((sheet, address),) = definition.destinations
        cells = book[sheet][address.replace("$", "")]
        found[name] = [row[0].value for row in cells] if isinstance(cells, tuple) else cells.value
    return found


def cells(path, stored=False):
    book = load_workbook(path, data_only=stored)
    return [cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.value is not None]


def words(path, sheet):
    return "\n".join(str(cell.value) for cell in cells(path, stored=True) if cell.parent.title == sheet)
