"""`undercount.forecast`, `forecast_many` and `nowcast`: the draws behind what a report shows."""

import datetime as dt
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from pydantic import ValidationError

from undercount.errors import InputError
from undercount.fitting.in_memory import DatedCounts, as_raw
from undercount.forecasting.ensemble import (
    STREAMS,
    WeeklyForecast,
    future_dates,
    require_forecastable,
    still_reported,
    weekly_forecasts,
)
from undercount.forecasting.notes import forecast_notes
from undercount.forecasting.panel import Site
from undercount.forecasting.settling import Settled, settle
from undercount.nowcasting.completeness import MIN_UPDATES
from undercount.nowcasting.nowcast import DRAWS, Observed, nowcast_of
from undercount.study.diseases import Disease
from undercount.study.holidays import Holidays
from undercount.study.load import explain
from undercount.study.schema import Forecast
from undercount.study.sections import Positive, Section


class _Request(Forecast):
    population: Positive
    disease: Disease


class _Calendar(Section):
    holidays: Holidays


def _named(holidays: Sequence[dt.date | str] | str) -> Sequence[dt.date | str]:
    try:
        return _Calendar.model_validate({"holidays": holidays}).holidays
    except ValidationError as error:
        raise InputError(explain(error)) from None


def _observed(series: DatedCounts, name: str, holidays: Sequence[dt.date | str] | str) -> Observed:
    return as_raw(series, "series" if name == "cases" else name).with_holidays(_named(holidays)).observed()


def _checked_seed(seed: int) -> int:
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"seed: give a whole number that is not negative, not {seed!r}.")
    return int(seed)


def _draws_frame(draws: np.ndarray, dates: pd.DatetimeIndex, notes: list[str]) -> pd.DataFrame:
    frame = pd.DataFrame(draws, index=dates.rename("date")).rename_axis(columns="draw")
    frame.attrs["notes"] = notes
    return frame


def _request(population: float, horizon_days: int, disease: str | dict[str, Any] | None) -> _Request:
    try:
        return _Request.model_validate(
            {"population": population, "horizon_days": horizon_days, "disease": disease or {}}
        )
    except ValidationError as error:
        raise InputError(explain(error)) from None


def _require_stream(target: str) -> None:
    if target not in STREAMS:
        raise InputError(f'target: "{target}" is none of {", ".join(STREAMS)}.')


def _require_plausible(observed: Observed, target: str, population: float) -> None:
    require_forecastable(observed)
    if (total := observed.frame["count"].iloc[-28:].sum()) > population:
        raise InputError(
            f"population: {population:,.0f} is below the {total:,.0f} {target} of the last four weeks. "
            "Give the whole population, and check whether the counts are cumulative."
        )


def _forecast_frame(
    target: str,
    settled: Settled,
    weeks: WeeklyForecast,
    horizon_days: int,
    holidays: Sequence[dt.date | str] = (),
    places: int = 1,
) -> pd.DataFrame:
    dates = future_dates(settled.history, horizon_days)
    notes = forecast_notes(target, settled, weeks.totals, dates[-1], holidays, places)
    return _draws_frame(weeks.future_counts(horizon_days).T, dates, notes)


def forecast(
    series: DatedCounts,
    *,
    population: float,
    horizon_days: int = 28,
    disease: str | dict[str, Any] | None = None,
    deaths: DatedCounts | None = None,
    admissions: DatedCounts | None = None,
    target: str = "cases",
    seed: int = 1,
    holidays: Sequence[dt.date | str] | str = (),
) -> pd.DataFrame:
    """The ensemble's draws: a row for each future count, by date, and a column for each draw.

    `series` is the cases, as `read_series` gives them or as daily counts indexed by date. A weekly count is dated
    by its week's last day. `.attrs["notes"]` says what was left out.
    """
    asked = _request(population, horizon_days, disease)
    seed, given = _checked_seed(seed), zip(STREAMS, (series, deaths, admissions), strict=True)
    observed = {stream: _observed(counts, stream, holidays) for stream, counts in given if counts is not None}
    _require_stream(target)
    if target not in observed:
        raise InputError(f"target: to forecast {target}, give them as `{target}=`.")
    _require_plausible(observed[target], target, asked.population)
    if target not in (current := still_reported(observed)):
        raise InputError(
            f"the {target} end on {observed[target].end:%Y-%m-%d}, long before the other series. Cut those there too."
        )
    settled = {stream: settle(own, seed) for stream, own in current.items()}
    histories = {stream: own.history for stream, own in settled.items()}
    site = Site(histories, asked.population, asked.disease)
    [(_, forecasts)] = weekly_forecasts({"": site}, {"": asked.horizon_days}, seed)
    return _forecast_frame(target, settled[target], forecasts[target], asked.horizon_days, _named(holidays))


def forecast_many(
    frame: pd.DataFrame,
    *,
    populations: Mapping[Any, float] | pd.Series,
    horizon_days: int = 28,
    disease: str | dict[str, Any] | None = None,
    target: str = "cases",
    seed: int = 1,
    holidays: Sequence[dt.date | str] | str = (),
) -> dict[Any, pd.DataFrame]:
    """`forecast`'s frame for each column of `frame`, which has a place's daily or weekly counts of the `target`.

    The places learn from each other's past. Their draws are in step, so `sum(result.values())` forecasts their total.
    """
    if not isinstance(frame, pd.DataFrame) or frame.columns.empty or not frame.columns.is_unique:
        raise InputError("frame: give a DataFrame that is indexed by date, with one column for each place.")
    if not isinstance(populations, Mapping | pd.Series):
        raise InputError("populations: give a dict or a Series, from each column's name to its population.")
    if missing := [repr(place) for place in frame if place not in populations]:
        raise InputError(f"populations: add {', '.join(missing)}, or drop those columns from the frame.")
    _require_stream(target)
    seed, settled, sites = _checked_seed(seed), {}, {}
    horizon_days, holidays = _request(1, horizon_days, disease).horizon_days, _named(holidays)
    for place, counts in frame.items():
        try:
            asked = _request(populations[place], horizon_days, disease)
            observed = as_raw(counts, "frame").with_holidays(holidays).observed()
            _require_plausible(observed, target, asked.population)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        settled[place] = settle(observed, seed)
        sites[repr(place)] = Site({target: settled[place].history}, asked.population, asked.disease)
    places = {repr(place): place for place in settled}
    return {
        places[key]: _forecast_frame(
            target, settled[places[key]], own[target], horizon_days, holidays, len(sites)
        )
        for key, own in weekly_forecasts(sites, dict.fromkeys(sites, horizon_days), seed)
    }


def nowcast(
    series: DatedCounts, *, seed: int = 1, holidays: Sequence[dt.date | str] | str = ()
) -> pd.DataFrame:
    """Draws of each count once every report is in: a row for each date up to the as-of day, a column for each draw."""
    observed = _observed(series, "cases", holidays)
    if (found := nowcast_of(observed, _checked_seed(seed))) is None:
        raise InputError(
            f"a nowcast needs to know when each count became known, over at least {MIN_UPDATES + 1} days of reports. "
            "Read the series with `report_date=`, from a line list, a reporting triangle or dated snapshots."
        )
    final = observed.frame["count"].dropna().drop(found.draws.index, errors="ignore")
    draws = np.vstack([np.repeat(final.to_numpy()[:, None], DRAWS, axis=1), found.draws])
    return _draws_frame(draws, final.index.append(found.draws.index), [])
