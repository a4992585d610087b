"""A table in; its dated values out, whether it is long, wide or a line list."""

import dataclasses
import re
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from undercount.errors import InputError
from undercount.read_options import ReadOptions
from undercount.tables.dates import looks_like_date, parse_dates, serial_date
from undercount.tables.layout import Table, folded, listed
from undercount.tables.numbers import is_unknown, looks_like_number, parse_counts

TOTAL_WORDS = re.compile(r"total|sum|gesamt|计|計|итого")
DATE_PARTS = ("year", "month", "day")


class Reports(NamedTuple):
    """`values` has one entry per date, in any order; NaN is unknown."""

    values: pd.Series
    options: ReadOptions
    notes: list[str]


def _selected(table: Table, options: ReadOptions) -> pd.DataFrame:
    numbers = table.cells.index
    for column, value in options.where:
        numbers = numbers.intersection(table.rows_with(table.column(column), value))
    if numbers.empty:
        raise InputError(
            f"{table.source} has no rows"
            + (" that meet every --where." if options.where else " below its header.")
        )
    return table.cells.loc[numbers] if options.where else table.cells


def _telling_apart(rows: pd.DataFrame, skipped: list[str | None]) -> str:
    differing = [column for column in rows if column not in skipped and rows[column].nunique() > 1]
    differing.sort(key=lambda column: all(map(looks_like_number, rows[column].head(50))))
    if not differing:
        return "Remove one of them."
    value = next(filter(None, rows[differing[0]]))
    return f'They differ in the column "{differing[0]}": pass --where "{differing[0]}={value}", or --line-list to add them up.'


def _wide(table: Table, rows: pd.DataFrame, options: ReadOptions) -> Reports:
    days, order = parse_dates(table.header, options.day_first, lambda cell: f"{table.source}, header")
    if twice := [
        name for name in days if table.header.count(name) > 1 or list(days.values()).count(days[name]) > 1
    ]:
        raise InputError(f"{table.source} has two columns for {days[twice[0]]}. Remove one of them.")
    if len(rows) > 1 and not options.where:
        advice = _telling_apart(rows, list(days)).split(", or --line-list")[0].rstrip(".")
        raise InputError(f"{table.source} has dates as columns, and {len(rows)} rows. {advice}.")
    if len(rows) > 1 and any(
        TOTAL_WORDS.fullmatch(folded(cell)) for cell in rows.drop(columns=list(days)).to_numpy().ravel()
    ):
        raise InputError(
            f"{table.source}: the chosen rows include their own total. Choose one row with --where."
        )
    cells = rows[list(days)]

    def place(cell: str) -> str:
        return table.place((cells == cell).any().idxmax(), cell, rows)

    values = cells.map(parse_counts(pd.unique(cells.to_numpy().ravel()), options, table.separator, place).get)
    totals = values.astype(float).sum(skipna=False).set_axis(pd.DatetimeIndex(list(days.values())))
    return Reports(
        totals,
        dataclasses.replace(options, day_first=order),
        [f"Added up {len(rows)} rows."] * (len(rows) > 1),
    )


def _dates(table: Table, options: ReadOptions) -> tuple[pd.Series, ReadOptions]:
    columns = [table.column(options.date)] if options.date else table.date_columns()
    if not columns and set(DATE_PARTS) <= set(map(folded, table.cells)):
        parts = {part: pd.to_numeric(table.cells[table.column(part)], errors="coerce") for part in DATE_PARTS}
        return pd.to_datetime(pd.DataFrame(parts), errors="coerce"), options
    if not columns:
        raise InputError(
            f"{table.source}: no column holds dates with a year. Pass --date with one of: {listed(table.cells)}."
        )
    if len(columns) > 1:
        raise InputError(
            f"{table.source} has several columns of dates: {listed(columns)}. Pass --date with one of them."
        )
    dates, order = table.dates(columns[0], options.day_first)
    if dates.isna().all():
        raise InputError(
            f'{table.source}: the column "{columns[0]}" holds no dates with a year. Write them as YYYY-MM-DD.'
        )
    return dates, dataclasses.replace(options, date=columns[0], day_first=order)


