"""Dated values in; a daily series out, in which each count knows how many days it covers."""

import dataclasses
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from undercount.errors import InputError
from undercount.read_options import ReadOptions
from undercount.tables.layout import folded, read_table
from undercount.tables.reports import read_reports

MAX_YEARS, LONG_SERIES = 100, 14
WEEK_START = re.compile(r"start|begin|commenc|debut|début|inicio|inizio|week.?of")


class Counts(NamedTuple):
    """`frame` has a row for every day: `count`, NaN if there is none, and the `days` that it covers, 0 if unknown.

    `earlier` is the total before the first day. `resolved` is the options with what was detected filled in.
    """

    frame: pd.DataFrame
    notes: list[str]
    earlier: float
    resolved: ReadOptions


def silent_weekdays(counts: pd.Series) -> list[int]:
    """Days of the week that are nearly always blank or zero, in weeks that have plenty of cases."""
    counts = counts.asfreq("D")
    busy = counts[counts.fillna(0).rolling(7, center=True).sum() >= 35]
    silent = (busy.fillna(0) == 0).groupby(busy.index.day_of_week).agg(["mean", "size"])
    return list(silent.index[(silent["mean"] >= 0.8) & (silent["size"] >= 2)])


def _differenced(source: str, totals: pd.Series, notes: list[str]) -> pd.Series:
    steps = totals.diff()
    falls = int((steps < 0).sum())
    if falls >= 2 and (falls > 0.3 * (steps != 0).iloc[1:].sum() or totals.iloc[-1] < 0.5 * totals.median()):
        raise InputError(
            f"{source}: the values fall {falls} times in {len(totals)}, so these look like daily counts. Drop --cumulative."
        )
    if totals.iloc[0]:
        notes.append(
            f"The first total, {totals.iloc[0]:,.0f} on {totals.index[0]:%Y-%m-%d}, covers an unknown span. Fits take it as earlier cases."
        )
    return steps.fillna(totals.iloc[0])


def _spans(counts: pd.Series, options: ReadOptions, notes: list[str]) -> pd.Series:
    gaps = counts.index.to_series().diff().dt.days
    if options.cumulative:
        notes += ["Where days have no total, the next count covers them."] * bool((gaps > 1).any())
        return gaps.fillna(0)
    if options.reported_later:
        return gaps.fillna(1 if gaps.min() == 1 else 0)
    if gaps.min() == 7 and gaps.median() == 7:
        notes.append("The rows are seven days apart: each is read as the total of a week.")
        return pd.Series(7, counts.index)
    if gaps.median() > 1 and len(counts) > 3:
        notes.append("Most rows are several days apart: each is read as the total since the one before.")
        return gaps.fillna(0)
    notes += [f"{gaps.sum() - gaps.count():.0f} day(s) have no count. They are unknown, not zero."] * bool(
        (gaps > 1).any()
    )
    return pd.Series(1, counts.index)


def read_counts(path: Path, options: ReadOptions) -> Counts:
    if options.line_list and options.cumulative:
        raise InputError("a line list cannot be cumulative. Drop --cumulative or --line-list.")
    names = tuple(filter(None, (options.date, options.count, *(column for column, _ in options.where))))
    table = read_table(
        path, options.sheet, options.encoding, names, tuple(value for _, value in options.where)
    )
    values, options, notes = read_reports(table, options)
    values, notes = values.sort_index(), [*table.notes, *notes]
    if values.index[-1].year - values.index[0].year > MAX_YEARS:
        span = f"{values.index[0].date()} to {values.index[-1].date()}"
        raise InputError(
            f"{table.source}: the dates run from {span}, over the limit of {MAX_YEARS} years. Look for a mistyped year."
        )
    if options.line_list:
        values = values.asfreq("D", fill_value=0)
    if (counts := values.dropna()).empty:
        raise InputError(f"{table.source}: every count is blank. Check --count and --where.")
    if options.cumulative:
        counts = _differenced(table.source, counts, notes)
    elif len(counts) >= LONG_SERIES and counts.is_monotonic_increasing and counts.nunique() > 5:
        notes.append(
            "Warning: the values only ever rise, so they look cumulative. If they are, pass --cumulative."
        )
    if options.reported_later:
        counts = counts[~(counts.index.day_of_week.isin(silent_weekdays(counts)) & (counts == 0))]
    spans = _spans(counts, options, notes)
    shift = options.shift_days
    if not options.cumulative and (spans == 7).all() and WEEK_START.search(folded(options.date or "")):
        notes.append(f'"{options.date}" starts each week, so its total is put on the week\'s last day.')
        shift += 6
    calendar = pd.date_range(values.index[0], values.index[-1], name="date")
    frame = pd.DataFrame({"count": counts, "days": spans}).reindex(calendar).shift(shift, freq="D")
    frame["days"] = frame["days"].fillna(1).astype(int)
    window = frame.loc[
        options.start and pd.Timestamp(options.start) : options.end and pd.Timestamp(options.end)
    ]  # type: ignore[misc]
    if window.empty:
        raise InputError(
            f"{table.source} runs from {frame.index[0].date()} to {frame.index[-1].date()}. Move --from or --to inside that."
        )
    if len(negative := window.loc[window["count"] < 0, "count"]):
        shown = ", ".join(f"{count:,.0f} on {day:%Y-%m-%d}" for day, count in negative.head(5).items())
        notes.append(
            f"{len(negative)} negative count(s): {shown}. Before a fit they are resolved, and the total is kept."
        )
    if (np.nan_to_num(window["count"]) % 1).any():
        notes.append(
            "Some counts are not whole numbers. Check that this is the column of cases, and --decimal."
        )
    earlier = float(frame.loc[frame.index < window.index[0], "count"].sum())
    return Counts(window, notes, earlier, dataclasses.replace(options, sheet=table.sheet or None))
