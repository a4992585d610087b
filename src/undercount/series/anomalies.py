"""What a person should look at before trusting a series. Nothing here changes a count."""

import calendar
import datetime as dt
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from undercount.series.revisions import false_total, resolve_negatives
from undercount.tables.counts import silent_weekdays

BACKLOG_FACTOR, SHIFT_FACTOR, WEEKDAY_FACTOR = 3.5, 2.5, 1.35
# A sustained week has this many cases, on this many days, and the next two as many.
SUSTAINED_CASES, SUSTAINED_DAYS = 10, 5


class Anomaly(NamedTuple):
    """`fix` is an entry for the study file's key `section`."""

    kind: Literal["backlog", "negative", "false total", "weekday", "reported later", "level shift"]
    date: dt.date | None
    message: str
    section: str = ""
    fix: str = ""


def _negatives(known: pd.DataFrame) -> Iterator[Anomaly]:
    counts, dates = known["count"].to_numpy(), known.index.date
    for row in np.flatnonzero(counts < 0).tolist():
        if (wrong := false_total(counts, row)) is None:
            yield Anomaly(
                "negative",
                dates[row],
                f"The count on {dates[row]} is {counts[row]:,.0f}. Fits take it from earlier days.",
            )
        else:
            what = f"a one-day false {'high' if wrong < row else 'low'}"
            yield Anomaly(
                "false total",
                dates[wrong],
                f"The running total on {dates[wrong]} looks like {what}. Fits replace that total alone.",
            )


def _backlogs(rates: pd.Series) -> Iterator[Anomaly]:
    values = rates.to_numpy()
    for row in range(2, len(values)):
        near = np.sort(np.delete(values[max(0, row - 7) : row + 4], min(row, 7)))
        if values[row] >= BACKLOG_FACTOR * near[-2] + 20 and values[row] >= 2 * near[-1]:
            date = rates.index[row].date()
            message = f"{date} has {values[row]:,.0f} cases a day, against about {np.median(near):,.0f} around it: a likely backlog."
            fix = f"{{name: backlog-{date}, method: spread, date: {date}, excess_only: true, reason: likely backlog}}"
            yield Anomaly("backlog", date, message, "corrections", fix)


def _weekly_patterns(frame: pd.DataFrame, rates: pd.Series) -> Iterator[Anomaly]:
    daily = frame.loc[frame["days"] == 1, "count"]
    if (frame["days"] <= 1).all() and len(daily) and 0 < len(silent := silent_weekdays(daily)) < 6:
        names = " and ".join(f"{calendar.day_name[day]}s" for day in silent)
        message = f"{names} have no cases. If theirs come with the next report, declare that for the series."
        yield Anomaly("reported later", None, message, "series", "reported_later: true")
    elif len(rates) >= 28:
        logs = np.log(rates.asfreq("D") + 5)
        by_day = (logs - logs.rolling(7, center=True).mean()).dropna().groupby(lambda date: date.weekday())
        means, errors = by_day.mean(), by_day.sem()
        if len(means) == 7 and np.ptp(means) > max(np.log(WEEKDAY_FACTOR), 5 * errors.mean()):
            low, high = calendar.day_name[means.idxmin()], calendar.day_name[means.idxmax()]
            yield Anomaly(
                "weekday",
                None,
                f"{high}s have about {np.exp(np.ptp(means)):.1f} times the cases of {low}s. The robust models estimate this.",
            )


def _level_shifts(rates: pd.Series) -> Iterator[Anomaly]:
    """A step between two weeks, beyond their common trend and well beyond their noise."""
    logs, time = np.log(rates.to_numpy() + 5), np.arange(14.0)
    design = np.column_stack([time >= 7, np.ones(14), time, np.maximum(time - 6.5, 0)])
    solver, found = np.linalg.pinv(design), {}
    for row in range(7, len(logs) - 6):
        fitted = solver @ (window := logs[row - 7 : row + 7])
        error = np.linalg.norm(window - design @ fitted) / np.sqrt(10) * np.linalg.norm(solver[0])
        if abs(fitted[0]) > max(np.log(SHIFT_FACTOR), 4 * error) and np.median(window) > np.log(30):
            found[row] = fitted[0]
    for row, step in found.items():
        if abs(step) >= max(abs(found.get(other, 0)) for other in range(row - 6, row + 7)):
            date = rates.index[row].date()
            message = f"Counts step by a factor of {np.exp(step):.1f} on {date} and stay there: did testing or the case definition change?"
            yield Anomaly(
                "level shift",
                date,
                message,
                "timeline",
                f"{{name: reporting-{date}, date: {date}, kind: reporting}}",
            )


def _rates(frame: pd.DataFrame) -> pd.Series:
    known = frame[frame["days"] > 0].dropna()
    return known["count"] / known["days"]


def find_anomalies(frame: pd.DataFrame) -> list[Anomaly]:
    resolved = resolve_negatives(frame)[0]
    rates = _rates(resolved)
    backlogs = list(_backlogs(rates))
    steady = (
        rates.mask(rates.index.isin(pd.to_datetime([backlog.date for backlog in backlogs]))).bfill().dropna()
    )
    return [
        *_negatives(frame.dropna()),
        *backlogs,
        *_weekly_patterns(resolved, steady),
        *_level_shifts(steady),
    ]


def sustained_start(frame: pd.DataFrame) -> dt.date:
    """The first day with a case that opens three weeks of sustained cases. Sporadic imports are passed over."""
    known = frame[frame["days"] > 0].dropna()
    covered = np.zeros(len(frame))
    rows = frame.index.get_indexer(known.index)
    for row, count, days in zip(rows, known["count"], known["days"], strict=True):
        covered[max(0, row + 1 - days) : row + 1] = count / days
    with_cases = rows[known["count"].to_numpy() > 0]
    for row in with_cases:
        first, *later = (covered[row + 7 * week : row + 7 * week + 7] for week in range(3))
        is_busy = first.sum() >= SUSTAINED_CASES and np.count_nonzero(first) >= SUSTAINED_DAYS
        if (
            is_busy
            and len(later[0]) == 7
            and all(week.mean() >= SUSTAINED_CASES / 7 for week in later if len(week))
        ):
            return frame.index[row].date()
    return frame.index[with_cases[0] if len(with_cases) else 0].date()