def _count_column(table: Table, rows: pd.DataFrame, options: ReadOptions) -> str:
    if options.count:
        return table.column(options.count)
    taken = {options.date, *(table.column(column) for column, _ in options.where)}
    found = [
        column
        for column in rows
        if column not in taken and folded(column) not in DATE_PARTS
        if (cells := [cell for cell in rows[column].head(500) if not is_unknown(cell)])
        and np.mean([*map(looks_like_number, cells)]) > 0.5
    ]
    found = [column for column in found if column in table.header] or found
    if len(found) == 2:
        # A daily column beside its own running total is one series, written twice.
        numbers = rows[found].apply(pd.to_numeric, errors="coerce")
        for daily, total in (found, found[::-1]):
            if len(rows) > 3 and (numbers[total].diff() == numbers[daily]).iloc[1:].all():
                return str(total if options.cumulative else daily)
    if not found:
        raise InputError(
            f"{table.source} has no column of counts. Pass --count, or --line-list if each row is a case."
        )
    if len(found) > 1:
        raise InputError(
            f"{table.source} has several columns of numbers: {listed(found)}. Pass --count with one of them, or --line-list."
        )
    return str(found[0])


def _require_whole_rows(table: Table, rows: pd.DataFrame) -> list[str]:
    """A number past the header's end means that a separator split a cell, as in an unquoted 13,436."""
    beyond = rows.iloc[:, len(table.header) :] if table.header and table.separator else rows.iloc[:, :0]
    ragged = beyond[(beyond != "").any(axis=1)]
    for number, cells in ragged.iterrows():
        if any(map(looks_like_number, cells)):
            raise InputError(
                f"{table.source}, row {number} has more cells than the header. Put quotes around a number with a comma."
            )
    return [f"Ignored text beyond the last column in {len(ragged)} row(s)."] * (len(ragged) > 0)


def _skipped_rows(table: Table, rows: pd.DataFrame, dates: pd.Series, options: ReadOptions) -> list[str]:
    """Undated rows may be notes, totals or a repeated header. One that may be a day's count is an error."""
    undated, dated = rows[dates.isna()], dates.dropna().index
    for number, row in undated.iterrows():
        written = row[options.date] if options.date else ""
        is_inside = dated[0] < number < dated[-1] or re.match(r"\s*\d", written)
        if (
            is_inside
            and looks_like_number(row[options.count])
            and not any(TOTAL_WORDS.search(folded(cell)) for cell in row)
        ):
            raise InputError(
                f'{table.source}, row {number}: "{written}" is not a date, but the row has a count. Write it as YYYY-MM-DD.'
            )
    return (
        [
            f"Skipped {len(undated)} row(s) without a date, such as totals or footnotes, from row {undated.index[0]}."
        ]
        if len(undated)
        else []
    )


def read_reports(table: Table, options: ReadOptions) -> Reports:
    rows = _selected(table, options)
    if (
        not options.line_list
        and sum(bool(looks_like_date(name) or serial_date(name)) for name in table.header) >= 3
    ):
        return _wide(table, rows, options)
    dates, options = _dates(table, options)
    dates = dates.loc[rows.index]
    if dates.isna().all():
        raise InputError(f"{table.source}: none of the chosen rows has a date. Check --where and --date.")
    dated, days = rows[dates.notna()], dates.dropna()
    if options.line_list:
        notes = (
            [f"Left out {lost:,} of {len(rows):,} rows whose date is blank or worded."]
            if (lost := dates.isna().sum())
            else []
        )
        if not options.count:
            return Reports(days.value_counts().astype(float), options, notes)
    options = dataclasses.replace(options, count=_count_column(table, dated, options))
    column = str(options.count)
    if not options.line_list:
        notes = _skipped_rows(table, rows, dates, options)
        if days.duplicated().any():
            twins = dated[days == (day := days[days.duplicated()].iloc[0])]
            where = f"{table.source}, rows {twins.index[0]} and {twins.index[1]}"
            raise InputError(
                f"{where} are both for {day:%Y-%m-%d}. {_telling_apart(twins, [options.date, column])}"
            )
    notes += _require_whole_rows(table, dated)
    known = parse_counts(
        dated[column].unique(), options, table.separator, partial(table.place, column, rows=dated)
    )
    return Reports(dated[column].map(known).astype(float).groupby(days).sum(skipna=False), options, notes)
