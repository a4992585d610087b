"""Signs that counts reflect reporting rather than transmission. Nothing here changes a count."""

import calendar
import datetime as dt
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
import pandas as pd

from undercount.series.revisions import find_false_reports, resolve_negatives

Kind = Literal[
    "backlog", "negative", "false_high", "false_low", "weekday_pattern", "reported_later", "level_shift"
]

WEEK = 7
BACKLOG_RATIO, BACKLOG_EXCESS, BACKLOG_DEVIATIONS = 3.0, 30, 8.0
WEEKDAY_RATIO, WEEKDAY_F_STATISTIC = 1.25, 5.5
SHIFT_RATIO, SHIFT_T_STATISTIC, SHIFT_DAYS, SHIFT_LEVEL = 2.0, 6.0, 12, 20
QUIET_DAYS, SUSTAINED_CASES, SUSTAINED_REPORTS, WEEKLY_CASES = 7, 30, 3, 5


@dataclass(frozen=True)
class Anomaly:
    """A finding, in one line. If the study file can act on it, `fix` is the YAML for its key `section`.

    `size` is in cases for a backlog's excess, a fall or a false report, and a ratio for the other kinds.
    """

    kind: Kind
    dates: tuple[dt.date, ...]
    message: str
    size: float
    section: Literal["corrections", "timeline", "series", ""] = ""
    fix: str = ""

    @property
    def date(self) -> dt.date | None:
        return self.dates[0] if self.dates else None

    @property
    def advice(self) -> str:
        """The message, and the lines to paste into the study file."""
        if not self.fix:
            return self.message
        if self.section == "series":
            return f"{self.message} If so, pass --reported-later, or give the series the key:\n{self.fix}"
        return f"{self.message} If so, add to the study file:\n{self.section}:\n  - {self.fix}"


def _revisions(frame: pd.DataFrame) -> list[Anomaly]:
    counts, dates = frame["count"].to_numpy(), frame.index.date
    found, falls = [], set(np.flatnonzero(counts < 0).tolist())
    for kind, row, next_row in find_false_reports(frame):
        falls -= {row, next_row}
        message = (
            f"{dates[row]}: the running total looks like a false {kind}: it moves by {counts[row]:+,.0f}, "
            f"then by {counts[next_row]:+,.0f}. Before a fit the two reports share their net count."
        )
        size = -float(min(counts[row], counts[next_row]))
        name: Kind = "false_high" if kind == "high" else "false_low"
        found.append(Anomaly(name, (dates[row], dates[next_row]), message, size))
    for row in falls:
        message = (
            f"{dates[row]}: {counts[row]:,.10g} is a downward revision. "
            "Before a fit it is taken from earlier days, and the total is kept."
        )
        found.append(Anomaly("negative", (dates[row],), message, -float(counts[row])))
    return found


def _reported_later(frame: pd.DataFrame) -> list[Anomaly]:
    """Silent days that recur on the same weekday, each time followed by more than a day's cases."""
    counts, spans = frame["count"].to_numpy(), frame["days"].to_numpy()
    reports = np.flatnonzero((counts > 0) & (spans > 0))
    if len(reports) < 4:
        return []
    gaps, reports = np.diff(reports), reports[1:]
    is_catch_up = (gaps > spans[reports]) & (gaps <= WEEK)
    best: list[tuple[int, int, float]] = []
    for weekday in range(WEEK):
        on_weekday = frame.index.day_of_week.to_numpy()[reports] == weekday
        weeks = []
        for row, gap in zip(reports[is_catch_up & on_weekday], gaps[is_catch_up & on_weekday], strict=True):
            ordinary = reports[(gaps == 1) & (np.abs(reports - row) <= WEEK)]
            usual = np.median(counts[ordinary]) if len(ordinary) else counts[row] / gap
            # Among small counts zeros happen by chance, but blanks do not.
            if usual >= 5 or np.isnan(counts[row - 1]):
                weeks.append((int(row), int(gap), counts[row] / usual))
        is_weekly = (np.diff([row for row, _, _ in weeks]) == WEEK).sum() >= max(1, (len(weeks) - 1) / 2)
        has_enough = len(weeks) >= (2 if len(frame) < 4 * WEEK else 3)
        if is_weekly and has_enough and len(weeks) > len(best):
            best = weeks
    if not best or (ratio := float(np.median([ratio for _, _, ratio in best]))) < 1.4:
        return []
    dates = tuple(frame.index[row].date() for row, _, _ in best)
    message = (
        f"In {len(dates)} weeks from {dates[0]}, blank or zero days are followed by a catch-up on "
        f"{calendar.day_name[dates[0].weekday()]}, so their cases seem to be reported later."
    )
    return [Anomaly("reported_later", dates, message, ratio, "series", "reported_later: true")]


