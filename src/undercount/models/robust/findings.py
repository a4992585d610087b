"""The quantities that a robust fit reports, and what it has cause to doubt."""

import datetime as dt
import math

import numpy as np

from undercount.inference.parameters import fixed
from undercount.inference.priors import STRAINED, free_names
from undercount.models.robust.replay import Replay
from undercount.models.shared.base import Model, Paths, Quantity
from undercount.models.shared.reporting import ascertainment_quantities
from undercount.streams.delays import generation_time, tabulate

# A model's R agrees with that of the stated generation time up to the first ratio, and calls for a warning from the second.
AGREES, FAR_APART = 1.1, 1.3
# An outbreak's early R is over so many days, or generations if those last longer.
EARLY_DAYS, EARLY_GENERATIONS = 14, 2
LAST_PERIOD_DAYS, FAR_AHEAD_DAYS = 14, 90
GROWING, MOSTLY, NEARLY_NONE = 1.1, 0.75, 0.2
# With this share of the draws at the prior's limit on the share infected, that limit shapes the result.
OFTEN_LIMITED = 0.1


def transmission(model: Model, replay: Replay) -> dict[str, Quantity]:
    paths, sources = replay.actual, replay.fit.sources
    starts = [model.day(event.date) for event in model.events]
    found = model.r_by_period(paths["r"], starts, sources.window - 1, "the effective reproduction number")
    if model.settings.drift and not model.events:
        # The whole window is no period of its own.
        last = sources.informed_days
        recent = paths["r"][:, max(0, last - LAST_PERIOD_DAYS) : last].mean(axis=1)
        found["r_after"] = Quantity(
            recent, "", definition=f"Mean effective R in the two weeks to {model.informed_until}"
        )
    day = sources.informed_days - 1
    latest = paths["r"][:, day]
    growth = replay.growth_rate(latest, day)
    when = f"{model.informed_until}, the last day that the data inform"
    # At R = 1, R rises with the growth rate by the mean generation time.
    generation_days = 1e-4 / replay.growth_rate(np.full(len(latest), 1 + 1e-4), day)
    return found | {
        "r_latest": Quantity(latest, "Latest R", definition=f"The effective reproduction number on {when}"),
        "growth_rate": Quantity(growth, "Daily growth rate", definition=f"At the R of {when}"),
        "doubling_days": Quantity(
            math.log(2) / growth,
            "Doubling time (days)",
            "days",
            "log 2 over the growth rate: negative for halving. Its interval has meaning only if that rate's excludes 0",
            centre=math.log(2) / np.nanmedian(growth),
        ),
        "chance_growing": Quantity(
            np.full(len(latest), np.mean(latest > 1)),
            "Chance that it is growing",
            "share",
            f"That R exceeds 1 on {when}",
        ),
        "generation_time_days": Quantity(
            generation_days, "Generation time (days)", "days", "The mean that the model's timings imply"
        ),
    }


def people(model: Model, paths: Paths) -> dict[str, Quantity]:
    """Where immunity wanes, infections are more than the people infected."""
    infections, population, until = (
        paths["cumulative_infections"][:, -1],
        model.data.population,
        model.data.until,
    )
    infected = (
        np.minimum(paths["ever_infected"][:, -1], infections) if "ever_infected" in paths else infections
    )
    found = {
        "attack_rate": Quantity(
            infected / population, "Share of the population infected", "share", f"At least once, by {until}"
        )
    }
    if "ever_infected" in paths:
        found["ever_infected"] = Quantity(infected, "People infected at least once", "count", f"By {until}")
        found["infections_per_person"] = Quantity(
            infections / population, "Infections per person", definition=f"By {until}"
        )
    return found


def level_from(model: Model, replay: Replay) -> str:
    """What fixes the number of infections."""
    streams = replay.fit.sources.streams
    # A level that drifts is known at the start alone, so it is named only where no steady one is known.
    fixing = [stream for stream in streams if stream.measures_infections]
    fixing = [stream for stream in fixing if not stream.walk] or fixing
    if not fixing:
        learnt = "the prior on ascertainment, as learnt from other locations' surveys"
        return (
            f"The number of infections rests on {learnt}."
            if model.data.pooled_from
            else "No source fixes the number of infections."
        )
    sources = "; and ".join(f"the {stream.name}, given {stream.level_rests_on}" for stream in fixing)
    is_adrift = all(stream.walk for stream in fixing) and not any(s.follows_infections for s in streams)
    adrift = " Nothing tells later changes in infections from those in severity and testing." * is_adrift
    return f"The number of infections is fixed by {sources}.{adrift}"


def _r_at_stated_generation(model: Model, growth: np.ndarray) -> np.ndarray:
    """By the Euler-Lotka equation."""
    stated = generation_time(model.data.disease)
    masses = tabulate(stated, fixed(stated.mean_days)).masses[0]
    return 1 / (np.exp(-np.outer(growth, np.arange(len(masses)).clip(1))) @ masses)


def early_days(log_r: np.ndarray, days: int) -> slice:
    """The first so many days of sustained growth: from when log R is, and stays, at least half as high as it ever stays."""
    means = np.array([log_r[first : first + days].mean() for first in range(len(log_r))])
    fastest = int(means[: max(1, len(log_r) - days + 1)].argmax())
    is_sustained = np.minimum(log_r, means) >= means[fastest] / 2
    first = 0 if means[fastest] <= 0 else int(is_sustained.argmax()) if is_sustained.any() else fastest
    return slice(first, min(first + days, len(log_r)))


