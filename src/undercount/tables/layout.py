"""Sheets of cells in; one table out, with its header found and its columns named."""

import datetime as dt
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import pandas as pd

from undercount.errors import InputError
from undercount.tables.cells import Sheet, read_sheets
from undercount.tables.dates import looks_like_date, parse_dates, serial_date
from undercount.tables.numbers import is_unknown, looks_like_number

HEADER_WITHIN = 60
DATE_WORDS = re.compile(r"dat[aeu]|fecha|day|dia\b|jour|tag\b|giorno|week|onset|time|日|дата|날짜")


def folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().replace("\u200b", "").split())


def listed(names: Iterable[object], most: int = 25) -> str:
    quoted = [f'"{name}"' for name in names]
    return ", ".join(quoted[:most]) + ", ..." * (len(quoted) > most)


@dataclass
class Table:
    """`cells` is text, indexed by row number. Columns beyond the header are named "column N"."""

    source: str
    sheet: str
    cells: pd.DataFrame
    header: list[str]
    separator: str
    notes: list[str]
    _memo: dict[tuple, Any] = field(default_factory=dict)

    def column(self, name: str) -> str:
        found = [own for own in self.cells if own == name] or [
            own for own in self.cells if folded(own) == folded(name)
        ]
        if not found:
            raise InputError(f'{self.source} has no column "{name}". Its columns are: {listed(self.cells)}.')
        if len(found) > 1 or self.header.count(found[0]) > 1:
            raise InputError(f'{self.source} has several columns called "{name}". Rename all but one.')
        return found[0]

    def place(self, column: str, cell: str, rows: pd.DataFrame | None = None) -> str:
        cells = (self.cells if rows is None else rows)[column]
        return f'{self.source}, row {(cells == cell).idxmax()}, column "{column}"'

    def rows_with(self, column: str, value: str) -> pd.Index:
        """Case and spacing are ignored."""
        if ("rows", column) not in self._memo:
            self._memo["rows", column] = self.cells.groupby(column, sort=False).groups
        groups: dict[str, pd.Index] = self._memo["rows", column]
        matches = [rows for cell, rows in groups.items() if folded(cell) == folded(value)]
        if not matches:
            close = sorted(groups, key=lambda cell: folded(value)[:3] not in folded(cell))
            raise InputError(
                f'{self.source}: no row has "{value}" in the column "{column}". It has: {listed(close, 12)}.'
            )
        return matches[0].append(matches[1:]).sort_values()

    def dates(self, column: str, day_first: bool | None) -> tuple[pd.Series, bool | None]:
        """NaT where a cell is blank or worded; and the order of day and month that was used."""
        if ("dates", column, day_first) not in self._memo:
            codes, distinct = pd.factorize(self.cells[column])
            known, order = parse_dates(distinct, day_first, partial(self.place, column))
            days = pd.DatetimeIndex([known.get(cell) for cell in distinct], dtype="datetime64[s]")
            self._memo["dates", column, day_first] = pd.Series(days[codes], self.cells.index), order
        return self._memo["dates", column, day_first]

    def sample(self, column: str) -> list[str]:
        """Some of a column's cells that say something, from all along it."""
        cells = self.cells[column]
        return [cell for cell in cells.iloc[:: max(1, len(cells) // 200)] if not is_unknown(cell)]

    def date_columns(self) -> list[str]:
        """Five-digit numbers are dates only under a name that says so, or where they count up day by day."""
        found = []
        for column in self.cells:
            cells = self.sample(column)
            serials = [date for cell in cells if (date := serial_date(cell))]
            is_calendar = len(serials) > 2 and abs(serials[-1] - serials[0]) == dt.timedelta(len(serials) - 1)
            dated = sum(map(looks_like_date, cells)) + len(serials) * bool(
                DATE_WORDS.search(folded(column)) or is_calendar
            )
            if (
                dated
                and dated >= 0.5 * sum(any(map(str.isdigit, cell)) and len(cell) < 40 for cell in cells)
                and dated >= 0.1 * len(cells)
            ):
                found.append(column)
        return found


def _is_wide_header(row: tuple[str, ...], below: tuple[str, ...]) -> bool:
    serials = [date.toordinal() for cell in row if (date := serial_date(cell))]
    dates = sum(map(looks_like_date, row)) + len(serials) * (
        len(serials) > 4 and serials[-1] - serials[0] == len(serials) - 1
    )
    return dates >= 3 and sum(map(looks_like_date, below)) < dates / 2 < sum(
        map(looks_like_number, below)
    ) + below.count("")


def _header_row(rows: list[tuple[str, ...]], names: tuple[str, ...]) -> int:
    """The index of the header; -1 if the data start without one."""
    filled = [
        (i, row, sum(bool(cell.strip()) for cell in row)) for i, row in enumerate(rows[: 4 * HEADER_WITHIN])
    ]
    filled = [entry for entry in filled if entry[2]]
    usual = Counter(width for _, _, width in filled).most_common(1)[0][0]
    for i, row, _ in filled[:HEADER_WITHIN]:
        if names and {folded(name) for name in names} <= set(map(folded, row)):
            return i
    is_data = [
        width >= usual / 2 and any(looks_like_date(cell) or looks_like_number(cell) for cell in row)
        for _, row, width in filled
    ]
    for k, (i, row, _) in enumerate(filled[:HEADER_WITHIN]):
        if k + 1 < len(filled) and _is_wide_header(row, filled[k + 1][1]):
            return i
        # A dated title is followed by the header, and data by more data or by the end.
        if is_data[k] and (all(is_data[k : k + 2]) or not any(is_data[k + 1 :])):
            above = filled[max(0, k - 3) : k]
            ranked = [
                (width >= usual, any(DATE_WORDS.search(folded(cell)) for cell in cells), width, j)
                for j, cells, width in above
            ]
            return max(ranked)[-1] if ranked else -1
    return filled[0][0]


def _table(path: Path, sheet: Sheet, names: tuple[str, ...]) -> Table:
    at, notes = _header_row(sheet.rows, names), list(sheet.notes)
    header = [" ".join(cell.split()) for cell in sheet.rows[at]] if at >= 0 else []
    if titles := sum(any(row) for row in sheet.rows[: max(at, 0)]):
        notes.append(f"Skipped {titles} row(s) above the header, which is row {at + 1}.")
    numbered = {
        number: row for number, row in enumerate(sheet.rows[at + 1 :], start=at + 2) if "".join(row).strip()
    }
    width = max(len(header), max(map(len, numbered.values()), default=0))
    padded = [row + ("",) * (width - len(row)) for row in numbered.values()]
    cells = pd.DataFrame(padded, index=list(numbered), columns=range(width), dtype=object)
    columns: list[str] = []
    for i in range(cells.shape[1]):
        is_named = i < len(header) and header[i] and header[i] not in columns
        columns.append(header[i] if is_named else f"column {i + 1}")
    source = f'{path}, sheet "{sheet.name}"' if sheet.name else str(path)
    return Table(source, sheet.name, cells.set_axis(columns, axis=1), header, sheet.separator, notes)


@lru_cache(maxsize=4)
def _read_table(
    path: Path,
    version: tuple,
    sheet: str | None,
    encoding: str | None,
    names: tuple[str, ...],
    values: tuple[str, ...],
) -> Table:
    every = read_sheets(path, encoding, (*names, *values))
    sheets = [own for own in every if any("".join(row).strip() for row in own.rows[: 4 * HEADER_WITHIN])]
    if not sheets:
        raise InputError(f"{path} is empty. It needs a header and one row per day or case.")
    if sheet is not None and sheets[0].name:
        named = [own for own in sheets if folded(own.name) == folded(sheet)] or [
            own for i, own in enumerate(every, 1) if str(i) == sheet and own in sheets
        ]
        if not named:
            raise InputError(
                f'{path} has no sheet "{sheet}" with data. It has: {listed(own.name for own in sheets)}.'
            )
        sheets = named[:1]
    tables = [_table(path, own, names) for own in sheets]
    if len(tables) > 1:
        wanted = {folded(name) for name in names}
        tables = [
            t
            for t in tables
            if wanted <= set(map(folded, t.header))
            and (t.date_columns() or any(map(looks_like_date, t.header)))
        ]
        if len(tables) != 1:
            raise InputError(
                f"{path} has several sheets: {listed(own.name for own in sheets)}. Pass --sheet with one of them."
            )
        tables[0].notes.append(f'Read the sheet "{tables[0].sheet}".')
    return tables[0]


def read_table(
    path: Path,
    sheet: str | None = None,
    encoding: str | None = None,
    names: tuple[str, ...] = (),
    values: tuple[str, ...] = (),
) -> Table:
    """`names` of columns and `values` in them help to find the header, the sheet and the encoding.

    The table is cached, so that many locations in one file cost one reading. Do not change it.
    """
    status = path.stat() if path.exists() else None
    version = (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns) if status else ()
    return _read_table(
        path, version, sheet, encoding, names, tuple(value for value in values if not value.isascii())
    )