def _scatter(rates: np.ndarray) -> float:
    """The coefficient of variation about the trend, from steps that a lone spike barely affects."""
    steps = np.diff(np.log(rates + 1))
    return float(1.4826 * np.median(np.abs(steps - np.median(steps))) / np.sqrt(2)) if len(steps) else 0.0


def _backlogs(rates: pd.Series, spans: pd.Series) -> list[Anomaly]:
    values, found = rates.to_numpy(), []
    for row in range(2, len(values)):
        day, span = rates.index[row], spans.iloc[row]
        before, after = values[max(0, row - 3) : row], values[row + 1 : row + 4]
        # A jump from nothing, with cases after it, is an outbreak's start.
        is_start = np.median(before) == 0 and after.any()
        if is_start or values[row] * span < BACKLOG_EXCESS or values[row] < BACKLOG_RATIO * before.min():
            continue
        # The higher side, so that neither growth nor a step up is taken for a spike.
        usual = max(np.median(before), np.median(after) if len(after) else before.max(), 1 / span)
        others = np.r_[values[max(0, row - 2 * WEEK) : row], values[row + 1 : row + 2 * WEEK + 1]]
        scatter = max(_scatter(others) if len(others) >= WEEK else 0, (usual * span) ** -0.5)
        # A peak that comes back every week is a weekday pattern.
        same_weekday = [rates.get(day + pd.Timedelta(days=offset), 0.0) for offset in (-WEEK, WEEK)]
        excess = (values[row] - usual) * span
        if (
            values[row] > usual * max(BACKLOG_RATIO, 1 + BACKLOG_DEVIATIONS * scatter)
            and values[row] > 2 * max(same_weekday)
            and excess >= BACKLOG_EXCESS
        ):
            date = day.date()
            entry = (
                f"{{name: backlog-{date}, method: spread, date: {date}, excess_only: true, "
                "reason: likely backlog}"
            )
            message = (
                f"{date}: {values[row] * span:,.0f} is a likely backlog, "
                f"where about {usual * span:,.0f} is usual."
            )
            found.append(Anomaly("backlog", (date,), message, float(excess), "corrections", entry))
    return found


def _weekday_factors(daily: pd.Series) -> pd.Series | None:
    """Each weekday's count relative to its week, if an analysis of variance tells them apart."""
    level = daily.rolling(WEEK, center=True, min_periods=WEEK - 2).mean()
    ratios = (daily / level)[level >= 5].dropna()
    groups = ratios.groupby(ratios.index.day_of_week)
    if groups.ngroups < WEEK - 2 or len(ratios) < 2.5 * groups.ngroups:
        return None
    factors = groups.mean()
    between = (groups.size() * (factors - ratios.mean()) ** 2).sum() / (groups.ngroups - 1)
    within = ((ratios - groups.transform("mean")) ** 2).sum() / (len(ratios) - groups.ngroups)
    is_clear = between > WEEKDAY_F_STATISTIC * within and factors.max() > WEEKDAY_RATIO * factors.min()
    return factors.clip(lower=0.01) if is_clear else None


def _weekday_pattern(factors: pd.Series) -> Anomaly:
    message = (
        f"Counts follow a weekday pattern: {calendar.day_name[factors.idxmax()]}s have {factors.max():.0%} "
        f"of an average day and {calendar.day_name[factors.idxmin()]}s {factors.min():.0%}. "
        "The robust models estimate it."
    )
    return Anomaly("weekday_pattern", (), message, float(factors.max() / factors.min()))


def _step(offsets: np.ndarray, logs: np.ndarray) -> tuple[float, float]:
    """The jump between a line before offset zero and a line from it, and the jump's t statistic."""
    is_after, time = offsets >= 0, offsets + 0.5
    design = np.column_stack([is_after, np.ones(len(time)), time, time * is_after])
    inverse = np.linalg.inv(design.T @ design)
    coefficients = inverse @ design.T @ logs
    variance = max(np.sum((logs - design @ coefficients) ** 2) / (len(logs) - 4), 1e-4)
    return float(coefficients[0]), float(abs(coefficients[0]) / np.sqrt(variance * inverse[0, 0]))


