"""The official active and removed cases that the published model is fitted to."""

import datetime as dt
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from undercount.errors import InputError
from undercount.series.delays import cumulative_removals, stay_matching
from undercount.study.fit_data import Daily, FitData
from undercount.study.schema import Date, Positive, Section

REMOVAL_SERIES = ("recovered", "deaths")


class DatedCount(Section):
    date: Date
    count: Positive


class OfficialSettings(Section):
    impute_removals: bool = False
    median_stay_days: Positive | None = None
    # Known active cases on one day, from which the stay is worked out.
    active_anchor: DatedCount | None = None
    stay_shape: Annotated[float, Field(ge=1)] = 4


class Official(NamedTuple):
    active: np.ndarray
    removed: np.ndarray
    imputed: list[str]


def _filled(
    name: str, series: Daily, first: dt.date, needed: dt.date, days: int, imputed: list[str]
) -> np.ndarray:
    """A running total from `first`, with gaps interpolated. It must be known from `needed` on."""
    totals = series.cumulative(first, days)
    known, offset = np.flatnonzero(~np.isnan(totals)), (needed - first).days
    if not len(known) or known[0] > offset or known[-1] < days - 1:
        raise InputError(
            f'the series "{name}" must cover the whole window, from {needed}. Change `from` and `to`.'
        )
    if gaps := int(np.isnan(totals[offset:]).sum()):
        imputed.append(
            f"The running total of {name} is interpolated on {gaps} day{'s' * (gaps > 1)} without a count."
        )
    return np.interp(np.arange(days), known, totals[known], left=0)


def official_counts(data: FitData, settings: OfficialSettings) -> Official:
    first = min(data.series["cases"].start, data.start)
    days, offset = (data.end - first).days + 1, (data.start - first).days
    imputed: list[str] = []
    cases = _filled("cases", data.series["cases"], first, data.start, days, imputed)
    if "recovered" in data.series and not settings.impute_removals:
        names = [name for name in REMOVAL_SERIES if name in data.series]
        removed = np.sum(
            [_filled(name, data.series[name], first, data.start, days, imputed) for name in names], axis=0
        )
    else:
        stay, anchor = settings.median_stay_days, settings.active_anchor
        if anchor and first < anchor.date <= data.end:
            stay = stay_matching(cases[: (anchor.date - first).days + 1], anchor.count, settings.stay_shape)
        if stay is None:
            raise InputError(
                "removals need a series `recovered`, or settings.median_stay_days, or settings.active_anchor "
                "on a day inside the window."
            )
        removed = cumulative_removals(cases, stay, settings.stay_shape)
        imputed.append(
            f"Recoveries and deaths are imputed from a gamma length of stay, with a median of {stay:.1f} days."
        )
    return Official((cases - removed)[offset:], removed[offset:], imputed)
