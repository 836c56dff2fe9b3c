"""From a path to a policy table or a claims list."""

from __future__ import annotations

import os
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from xlaggrisk.errors import InputError
from xlaggrisk.intake import headers, layout, text_files, totals, workbooks
from xlaggrisk.intake.body import Body
from xlaggrisk.intake.dates import DateColumn
from xlaggrisk.intake.numbers import POWERS, NumberColumn, is_number, shifted
from xlaggrisk.intake.records import (
    MAX_FILE_BYTES,
    ClaimsList,
    DateError,
    Floats,
    Grain,
    Lines,
    Mask,
    PolicyTable,
    ReadOptions,
    Source,
)

NO_LINE = "(no line)"
# With more bad rows than this share, it is likelier that the file was misread.
_MOST_BAD = 0.34
_UNIT_POWERS = {"fraction": 0, "percent": -2, "permille": -3}


def read(
    path: str | os.PathLike[str],
    options: ReadOptions | None = None,
    progress: Callable[[str], None] = lambda _: None,
) -> PolicyTable | ClaimsList:
    """The table in a file: a policy table if it has claim probabilities, or else a claims list."""
    options = options or ReadOptions()
    try:
        data = _load(Path(path))
        kind = workbooks if workbooks.is_workbook(data) else text_files
        found = layout.find(kind.grids(data, options), options)
        reader = _Reader(Path(path).name, Body(found, progress), options)
        return reader.policy_table() if "probability" in found.columns else reader.claims_list()
    except InputError as error:
        raise type(error)(f"{os.fspath(path)}: {error}") from None