def course(model: Model, replay: Replay, before: Quantity | None) -> dict[str, Quantity]:
    """How it began, and when it turned. `before` is R before the first intervention."""
    r = replay.actual["r"][:, : replay.fit.sources.informed_days]
    # The day on which growth gives way to decline, whatever R does in the tail.
    turn = np.nan_to_num(np.log(r.clip(1e-9))).cumsum(axis=1).argmax(axis=1) + 1
    has_turned = (turn > 1) & (turn < r.shape[1])
    generations = EARLY_GENERATIONS * generation_time(model.data.disease).mean_days
    ends = [
        int(np.median(turn)) if has_turned.mean() > 0.5 else r.shape[1],
        *(model.day(e.date) for e in model.events if e.kind == "intervention"),
    ]
    usual = np.log(np.nanmedian(r[:, : min(ends)], axis=0).clip(1e-9))
    early = early_days(usual, max(EARLY_DAYS, round(generations)))
    span = " to ".join(str(model.first_day + dt.timedelta(days=day)) for day in (early.start, early.stop - 1))
    found = {
        "r_early": Quantity(r[:, early].mean(axis=1), "Early R", definition=f"Mean effective R from {span}")
    }
    when = "before the first intervention" if before else f"from {span}"
    found["r_stated_generation"] = Quantity(
        _r_at_stated_generation(model, replay.growth_rate((before or found["r_early"]).values, 0)),
        "R at the stated generation time",
        definition=f"What the disease's generation time gives at this model's growth {when}",
    )
    if has_turned.mean() > MOSTLY:
        found["r_below_1_date"] = Quantity(
            np.where(has_turned, model.as_dates(turn), np.nan),
            "Day that R fell below 1",
            "date",
            "That on which growth gave way to decline",
        )
    return found


def ascertainment(model: Model, paths: Paths) -> dict[str, Quantity]:
    if "ascertained_share" not in paths:
        return {}
    return ascertainment_quantities(model, paths["ascertained_share"], paths["due"], paths["expected"])


def on_generation_time(quantities: dict[str, Quantity]) -> list[tuple[str, str]]:
    """Its spread matters as its mean does, so they are compared by the R that each gives at the fitted growth."""
    own = float(np.nanmedian(quantities.get("r_before", quantities["r_early"]).values))
    stated = float(np.nanmedian(quantities["r_stated_generation"].values))
    if not (ratio := max(own / stated, stated / own)) > AGREES:
        return []
    text = (
        f"The model's generation time does not agree with the disease's. At the growth that it finds, it gives an R of "
        f"{own:.2f}, where the stated generation time gives {stated:.2f}."
    )
    return [("warning" if ratio > FAR_APART else "caveat", text)]


def on_reach(model: Model, replay: Replay) -> list[tuple[str, str]]:
    """Of what the fit carries far beyond its window, either way."""
    data, found = model.data, []
    if model.settings.drift and (data.until - data.end).days > FAR_AHEAD_DAYS:
        found.append(
            f"Totals run to {data.until}, long after the data end. They mostly show how R is assumed to drift."
        )
    if np.median(replay.values["r_1"]) < GROWING:
        found += [
            f'The total "{total.name}" reaches back before the fit, which does not open on a growing outbreak. Its '
            "earlier part is a guess. Give it a `from` within the window, or fit from the outbreak's start."
            for total in data.totals
            if not total.start or total.start < data.start
        ]
    is_lifelong = "immunity_days" not in model.priors and replay.fit.sources.is_over_a_season
    if is_lifelong and np.nanmedian(replay.actual["susceptible"][:, -1]) < NEARLY_NONE:
        found.append(
            "This fit infects nearly everyone, and allows no reinfection. If immunity wanes, give the disease `immunity_days`."
        )
    elif np.mean(replay.excess_infected > 0) > OFTEN_LIMITED:
        found.append(
            "Most of those who can be infected may have been, and the default prior allows little more than four in "
            "five. So there may be more infections than this fit shows. If the wave may have burnt out, write "
            "`settings: {depletion: true}`. If immunity wanes, give the disease `immunity_days`."
        )
    return [("warning", text) for text in found]


def on_streams(model: Model, replay: Replay) -> list[tuple[str, str]]:
    """Streams contradict each other, or the model, where only a strained parameter reconciles them."""
    medians = {name: float(np.median(replay.values[name])) for name in free_names(model.priors)}
    sources = replay.fit.sources

    def strain(name: str) -> float:
        return model.priors[name].score_near(medians[name]) if name in medians else 0.0

    found = []
    for stream in sources.streams:
        others = [other.name for other in sources.streams if other is not stream and other.name != "totals"]
        found += stream.doubts(medians, model.priors, others)
    if strain("drift_scale") > STRAINED:
        found.append(
            "R has to swing more than it does in outbreaks to follow these data, so do not rely on it. Probably "
            "reporting changed. Look at the fitted curve, and then add a reporting event or set a later `from`."
        )
    if max(strain("ascertainment_drift_scale"), strain("ascertainment_swing_scale")) > STRAINED:
        rest = " and ".join(stream.name for stream in sources.series[1:])
        found.append(
            f"The cases contradict the {rest}: their curves fit together only if ascertainment swung widely from "
            "week to week. Check both series and their delays, and add any change in reporting to the timeline."
        )
    of_case_mix = sources.case_mix.latents().values() if sources.case_mix else []
    for stream in sources.series:
        moving = [*stream.latents().values(), *(of_case_mix if stream.follows_case_mix else [])]
        if stream.walk and any(strain(latent.scale) > STRAINED for latent in moving):
            found.append(
                f"The {stream.name} series fits the others only if its ratio to infections swung widely from week to "
                "week. Check it and its delay, and whether what it counts has changed."
            )
    return [("warning", text) for text in found]
