"""England from July 2020 to the end of 2022: the survey's weeks that a fit was not given, from those that it was.

The truth is the share who test positive, not infections. Cases, admissions and deaths are given throughout.
"""

import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import rdata
from shared import Result, public_file

from undercount.fitting.sampling import SUMMARY
from undercount.fitting.warm_up import load_code
from undercount.fitting.whole import sample_and_judge, sample_posterior
from undercount.notebook import slice_series
from undercount.study.fit_data import FitData
from undercount.study.schema import Sampler
from undercount.study.timeline import ACTUAL

POPULATION, FIRST, LAST = 56_550_000, "2020-07-01", "2022-12-31"
GIVEN_EVERY_WEEKS, WEEKS_STOPPED, WEEKS_AFTER, CUT_OFFS = 8, 8, 2, 10
SURVEY_COLUMNS = {"prevalence.0.5": "estimate", "prevalence.0.025": "lower", "prevalence.0.975": "upper"}
OFFICIAL_COLUMNS, OFFICIAL_LAG_DAYS = ("rt.low", "rt.high"), 17
# From the survey to each stream.
RATIO_LAG_DAYS = {"cases": 0, "admissions": 0, "deaths": 10}
# The mean cost of the whole, over so many seeds, is held against that of so many stretches of its cases.
SEEDS, SHORT_FITS, SHORT_DAYS = 4, 4, 70
# A median needs few draws. These leave a Monte Carlo error of under 0.01 in the score of ten.
QUICK = Sampler(chains=2, draws=300, target_ess=100)
ENDS = {"lower": 0.025, "median": 0.5, "upper": 0.975}


class Fitted(NamedTuple):
    # By date, a column for each quantity and end.
    curves: pd.DataFrame
    converged: bool
    cpu_seconds: float


def _r_table(name: str, mirror: Path | None) -> pd.DataFrame:
    (table,) = rdata.read_rda(public_file(name, mirror)).values()
    return (
        table.assign(date=pd.to_datetime(table["date"].astype(float), unit="D"))
        .set_index("date")
        .sort_index()
    )


def read_streams(mirror: Path | None) -> dict[str, pd.DataFrame | pd.Series]:
    survey = _r_table("england-ons-daily.rda", mirror).query("name == 'England'")
    survey = survey.rename(columns=SURVEY_COLUMNS)[list(SURVEY_COLUMNS.values())].astype(float)
    regions = pd.read_csv(public_file("england-regions-streams.csv", mirror), parse_dates=["date"])
    deaths = pd.read_csv(
        public_file("england-deaths.csv", mirror), index_col="date", parse_dates=True
    ).sort_index()
    streams = {
        "cases": _r_table("england-cases-by-age.rda", mirror).groupby("date")["count"].sum().astype(float),
        "admissions": regions.groupby("date")["phe_admissions"]
        .sum(min_count=regions["region"].nunique())
        .dropna(),
        "deaths": deaths["newDailyNsoDeathsByDeathDate"].astype(float),
        # The survey is smoothed, so one day a week is taken.
        "prevalence": survey.loc[FIRST:].iloc[::7],
    }
    return {name: series.loc[FIRST:LAST] for name, series in streams.items()}


def england(streams: dict[str, pd.DataFrame | pd.Series], **options: object) -> FitData:
    return slice_series(streams, "renewal", {"population": POPULATION}, "covid-19", **options)


def _fit(data: FitData) -> Fitted:
    began = time.process_time()
    posterior, verdict = (sample_posterior(data), {}) if data.sampler == QUICK else sample_and_judge(data)
    seconds = time.process_time() - began
    paths = posterior.model.simulate(posterior.draws(None, SUMMARY)[0], ACTUAL)
    columns = {
        (name, end): np.quantile(paths[name], share, axis=0)
        for name in ("positivity", "r", "cumulative_infections")
        if name in paths
        for end, share in ENDS.items()
    }
    return Fitted(
        pd.DataFrame(columns, pd.date_range(data.start, data.until)), verdict.get("converged", False), seconds
    )


def _fit_again(data: FitData) -> Fitted:
    """The first fit of a process loads what all share, which would flatter a ratio to a short one."""
    _fit(data)
    return _fit(data)


def _off_by(ours: pd.Series, theirs: pd.Series) -> float:
    return float(np.exp(np.abs(np.log(ours / theirs)).mean()))


def _meeting(ours: pd.DataFrame, lower: pd.Series, upper: pd.Series) -> float:
    return float(((ours["lower"] <= upper) & (lower <= ours["upper"])).mean())


def _by_ratios(
    streams: dict[str, pd.DataFrame | pd.Series], given: pd.Series, days: pd.DatetimeIndex
) -> pd.Series:
    """A plain peer: each stream's weekly mean times its ratio to the given surveys, and the geometric mean of those."""
    guesses = {}
    for name, lag in RATIO_LAG_DAYS.items():
        level = np.log(streams[name].rolling(7, center=True, min_periods=1).mean().shift(-lag, freq="D"))
        ratios = (np.log(given) - level).dropna()
        guesses[name] = level.reindex(days) + np.interp(
            days.to_julian_date(), ratios.index.to_julian_date(), ratios
        )
    return np.exp(pd.DataFrame(guesses).mean(axis=1))