def _load(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise InputError("it is a folder; name a file")
        too_big = path.stat().st_size > MAX_FILE_BYTES
        with path.open("rb") as file:
            data = b"" if too_big else file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{error.strerror}; check the name, and that you may read the file") from None
    if too_big or len(data) > MAX_FILE_BYTES:
        raise InputError(
            f"it is larger than the limit of {MAX_FILE_BYTES >> 20} MB; keep the columns you need"
        )
    if not data:
        raise InputError("it is empty; save it again")
    return data


class _Reader:
    def __init__(self, name: str, body: Body, options: ReadOptions) -> None:
        self.body, self.layout, self.options = body, body.layout, options
        found, grid = self.layout, self.layout.grid
        self.titles = {role: found.title(at) for role, at in found.columns.items()}
        self.free = found.free()
        unused = [found.title(at) for at in self.free]
        self.source = Source(name, grid.form, grid.sheet, self.titles, unused, skipped=body.skipped)
        self.source.notes += [grid.note] if grid.note else []
        if found.guessed:
            doubt = self.source.warnings if found.header and found.width_in_use > 1 else self.source.notes
            doubt.append(f"The only column of numbers, {self.titles['amount']}, is taken as claim amounts.")
        if found.dates_guessed:
            doubt = self.source.warnings if found.header else self.source.notes
            doubt.append(f"The only column of dates, {self.titles['date']}, is taken as the claims' dates.")
        if not body.rows.size:
            self._account()
        self.numbers: dict[str, NumberColumn] = {
            role: NumberColumn(self.titles[role], body.cells[role], body.rows)
            for role in ("probability", "amount", "policies")
            if role in found.columns
        }

    def policy_table(self) -> PolicyTable:
        body, chance = self.body, self.numbers["probability"]
        chance.rule_out(chance.point >= 1000, chance.comma >= 1000)
        if counts := self.numbers.get("policies"):
            counts.rule_out(counts.point % 1 > 0, counts.comma % 1 > 0)
        amount, written = self._amounts(), self._values("probability")
        policies = self._values("policies") if counts else np.ones_like(amount)
        totals.skip_labelled(body, amount, ~np.isnan(written))
        if not self.options.keep_last_row:
            totals.skip_unlabelled(body, True, amount, written)
        probability = self._probabilities(written)
        body.skip_unread(np.isnan(amount), "amount", "sum insured", "a number")
        body.skip_unread(np.isnan(probability), "probability", "probability", "a number")
        body.skip((probability < 0) | (probability > 1), "has a probability outside 0 to 1", "probability")
        body.skip(amount < 0, "has a negative sum insured", "amount")
        if counts:
            wrong = ~((policies >= 0) & (policies % 1 == 0)) | (counts.units != "")
            body.skip_unread(wrong, "policies", "number of policies", "a whole number, 0 or more")
        elif spare := [at for at in self.free if self._may_count_policies(at)]:
            self.source.warnings.append(
                f"Each row is taken as one policy. If {self.layout.title(spare[0])} is the number of "
                "policies, name it with --policies-column."
            )
        self._account()
        kept = body.kept
        columns = probability[kept], amount[kept], policies[kept]
        return PolicyTable(self.source, body.rows[kept], *columns, self._lines())

    def claims_list(self) -> ClaimsList:
        body, amount, days = self.body, self._amounts(), None
        grain: Grain = "day"
        if "date" in body.cells:
            dates = DateColumn(self.titles["date"], body.cells["date"], body.rows)
            (days, order), grain = dates.days(self.options.date_order), dates.grain
            self.source.notes += [f"Dates are read {order}."] if order else []
        totals.skip_labelled(body, amount, None if days is None else days > 0)
        if not self.options.keep_last_row:
            totals.skip_unlabelled(body, days is None or days == 0, amount)
        body.skip_unread(np.isnan(amount), "amount", "amount", "a number")
        if days is not None:
            body.skip_unread(days == 0, "date", "date", "a date")
        self._account()
        body.skip(amount == 0, "has an amount of 0, so it counts as no claim")
        body.skip(amount < 0, "has a negative amount, such as a recovery", "amount")
        if not body.kept.any():
            raise InputError(
                f"{self.titles['amount']} holds no amount above 0; give claims as positive amounts"
            )
        for at in self.free:
            if any(headers.rank(self.layout.name(at), word) is not None for word in ("claims", "policies")):
                self.source.warnings.append(
                    f"Each row is taken as one claim: {self.layout.title(at)} is not used."
                )
        kept = body.kept
        days = None if days is None else days[kept]
        return ClaimsList(self.source, body.rows[kept], amount[kept], days, grain, self._lines())

    def _values(self, role: str) -> Floats:
        column = self.numbers[role]
        mark = self.options.decimal or column.own_mark()
        if mark is None and column.doubtful.any():
            others = {other.own_mark() for other in self.numbers.values()} - {None}
            if len(others) == 1:
                mark, why = others.pop(), "as in the other columns"
            elif self._points_between_commas(column):
                mark, why = "point", "as commas separate the columns"
            if mark:
                self.source.warnings.append(
                    f"{column.example(column.doubtful)} is read as "
                    f"{column.values(mark)[column.doubtful.argmax()]:g}, with a decimal {mark}, {why}. "
                    "--decimal changes that."
                )
        elif not self.options.decimal and column.doubtful.sum() > 30 * column.proving.sum():
            self.source.warnings.append(
                f"Few cells of {column.title} show that it has a decimal {mark}, such as "
                f"{column.example(column.proving)}. If that is a typing error, give --decimal."
            )
        elif mark == "comma":
            self.source.notes.append(f"Numbers in {column.title} have a decimal comma.")
        return column.values(mark)

    def _points_between_commas(self, column: NumberColumn) -> bool:
        """Whether commas separate the columns, and every number has three places after a point."""
        doubtful = column.doubtful
        return (
            self.layout.grid.separator == ","
            and bool((doubtful | np.isnan(column.point)).all())
            and bool((np.abs(column.point) < np.abs(column.comma))[doubtful].all())
        )

    def _amounts(self) -> Floats:
        column = self.numbers["amount"]
        self.source.currency = column.currency()
        for at in self.free:
            named = {str(cell).strip().upper() for cell in self.layout.cells(at)}
            if headers.rank(self.layout.name(at), "currency") is not None and len(named) > 1:
                self.source.warnings.append(
                    f"There are several currencies in {self.layout.title(at)}, and amounts are not converted."
                )
        return np.where((column.units == "%") | (column.units == "‰"), np.nan, self._values("amount"))

    def _probabilities(self, written: Floats) -> Floats:
        column = self.numbers["probability"]
        signed = {sign: column.units == sign for sign in POWERS}
        bare = column.units == ""
        result = np.full_like(written, np.nan)
        result[bare] = written[bare]
        if power := self._bare_power(written, bare & self.body.kept & (written > 0), signed):
            result = shifted(result, power)
        for sign, where in signed.items():
            result[where] = shifted(written[where], POWERS[sign])
        return result

    def _bare_power(self, written: Floats, bare: Mask, signed: dict[str, Mask]) -> int:
        """The power of ten of the probabilities that carry no sign of their own."""
        if self.options.probability_unit or not bare.any():
            return _UNIT_POWERS[self.options.probability_unit or "fraction"]
        column, at = self.numbers["probability"], self.layout.columns["probability"]
        sign = headers.stated_unit(" ".join([self.layout.name(at), *self.layout.units[at : at + 1]]))
        in_sheet, above_one = self.layout.grid.sheet is not None, bare & (written > 1)
        mend = "give --probability-unit fraction, percent or permille"
        # A sheet's cell formatted as 2% holds 0.02, whatever its header says.
        if sign == "%" and in_sheet and not above_one.any():
            raise InputError(
                f"{column.title} has two readings: {column.example(bare)} may be in percent, or a fraction "
                f"that is shown as a percentage; {mend}"
            )
        if sign:
            self.source.notes.append(f"Probabilities are in {sign}, as the header says.")
            return POWERS[sign]
        if not in_sheet and sum(where.sum() for where in signed.values()) > bare.sum():
            raise InputError(f"{column.title} is mostly in % or ‰, but {column.example(bare)} is not; {mend}")
        if above_one.sum() > 0.02 * bare.sum():
            raise InputError(f"{column.title} holds {column.example(above_one)}, above 1; mend it, or {mend}")
        return 0

    def _may_count_policies(self, at: int) -> bool:
        """Whether an unused column holds whole numbers under a header that does not explain them."""
        cells = self.layout.cells(at)
        return (
            self.options.policies_column is None
            and not headers.is_other_number(self.layout.name(at))
            and self.layout.share(at, is_number) >= 0.5
            and cells[:3] not in (["1", "2", "3"], [1, 2, 3])
        )

    def _account(self) -> None:
        """Refuse a table of which too little could be read."""
        bad = [s for s in self.body.skipped if not s.harmless and "total" not in s.reason]
        bad.sort(key=lambda skipped: -len(skipped.rows))
        lost, used = sum(len(skipped.rows) for skipped in bad), int(self.body.kept.sum())
        if used and lost <= max(2, _MOST_BAD * (lost + used)):
            return
        if not bad:
            raise InputError("it has no rows of data below its header")
        fault = f"{lost:,} of {lost + used:,} rows cannot be used. {bad[0].sentence()}"
        if "date" in bad[0].reason:
            raise DateError(f"{fault} Mend the dates, or give --claims-per-year to do without them")
        raise InputError(f"{fault} Mend them, or name the right columns with options such as --amount-column")

    def _lines(self) -> Lines | None:
        if "line" not in self.body.cells:
            return None
        cells: Sequence[object] = [
            cell for cell, keep in zip(self.body.cells["line"], self.body.kept) if keep
        ]
        counts = Counter(cells)
        labels = {cell: _label(cell) for cell in counts}
        keys = {cell: unicodedata.normalize("NFKC", labels[cell]).casefold().rstrip(".") for cell in counts}
        names: dict[str, str] = {}
        for cell, _ in counts.most_common():
            names.setdefault(keys[cell], labels[cell])
        if len(names) < len(set(labels.values())):
            self.source.notes.append("Lines that differ only in letter case or a full stop are taken as one.")
        if len(names) > 1 and NO_LINE in names:
            blank = sum(count for cell, count in counts.items() if labels[cell] == NO_LINE)
            self.source.warnings.append(f"Rows without a line ({blank:,}) form one of their own, {NO_LINE}.")
        order = {key: at for at, key in enumerate(dict.fromkeys(keys.values()))}
        index = np.array([order[keys[cell]] for cell in cells])
        return Lines([names[key] for key in order], index)


def _label(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    return unicodedata.normalize("NFC", " ".join(str(cell).split())) or NO_LINE
