"""A robust fit, written down once: from its parameters to an outbreak that its streams can see.

Any change in R compounds, so a curved ridge would tie each knot of the walk to all later ones. So for a sampler, a knot
is its coordinate less a gain times the logarithm of recent infections, as far as they are seen. That feedback damps what
earlier knots did, and each coordinate then sets the counts of a week or two. A knot's shift depends on earlier knots
alone, so its Jacobian is 1 and the posterior is the same for any gain.

The counts pin growth, and log R is about growth times the generation time. So that difference is multiplied by the `pace`,
the generation time over the stated one, and stands for the whole of log R. The coordinates then mean the same counts at
any generation time.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from undercount.inference.autodiff.arrays import Array, as_array, concatenate, exp, linear, log, positive
from undercount.inference.autodiff.recurrence import Recall
from undercount.inference.parameters import SHARE, Latent, Parameter, Values
from undercount.inference.priors import Prior
from undercount.models.robust.engine import Engine
from undercount.models.robust.transmission import Transmission
from undercount.streams.ascertainment import Ascertainment
from undercount.streams.at_risk import AtRisk, accumulate
from undercount.streams.base import Outbreak, Reinfection
from undercount.streams.delays import generation_time
from undercount.streams.imports import imported_infectiousness
from undercount.streams.sources import Sources
from undercount.study.fit_data import FitData
from undercount.study.sections import Section

# Where the counts alone, or a survey, come to this share of those who can be infected, depletion is modelled and not
# left to the walk. Over more than a season with waning immunity, too little is known of who is susceptible for that.
CERTAIN_DEPLETION = 0.25
# Immunity wanes in a fit that spans this share of the time for which it lasts. In a shorter one, the walk takes that up.
WANING_SPAN = 1 / 3
# The share of an error in recent infections that one knot takes back. More would overshoot.
DAMPING = 0.35
# Near R = 1, log R over the growth rate is the mean generation time.
SLOW_LOG_R = 0.01
# The SD of the logarithm of the time for which an infection protects.
IMMUNITY_UNCERTAINTY = 0.3


class Settings(Section):
    weekday_effect: bool = True
    drift: bool = True
    ascertainment_drift: bool = True
    # Unset, ascertainment also has swings that pass in more than one season of daily cases.
    ascertainment_swings: bool | None = None
    # Whether the first day has swings as any other has. If not, all later ones are measured from its own.
    first_swing: bool = True
    # Whether the infections that a prevalence survey shows count towards depletion, as a serosurvey's do.
    prevalence_depletes: bool = True
    # Unset, severity drifts in a window of more than one season, or beside a survey or wastewater.
    severity_drift: bool | None = None
    # Whether severities that drift have a part in common.
    case_mix_drift: bool = True
    # Whether ascertainment and that part may change steadily, where a survey or wastewater can show it.
    trends: bool = True
    # Whether depletion is modelled throughout, and not left to the walk. Unset, it depends on the counts and surveys.
    depletion: bool | None = None
    # Whether a long window has no more knots than a year has.
    sparse_knots: bool = False
    # For `renewal`. Unset, it depends on the number of cases.
    chance: bool | None = None


class Course(NamedTuple):
    """An outbreak, with what lay behind it."""

    outbreak: Outbreak
    # By the engine's step: R with all susceptible, and the share who are.
    basic_r: Array
    susceptible: Array
    # The parameters and latent series as a posterior keeps them.
    values: Values


class Description:
    """Days count from the fit's first."""

    def __init__(self, data: FitData, settings: Settings, engine: Engine) -> None:
        self.data, self.engine = data, engine
        self.sources = Sources(data)
        self.main = main = self.sources.main
        self.transmission = Transmission(data, main, settings.drift)
        self.at_risk = at_risk = AtRisk(main, self.sources.series)
        # A model whose flows return people to the susceptible keeps its own account of that.
        is_long = main.day(data.until) >= WANING_SPAN * (data.disease.immunity_days or math.inf)
        self.is_waning = is_long and "immunity_days" not in engine.declared()
        self.ascertainment = Ascertainment(
            data,
            self.sources,
            at_risk,
            settings.drift and settings.ascertainment_drift,
            self.transmission.knot_spacing,
        )
        self.is_endemic = self.is_waning and self.sources.is_over_a_season
        is_depleted = (
            not self.is_endemic
            and max(at_risk.counted, at_risk.surveyed) >= CERTAIN_DEPLETION * at_risk.people
        )
        self.is_r_effective = settings.drift and not (
            is_depleted if settings.depletion is None else settings.depletion
        )
        # The mean age of "recent" infections.
        self.memory_days = max(2.0, generation_time(data.disease).mean_days)
        self.gain = min(1.0, DAMPING * self.memory_days / self.transmission.knot_spacing) * settings.drift

    def declared(self) -> dict[str, Parameter]:
        return (
            self.engine.declared()
            | self.main.first_parameter()
            | self.ascertainment.declared()
            | self.sources.declared()
            | self.transmission.declared(self.is_r_effective)
            | self._immunity()
        )

    def _immunity(self) -> dict[str, Parameter]:
        found = {}
        if self.at_risk.immune:
            found["immune"] = Parameter("Share immune at the start", self.at_risk.immune, "share", SHARE)
        if self.is_waning:
            lasting = Prior("lognormal", self.data.disease.immunity_days or 0, IMMUNITY_UNCERTAINTY)
            found["immunity_days"] = Parameter("Protection after an infection (days)", lasting, "days")
        return found

    def people(self, p: Values) -> Array:
        """Those who can be infected at the start. R with all susceptible is R among them."""
        return (1 - (p["immune"] if self.at_risk.immune else as_array(0))) * self.data.population

    def latents(self, days: int) -> dict[str, Latent]:
        found = self.transmission.latents(days) | self.ascertainment.latents() | self.sources.latents()
        if self.engine.chance_flows:
            # Fewer infections behind the same counts mean more chance, so these are on the scale of the counts.
            blocks = math.ceil(days / self.transmission.knot_spacing)
            found["chance"] = Latent(self.engine.chance_flows * blocks, False, self.main_share, 1, 0.5)
        return found

    @property
    def main_share(self) -> str:
        """The parameter that says how many infections lie behind each value of the main stream."""
        return "peak_ascertainment" if self.main.is_ascertained else self.main.level

    def history(self, priors: Mapping[str, Prior]) -> int:
        return max(self.engine.history(priors), self.sources.history(priors))

    def ascertained(self, p: Values, days: int) -> Array:
        return self.ascertainment.share(p, np.arange(-self.history(p.priors), days))

    def first_share(self, p: Values, days: int) -> Array:
        """Of an onset on day 0, that the main stream sees."""
        return self.main.share(self.ascertained(p, days)[-days], p)

    def pace(self, p: Values, days: int) -> Array:
        slow_growth = self.engine.exponential_path(
            p, as_array(math.exp(SLOW_LOG_R)), self.ascertained(p, days)[-days]
        ).growth
        return SLOW_LOG_R / generation_time(self.data.disease).mean_days / slow_growth

    def _by_step(self, daily: Array) -> Array:
        return daily[np.arange(len(daily)).repeat(self.engine.steps_a_day)]

    def _by_day(self, by_step: Array) -> Array:
        steps = self.engine.steps_a_day
        return (
            by_step
            if steps == 1
            else linear(sparse.kron(sparse.eye_array(len(by_step) // steps), np.ones((1, steps))), by_step)
        )

    def _chance(self, p: Values, days: int) -> dict[str, Any]:
        """For each flow, a standard normal value by step."""
        if not (flows := self.engine.chance_flows):
            return {}
        spacing, scores = self.transmission.knot_spacing, p["chance"] * p[self.main_share] ** -0.5
        blocks = (np.arange(days) // spacing).repeat(self.engine.steps_a_day)
        return {"block days": spacing} | {
            f"chance {flow}": scores[blocks * flows + flow] for flow in range(flows)
        }

    def _reinfection(self, p: Values, infections: Array, susceptible: Array) -> Reinfection | None:
        """Infections fall alike on all who are susceptible, whether they have been infected before or not."""
        if "immunity_days" not in p.priors:
            return None
        at_dawn = susceptible[:: self.engine.steps_a_day]
        before, after, lasting = at_dawn[:-1], at_dawn[1:], p["immunity_days"]
        waned = (self.data.population - before) / (lasting + 1)
        protecting = before + waned - after if self.is_endemic else infections
        return Reinfection((1 - infections / before).at_least(0.01), protecting, lasting)

    def _ever_infected(self, p: Values, cumulative: Array, again: Reinfection, susceptible: Array) -> Array:
        population = self.data.population
        # Those who were immune at the start join the never infected as their immunity wanes.
        immune = (population - self.people(p)) * exp(
            -np.arange(len(again.spared) + 1) / again.immunity_days * self.is_waning
        )
        never = accumulate(susceptible[0], log(again.spared), immune[:-1] - immune[1:])
        return concatenate([cumulative[: -len(never)], population - immune - never])

    def _spread(
        self, p: Values, days: int, transmission: dict[str, Any]
    ) -> tuple[Outbreak, dict[str, Array]]:
        """Before day 0 the outbreak lies on its exponential path, and from then on the engine moves it."""
        engine, population, history = self.engine, self.people(p), self.history(p.priors)
        ascertained, share = self.ascertained(p, days), self.first_share(p, days)
        counted_earlier = self.at_risk.earlier_counts / share
        first_r = p["r_1"] if self.is_r_effective else p["r_1"] * (1 - counted_earlier / population)
        path = engine.exponential_path(p, first_r, ascertained[history])
        first = self.main.beginning(path.growth, share, p)
        infected = first.onsets * path.incubating + first.uncounted + counted_earlier
        earlier_onsets = first.onsets * exp(path.growth * np.arange(-history, 0))
        earlier_infections = earlier_onsets * path.infections
        given = {
            "all people": population,
            "still susceptible": positive(population - infected),
            "still protected": infected + (self.data.population - population),
            "is endemic": self.is_endemic,
            "share waning": 1 / (p["immunity_days"] * engine.steps_a_day + 1) if self.is_waning else 0,
            "susceptible at dawn": 0,
            "is dawn": np.arange(days * engine.steps_a_day) % engine.steps_a_day == 0,
            "recent infections": first.onsets * path.infections * self.memory_days,
            "recent kept": (1 - 1 / self.memory_days) ** (1 / engine.steps_a_day),
            "imported infectiousness": self._by_step(
                imported_infectiousness(self.main, ascertained, history)
            ),
            "share ascertained": self._by_step(ascertained[history:]),
            **self._chance(p, days),
            **transmission,
        }
        people = {name: first.onsets * per_onset for name, per_onset in path.people.items()}
        found = engine.spread(p, days * engine.steps_a_day, given, people, earlier_infections)
        infections = self._by_day(found["new infections"])
        cumulative = concatenate([infected * np.ones(history), infections.cumsum() + infected])
        susceptible = found["still susceptible"]
        again = self._reinfection(p, infections, susceptible)
        case_mix = self.sources.case_mix
        outbreak = Outbreak(
            infections=concatenate([earlier_infections, infections]),
            onsets=concatenate([earlier_onsets, self._by_day(found["new onsets"])]),
            cumulative=cumulative,
            ever_infected=self._ever_infected(p, cumulative, again, susceptible) if again else cumulative,
            ascertained=ascertained,
            population=self.data.population,
            history=history,
            reinfection=again,
            case_mix=case_mix.factor(np.arange(-history, days), p) if case_mix else None,
        )
        return outbreak, found

    def _course(self, outbreak: Outbreak, found: dict[str, Array], p: Values) -> Course:
        return Course(outbreak, found["basic R"], found["still susceptible"][:-1] / self.people(p), p)

    def excess_infected(self, course: Course) -> Array | None:
        """A further normal score of the prior. Without it, a fit could turn a wave by infecting nearly everyone unseen."""
        if not (self.ascertainment.escapes_floor and self.is_r_effective) or self.is_endemic:
            return None
        # Later infections follow the walk's prior, which this must not bend.
        informed_steps = self.sources.informed_days * self.engine.steps_a_day
        return self.at_risk.excess_infected(course.susceptible[:informed_steps])

    def replayed(self, p: Values, days: int, imposed_r: Array | None = None) -> Course:
        """From a posterior's values. A scenario imposes each step's R with all susceptible."""
        nothing = np.zeros(days * self.engine.steps_a_day)
        if imposed_r is None:
            weights = self.transmission.weights(days, has_factors=False)
            log_r = self._by_step(linear(weights.log_r, self.transmission.terms(p)))
        else:
            log_r = log(imposed_r)
        transmission = {"log R": log_r, "is R effective": self.is_r_effective and imposed_r is None}
        return self._course(
            *self._spread(p, days, transmission | {"feedback": nothing, "pace": 1, "is noted": nothing}), p
        )

    def sampled(self, p: Values, days: int) -> Course:
        """From a sampler's values, in which the walk's knots lack their feedback, and events may have factors."""
        transmission, steps_a_day = self.transmission, self.engine.steps_a_day
        weights, knots = transmission.weights(days, has_factors=True), transmission.knots(days)
        pace = self.pace(p, days)
        if knots:
            log_r = (p["drift"] - self.gain * log(self.first_share(p, days))) * pace
            p = replace(p, arrays=p.arrays | {"drift": log_r - transmission.planned(p, knots)})
        # Each knot takes the infections up to the day of the knot before it.
        noted = (transmission.knot_spacing * np.arange(knots) + 1) * steps_a_day - 1
        to_knots = sparse.csr_array(
            (np.full(knots, -self.gain), (np.arange(knots), noted)), shape=(knots, days * steps_a_day)
        )
        by_knot = weights.log_r[np.arange(days).repeat(steps_a_day)][:, weights.log_r.shape[1] - knots :]
        outbreak, found = self._spread(
            p,
            days,
            {
                "log R": self._by_step(linear(weights.log_r, transmission.terms(p))),
                "feedback": Recall("log recent", by_knot @ to_knots),
                "pace": pace,
                "is noted": np.isin(np.arange(days * steps_a_day), noted),
                "is R effective": self.is_r_effective,
            },
        )
        if knots:
            p = replace(
                p, arrays=p.arrays | {"drift": p["drift"] + linear(to_knots, found["log recent"]) * pace}
            )
        later_r = exp(linear(weights.levels, transmission.terms(p))) if transmission.events else as_array([])
        kept = {name: later_r[k] for k, name in enumerate(transmission.r_names[1:])}
        return self._course(outbreak, found, replace(p, arrays=p.arrays | kept))