def _beside_peers(fitted: Fitted, mirror: Path | None) -> list[Result]:
    official = _r_table("england-consensus-r.rda", mirror).loc[FIRST:LAST].dropna()
    lower, upper = (official[end].astype(float) for end in OFFICIAL_COLUMNS)
    # The official range lags infection by two to three weeks.
    ours = fitted.curves["r"].shift(OFFICIAL_LAG_DAYS).reindex(official.index).dropna()
    lower, upper = lower[ours.index], upper[ours.index]
    peer = pd.read_csv(
        public_file("england-inc2prev-cumulative.csv", mirror), index_col="date", parse_dates=True
    )
    peer = peer.query("variable == 'England' and name == 'cumulative_infections'")["q50"]
    infections = fitted.curves["cumulative_infections"].iloc[-1] / POPULATION
    theirs = f"inc2prev {peer[LAST] - peer[FIRST]:.2f}, with a PCR curve of 8.6 days"
    return [
        Result(
            "England's R",
            "mean distance from the official range's middle",
            float((ours["median"] - (lower + upper) / 2).abs().mean()),
        ),
        Result("England's R", "our interval meets that range", _meeting(ours, lower, upper)),
        *(
            Result("England's infections per person", end, float(infections[end]), peers=theirs)
            for end in ENDS
        ),
    ]


def score(mirror: Path | None, cores: int) -> list[Result]:
    streams = read_streams(mirror)
    survey = streams["prevalence"]
    given = survey.iloc[::GIVEN_EVERY_WEEKS]
    # From half a year in, evenly spaced.
    scored = survey.index[np.linspace(26, len(survey) - 1 - WEEKS_AFTER, CUT_OFFS).round().astype(int)]
    stopped = [
        england(
            {name: series.loc[: day + pd.Timedelta(weeks=WEEKS_AFTER)] for name, series in streams.items()}
            | {"prevalence": survey.loc[: day - pd.Timedelta(weeks=WEEKS_STOPPED)]},
            sampler=QUICK.model_dump(),
        )
        for day in scored
    ]
    first_cases = streams["cases"].iloc[: SHORT_FITS * SHORT_DAYS]
    short = [
        england({"cases": days}) for _, days in first_cases.groupby(np.arange(len(first_cases)) // SHORT_DAYS)
    ]
    load_code(whole := england(streams | {"prevalence": given}))
    reseeded = [whole.model_copy(update={"seed": whole.seed + more}) for more in range(1, SEEDS)]
    with ProcessPoolExecutor(cores) as workers:
        # All are given out at once, so that the cores are as busy for the short fits as for the long.
        of_whole, of_short, cut = map(
            list,
            [
                workers.map(_fit, [whole, *reseeded]),
                workers.map(_fit_again, short),
                workers.map(_fit, stopped),
            ],
        )
    fitted, costs = of_whole[0], np.array([own.cpu_seconds for own in of_whole])
    ratios = costs / np.mean([own.cpu_seconds for own in of_short])
    hidden = survey.drop(given.index)
    ours = fitted.curves["positivity"].loc[hidden.index]
    errors = [
        _off_by(own.curves["positivity", "median"][hidden.index], hidden["estimate"]) for own in of_whole
    ]
    later = pd.DataFrame([own.curves["positivity"].loc[day] for own, day in zip(cut, scored, strict=True)])
    plain = _off_by(_by_ratios(streams, given["estimate"], hidden.index), hidden["estimate"])
    earlier = (survey.loc[: day - pd.Timedelta(weeks=WEEKS_STOPPED), "estimate"] for day in scored)
    guesses = pd.concat(_by_ratios(streams, known, scored[[k]]) for k, known in enumerate(earlier))
    plain_later = _off_by(guesses, survey.loc[scored, "estimate"])
    task, stopping = "England, one survey week in eight", "England, surveys stopped eight weeks before"
    return [
        Result(task, "seeds that converged", sum(own.converged for own in of_whole), at_least=SEEDS),
        Result(task, "CPU seconds", float(costs.mean())),
        Result(task, "over 70 days of cases alone", float(ratios.mean()), at_most=100),
        Result(task, "the same for the slowest seed", float(ratios.max())),
        Result(
            task,
            "the other weeks are off by",
            _off_by(ours["median"], hidden["estimate"]),
            at_most=1.12,
            peers=f"ratios of three streams {plain:.2f}",
        ),
        Result(task, "the same for the worst seed", max(errors)),
        Result(
            task,
            "our interval meets the survey's",
            _meeting(ours, hidden["lower"], hidden["upper"]),
            at_least=0.9,
        ),
        Result(
            stopping,
            "off by",
            _off_by(later["median"], survey.loc[scored, "estimate"]),
            at_most=1.3,
            peers=f"ratios of three streams {plain_later:.2f}",
        ),
        Result(
            stopping,
            "our interval meets the survey's",
            _meeting(later, survey.loc[scored, "lower"], survey.loc[scored, "upper"]),
        ),
        *_beside_peers(fitted, mirror),
    ]
