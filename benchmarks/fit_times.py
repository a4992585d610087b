"""The CPU time of single fits: on Italy, and over the shipped studies and the validation's series."""

from collections import defaultdict
from collections.abc import Iterator
from statistics import median

import pandas as pd
import rdata
from measuring import ROOT, Options, slices_of, timed_fit
from shared import Result, public_file
from slices import catalonia_slice, italy_slice, poland_slice

from undercount.notebook import slice_series
from undercount.study.fit_data import FitData
from undercount.study.schema import Sampler

DETERMINISTIC = ("renewal", "wang_seiahr", "wei_seirq", "zhang_siqr")
MODELS = (*DETERMINISTIC, "liang_seiqr")
# The hub's series are taken as they stood on one day, over about the window that a forecast fits.
HUB_DAY, HUB_DAYS = "2021-11-29", 84
# `hard_fits` takes its median over one in this many of the `renewal` fits that `slow_corner` times.
SAMPLED_EVERY = 6
# A hard fit's time varies fivefold with its seed, so the median of a few says little.
HARD_SEEDS = 25
# Years of data have a part of their own, and 52 weekly series of one kind would set the median.
OTHER_KINDS = ("england", "new-zealand", "flusight")


def italy_fits(options: Options) -> list[Result]:
    results = []
    # The first fit of a process loads what all share.
    timed_fit(italy_slice("renewal", options.mirror))
    for task, is_first_wave, limit in (("Italy's first 69 days", True, 2), ("Italy's first year", False, 60)):
        for model in DETERMINISTIC[:1] if options.is_toy else DETERMINISTIC:
            fit = timed_fit(italy_slice(model, options.mirror, is_first_wave))
            results += [
                Result(task, f"{model}, CPU seconds", fit.cpu_seconds, at_most=limit),
                Result(task, f"{model}, converged", int(fit.converged), at_least=1),
            ]
    return results


def _shipped(options: Options) -> Iterator[tuple[str, FitData]]:
    for study in [ROOT / "config/config.yaml", *sorted(ROOT.glob("config/examples/*.yaml"))]:
        if study.stem in OTHER_KINDS:
            continue
        for folder, data in slices_of(study, options.mirror).items():
            if data.family == "robust":
                yield f"{study.stem}: {folder}", data


def _validation(options: Options) -> Iterator[tuple[str, FitData]]:
    """Spain's and Flaxman's series are shipped examples. These are the others."""
    (simulated,) = rdata.read_rda(public_file("simulated-seir.rda", options.mirror)).values()
    onsets = simulated.set_index("time").loc[30:150, "obs_cases"].astype(float)
    onsets.index = pd.date_range("2020-01-01", periods=len(onsets))
    for model in MODELS:
        yield f"simulated: {model}", slice_series({"cases": onsets}, model, {"population": 2e6}, "covid-19")
    rows = pd.read_csv(public_file(f"hub-{HUB_DAY}-cases.csv", options.mirror), parse_dates=["date"])
    populations = pd.read_csv(public_file("hub-locations.csv", options.mirror), index_col="location")
    for location, own in rows.groupby("location"):
        cases = own.set_index("date")["value"].asfreq("D").astype(float).iloc[-HUB_DAYS:]
        place = {"population": int(populations.loc[location, "population"])}
        yield f"hub: {location}", slice_series({"cases": cases}, "renewal", place, "covid-19")


def _days(data: FitData) -> int:
    return (data.end - data.start).days + 1


def hard_fits(options: Options) -> list[Result]:
    """Two fits that were slow, over the median. As in `slow_corner`, times are per day of the window."""
    usual = [data for _, data in (*_shipped(options), *_validation(options)) if data.model == "renewal"]
    usual = usual[-1:] if options.is_toy else usual[::SAMPLED_EVERY]
    hard = {
        "Poland's weekly cases and deaths": poland_slice(options.mirror),
        "Cataluña": catalonia_slice(options.mirror),
    }
    per_day = median(timed_fit(data).cpu_seconds / _days(data) for data in usual)
    results = [Result(f"{len(usual)} renewal fits", "median CPU seconds per 70 days", 70 * per_day)]
    for task, data in hard.items():
        if options.is_toy:
            data = data.model_copy(update={"sampler": Sampler(chains=2, draws=20, max_iterations=20)})
        seeds = range(1 if options.is_toy else HARD_SEEDS)
        fits = [timed_fit(data.model_copy(update={"seed": data.seed + k})) for k in seeds]
        seconds = median(fit.cpu_seconds for fit in fits)
        results += [
            Result(task, "CPU seconds, with the median seed", seconds),
            Result(task, "over the median", seconds / _days(data) / per_day, at_most=10),
            Result(task, "the slowest seed's", max(fit.cpu_seconds for fit in fits) / _days(data) / per_day),
            Result(task, "seeds that converged", sum(fit.converged for fit in fits), at_least=len(fits)),
        ]
    return results


def slow_corner(options: Options) -> list[Result]:
    """Lengths are compared as CPU time per day of the window, which counts against the shortest fits."""
    slices = dict([("poland", poland_slice(options.mirror)), *_shipped(options), *_validation(options)])
    if options.is_toy:
        slices = dict(list(slices.items())[-3:])
    timed_fit(next(iter(slices.values())))
    per_day: dict[str, dict[str, float]] = defaultdict(dict)
    unconverged = 0
    for name, data in slices.items():
        fit, days = timed_fit(data), _days(data)
        print(
            f"  {name}: {days} days, {fit.cpu_seconds:.1f} s{'' if fit.converged else ', not converged'}",
            flush=True,
        )
        per_day[data.model][name] = fit.cpu_seconds / days
        unconverged += not fit.converged
    results = [
        Result("Slow corner", "fits", len(slices)),
        Result("Slow corner", "did not converge", unconverged),
    ]
    for model, own in per_day.items():
        usual, slowest = median(own.values()), max(own, key=own.__getitem__)
        task = f"Slow corner, {model}"
        results += [
            Result(task, "median CPU seconds per 70 days", 70 * usual),
            Result(task, f"slowest over the median ({slowest})", own[slowest] / usual, at_most=10),
        ]
    return results