def _level_shifts(daily: pd.Series) -> list[Anomaly]:
    """Interventions bend a curve; a change in reporting breaks it."""
    values = daily.to_numpy()
    rows = np.flatnonzero(~np.isnan(values))
    candidates = []
    for row in rows:
        near = rows[(rows >= row - SHIFT_DAYS) & (rows < row + SHIFT_DAYS)]
        before, after = values[near[near < row]], values[near[near >= row]]
        if min(len(before), len(after)) < WEEK:
            continue
        lower, higher = sorted((np.median(before[-3:]), np.median(after[:3])))
        # A rise from nothing is an outbreak's start.
        if lower < 3 or higher < SHIFT_LEVEL or higher < 1.5 * lower:
            continue
        jump, strength = _step(near - row, np.log(values[near] + 1))
        if abs(jump) > np.log(SHIFT_RATIO) and strength > SHIFT_T_STATISTIC:
            candidates.append((strength, daily.index[row].date(), float(np.exp(jump))))
    found: list[Anomaly] = []
    for _, date, ratio in sorted(candidates, reverse=True):
        if all(abs((date - other.dates[0]).days) >= SHIFT_DAYS for other in found):
            entry = f"{{name: reporting-{date}, date: {date}, kind: reporting}}"
            message = (
                f"{date}: counts step to {ratio:.2g} times their level and stay there. "
                "Testing or the case definition may have changed."
            )
            found.append(Anomaly("level_shift", (date,), message, ratio, "timeline", entry))
    return found


def find_anomalies(frame: pd.DataFrame) -> list[Anomaly]:
    """Findings about the whole series first, then the others by date."""
    revisions = _revisions(frame)
    # A revision says nothing about the level of its day.
    is_revised = frame.index.isin(pd.to_datetime([date for found in revisions for date in found.dates]))
    frame = frame.assign(count=frame["count"].mask(is_revised))
    late = _reported_later(frame)
    is_catch_up = frame.index.isin(pd.to_datetime([date for found in late for date in found.dates]))
    is_usable = frame["count"].notna() & (frame["days"] > 0) & ~is_catch_up
    if late:
        is_usable &= frame["count"] > 0
    rates = (frame["count"] / frame["days"]).where(is_usable)
    backlogs = _backlogs(rates[is_usable], frame["days"][is_usable])
    is_backlog = frame.index.isin(pd.to_datetime([found.dates[0] for found in backlogs]))
    daily = rates.where((frame["days"] == 1) & ~is_backlog)
    patterns = []
    if (factors := _weekday_factors(daily)) is not None:
        patterns.append(_weekday_pattern(factors))
        daily = daily / factors.reindex(daily.index.day_of_week).to_numpy()
    dated = sorted([*revisions, *backlogs, *_level_shifts(daily)], key=lambda found: found.dates)
    return [*late, *patterns, *dated]


def sustained_start(frame: pd.DataFrame) -> dt.date:
    """The first report of the first run of cases that grows into an outbreak.

    A week of zeros ends a run. Once a run has 30 cases in three reports, later counts change the answer
    only if they revise those. A series with no such run starts at its first count above zero.
    """
    reports = resolve_negatives(frame)[0].dropna()
    run: list[tuple[pd.Timestamp, float]] = []
    quiet_days = 0
    for day, count, span in zip(reports.index, reports["count"], reports["days"], strict=True):
        if count == 0:
            quiet_days += span
            continue
        if quiet_days >= QUIET_DAYS:
            run = []
        quiet_days = 0
        # A total of unknown span may be months of imported cases.
        run.append((day, count if span else 0))
        if len(run) >= SUSTAINED_REPORTS and sum(cases for _, cases in run) >= SUSTAINED_CASES:
            return _after_trickle(run).date()
    positive = reports.index[reports["count"] > 0]
    return (positive[0] if len(positive) else frame.index[0]).date()


def _after_trickle(run: list[tuple[pd.Timestamp, float]]) -> pd.Timestamp:
    """The first report after the last week with hardly any cases."""
    start, last = run[0][0], run[-1][0]
    for (first, _), (following, _) in pairwise(run):
        cases = sum(count for day, count in run if 0 <= (day - first).days < WEEK)
        if cases < WEEKLY_CASES and (last - first).days >= WEEK:
            start = following
    return start
