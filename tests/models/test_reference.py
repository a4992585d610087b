"""The renewal model's whole density against a plain loop over days, which shares only the delays' tables with it.

The reference is in the model's own terms: parameters and knots. The sampler's coordinates differ from those by the
walk's feedback and the ties between levels, whose Jacobian must be 1, and by the pace, which multiplies each knot.
"""

from typing import NamedTuple

import numpy as np
import pytest
from numerics import differences
from scipy import optimize, special, stats
from support import START, day, fit_data, outbreak

from undercount.models import build_model
from undercount.streams.delays import days_followed, tabulate, with_spread
from undercount.study.evidence import DatedDelay, Serosurvey, Severity
from undercount.study.fit_data import Daily
from undercount.study.schema import Disease, Event

POPULATION, EARLIER_CASES, SWABBED = 2e5, 40, 3000
CLOSURE, MORE_TESTS, KNOT_DAYS, SURVEYED = 15, 22, 3, 30


class Case(NamedTuple):
    """What a fit is given, and what the reference is told that this calls for."""

    settings: dict
    days: int = 50
    immune: object = None
    immunity_days: object = "life"
    antibody_days: float | None = None
    has_prevalence: bool = False
    has_chance: bool = False
    has_severity_drift: bool = False
    has_admissions: bool = False
    is_depleted: bool = False
    is_endemic: bool = False
    is_crowded: bool = False


CASES = {
    "plain": Case({"chance": False}),
    "chance": Case({"chance": True}, has_chance=True, immune=0.5),
    "crowded": Case({"chance": False, "depletion": False}, immune=0.955, is_crowded=True),
    "depleted": Case({"depletion": True}, immune={"uniform": [0.6, 0.8]}, immunity_days=90, is_depleted=True),
    "endemic": Case(
        {},
        days=280,
        immune={"uniform": [0.5, 0.7]},
        immunity_days=600,
        antibody_days=120,
        has_prevalence=True,
        has_severity_drift=True,
        has_admissions=True,
        is_endemic=True,
    ),
}


@pytest.fixture(scope="module", params=CASES)
def case(request):
    return CASES[request.param]


@pytest.fixture(scope="module")
def model(case):
    counts = {
        "cases": np.resize(outbreak(), case.days),
        "deaths": np.resize(outbreak(seed=1), case.days) // 20,
    }
    if case.has_admissions:
        counts["admissions"] = np.resize(outbreak(seed=2), case.days) // 5
    spans = [1] * case.days
    series = {
        name: Daily(start=START, counts=list(own), spans=spans, earlier=EARLIER_CASES * (name == "cases"))
        for name, own in counts.items()
    }
    if case.has_prevalence:
        shares = [None if k % 7 else count / SWABBED for k, count in enumerate(counts["cases"])]
        series["prevalence"] = Daily(
            start=START, counts=shares, spans=spans, columns={"tested": [SWABBED] * case.days}
        )
    assay = {"sensitivity": 0.9, "specificity": 0.99, "antibody_days": case.antibody_days}
    data = fit_data(
        "renewal",
        counts["cases"],
        series=series,
        population=POPULATION,
        immune=case.immune,
        disease=Disease(immunity_days=case.immunity_days),
        settings=case.settings,
        events=[
            Event(name="closure", date=day(CLOSURE)),
            Event(name="tests", date=day(MORE_TESTS), kind="reporting"),
        ],
        delays={"deaths": [DatedDelay(mean=15, sd=7)], "admissions": [DatedDelay(mean=6, sd=4)]},
        severity={
            "deaths": Severity(median=0.01, logit_sd=0.5),
            "admissions": Severity(median=0.04, logit_sd=0.5),
        },
        serosurveys=[
            Serosurvey(date=day(surveyed + 14), tested=900, positive=positive, **assay)
            for surveyed, positive in ((SURVEYED, 15), (case.days - 10, 20))
        ],
    )
    return build_model(data)


def score_of(prior, value):
    scaled = {"lognormal": np.log, "loguniform": np.log, "logitnormal": special.logit}.get(prior.kind, float)
    if prior.kind.endswith("uniform"):
        return special.ndtri((scaled(value) - scaled(prior.a)) / (scaled(prior.b) - scaled(prior.a)))
    return (scaled(value) - scaled(prior.a)) / prior.b


class Reference:
    """Daily values are dictionaries by day, so that the days before the fit can be negative."""

    def __init__(self, case, model, point):
        self.case, self.days, self.priors, self.data = case, case.days, model.priors, model.data
        drawn = model.name_draws(model.smooth_target().density.rows(point[None]))
        self.p = {name: values[0] for name, values in drawn.items()}
        self.delays = dict(model.engine.delays)
        for stream in model.sources.series:
            if stream.name == "prevalence":
                self.delays["positive_age_days"] = stream.age
            else:
                self.delays |= {cohort.name: cohort.delay for cohort in stream.cohorts}
        self.before = range(-model.description.history(model.priors), 0)
        self.people = POPULATION * (1 - self.p.get("immune", case.immune or 0))
        self.infections, self.onsets, self.ever, self.antibodies = {}, {}, {}, {}
        self.susceptible_shares, self.informed_days = [], model.sources.informed_days
        self.begin()
        self.spread()

    def masses(self, name, delay=None, days=None):
        log_means, table = tabulate(delay or self.delays[name], self.priors[name], days)
        return np.array([np.interp(np.log(self.p[name]), log_means, column) for column in table.T])

    def walk(self, name, last_knot_day, days):
        return np.interp(days, np.linspace(0, last_knot_day, len(self.p[name]) + 1), [0, *self.p[name]])

    def swings(self, name, days):
        return np.interp(days, np.linspace(0, self.days - 1, len(self.p[name])), self.p[name])

    def drift(self, day):
        return self.walk("drift", KNOT_DAYS * len(self.p["drift"]), day)

    def closure_factor(self):
        return self.p["r_2"] / self.p["r_1"] / np.exp(self.drift(CLOSURE))

    def r(self, day):
        log_r = np.log(self.p["r_1"]) + self.drift(day)
        if day >= CLOSURE:
            to_come = max(0, 1 - (day - CLOSURE + 0.5) / 10)
            log_r += np.log(self.closure_factor()) * (1 - to_come / 2) + self.p["uptake_1"] * to_come
        return np.exp(log_r)

    def ascertained(self):
        relative = np.exp(self.walk("ascertainment_drift", self.days - 1, np.arange(self.days)))
        if self.case.has_prevalence:
            relative *= np.exp(self.p["ascertainment_drift_trend"] * np.arange(self.days) / 7)
        if self.case.is_endemic:
            relative *= np.exp(self.swings("ascertainment_swing", np.arange(self.days)))
        relative[MORE_TESTS:] *= self.p["reporting_change_1"]
        return self.p["peak_ascertainment"] * relative / relative.max()

    def severity(self, stream, name):
        if not self.case.has_severity_drift:
            return self.p[name]
        return self.p[name] * np.exp(self.walk(f"{stream}_drift", self.days - 1, np.arange(self.days)))

    def severe_onsets(self):
        """Before the fit, the case mix is that of its first day."""
        if not self.case.has_admissions:
            return self.onsets
        days = np.array(list(self.onsets))
        logs = self.walk("case_mix_drift", self.days - 1, days) + self.swings("case_mix_swing", days)
        logs += self.p["case_mix_drift_trend"] * days.clip(0) / 7
        return {today: self.onsets[today] * np.exp(own) for today, own in zip(days, logs, strict=True)}

    def generation(self):
        """By lag. Whoever would be infected on the same day is so on the next."""
        delay, prior = self.delays["generation_days"], self.priors["generation_spread"]
        days = days_followed(delay, self.priors["generation_days"], prior)
        spreads = [prior.at(score) for score in range(-4, 5)]
        tables = np.array([self.masses("generation_days", with_spread(delay, s), days) for s in spreads])
        same_day, next_day, *later = (
            np.interp(np.log(self.p["generation_spread"]), np.log(spreads), column) for column in tables.T
        )
        return np.array([0, same_day + next_day, *later])

    def growth(self, r):
        generation = self.generation()
        return optimize.brentq(
            lambda rate: r * generation @ np.exp(-rate * np.arange(len(generation))) - 1, -1, 2
        )

    def log_jacobian(self):
        """Each knot is multiplied by the generation time over the stated one, as a slow growth shows it."""
        pace = 0.01 / self.growth(np.exp(0.01)) / self.data.disease.serial_interval_days
        return len(self.p["drift"]) * np.log(pace)

    def begin(self):
        """Before day 0 all grows at the rate that the first R gives."""
        share = self.ascertained()[0]
        growth = self.growth(
            self.p["r_1"] * (1 - self.case.is_depleted * EARLIER_CASES / share / self.people)
        )

        def passing(masses):
            """For one who enters a delay on day 0: those who leave it on that day, and those who were in it before."""
            entered = np.exp(-growth * np.arange(len(masses)))
            return masses @ entered, sum(entered[ago] * masses[ago:].sum() for ago in range(1, len(masses)))

        reported, unreported = passing(self.masses("report_delay_days"))
        falling_ill, incubating = passing(self.masses("incubation_days"))
        onsets = self.p["initial_cases"] / share / reported
        infections = onsets / falling_ill
        for earlier in self.before:
            self.onsets[earlier] = onsets * np.exp(growth * earlier)
            self.infections[earlier] = infections * np.exp(growth * earlier)
        self.ever[-1] = infections * incubating + onsets * unreported + EARLIER_CASES / share
        self.antibodies[-1] = self.ever[-1]

    def luck(self, today):
        """The factor on the infectiousness of a day's infections."""
        if not self.case.has_chance:
            return 1
        score = self.p["chance"][today // KNOT_DAYS] / np.sqrt(self.p["peak_ascertainment"])
        variance = (1 + 1 / self.p["offspring_dispersion"]) / (KNOT_DAYS * self.infections[today] + 0.5)
        return (1 + variance) ** -0.5 * np.exp(score * np.sqrt(np.log1p(variance)))

    def spread(self):
        case, generation, incubation = self.case, self.generation(), self.masses("incubation_days")
        lasting = np.inf if case.immunity_days == "life" else self.p["immunity_days"]
        fading = 1 / self.p["antibody_days"] if case.antibody_days else None
        susceptible, infectious = self.people - self.ever[-1], dict(self.infections)
        # Those with antibodies who cannot be infected again.
        protected = self.ever[-1]
        for today in range(self.days):
            infectiousness = sum(
                generation[lag] * infectious[today - lag] for lag in range(1, len(generation))
            )
            self.susceptible_shares.append(share := susceptible / self.people)
            divisor = 1 if case.is_depleted else share if case.is_endemic else (share**4 + 0.1**4) ** 0.25
            force = self.r(today) / divisor * infectiousness / self.people
            new = susceptible * (force / np.hypot(1, force) if case.is_endemic else 1 - np.exp(-force))
            self.infections[today] = new
            infectious[today] = new * self.luck(today)
            self.onsets[today] = sum(
                mass * self.infections[today - lag] for lag, mass in enumerate(incubation)
            )

            still_immune = (POPULATION - self.people) * np.exp(-today / lasting)
            first_time = new * (POPULATION - still_immune - self.ever[today - 1]) / susceptible
            self.ever[today] = self.antibodies[today] = self.ever[today - 1] + first_time
            escaping = case.is_endemic / (1 + (share / 0.2) ** 4)
            if fading:
                kept, protected = self.antibodies[today - 1] * np.exp(-fading), protected * np.exp(-fading)
                self.antibodies[today] = kept + new * (1 - (kept - protected) / susceptible)
                protected = protected * np.exp(-1 / lasting) + new * (1 - escaping)
            susceptible += (POPULATION - susceptible) / (lasting + 1) - new * (1 - escaping)

    def weekdays(self, prefix):
        terms = [self.p[f"{prefix}weekday_{k}"] for k in range(1, 7)]
        angles = 2 * np.pi * (START.weekday() + np.arange(7)) / 7
        waves = [wave(harmonic * angles) for wave in (np.cos, np.sin) for harmonic in (1, 2, 3)]
        week = np.exp(np.dot(terms, waves) / np.sqrt(3))
        return np.resize(week / week.mean(), self.days)

    def of_counts(self, name, prefix, delay, share):
        masses, size = self.masses(delay), self.p[f"{prefix}dispersion"] ** -2
        onsets = self.onsets if name == "cases" else self.severe_onsets()
        due = [
            sum(mass * onsets[today - lag] for lag, mass in enumerate(masses)) for today in range(self.days)
        ]
        mean = np.array(due) * share * self.weekdays(prefix)
        return stats.nbinom.logpmf(self.data.series[name].counts, size, size / (size + mean)).sum()

    def of_sample(self, positive, tested, chance, error):
        shape = self.p[error] ** -2
        return stats.betabinom.logpmf(positive, tested, shape, shape / chance - shape)

    def of_survey(self, survey):
        share = self.antibodies[(survey.date - START).days - 14] / POPULATION
        chance = survey.sensitivity * share + (1 - survey.specificity) * (1 - share)
        return self.of_sample(survey.positive, survey.tested, chance, "survey_error")

    def of_prevalence(self):
        by_age, total = self.p["positive_days"] * self.masses("positive_age_days"), 0
        for today, share in enumerate(self.data.series["prevalence"].counts):
            if share is not None:
                positive = sum(mass * self.infections[today - age] for age, mass in enumerate(by_age))
                total += self.of_sample(
                    round(share * SWABBED), SWABBED, positive / POPULATION, "prevalence_error"
                )
        return total

    def scores(self):
        values = self.p | {"r_2": self.closure_factor()}
        return [score_of(prior, values[name]) for name, prior in self.priors.items() if not prior.is_fixed]

    def of_walk(self, name, knot_days=None):
        """Without `knot_days`, the knots divide the window evenly."""
        sd = self.p[f"{name}_scale"] * np.sqrt((knot_days or (self.days - 1) / len(self.p[name])) / 7)
        return stats.norm.logpdf(np.diff(self.p[name], prepend=0), scale=sd).sum()

    def of_swings(self, name):
        return stats.norm.logpdf(self.p[name], scale=self.p[f"{name}_scale"]).sum()

    def of_room(self):
        """The prior fades as half a normal whose area ends where a fifth are still susceptible."""
        informed = self.susceptible_shares[: self.informed_days]
        return -0.5 * (max(0, 0.2 + 0.04 * np.sqrt(np.pi / 2) - min(informed)) / 0.04) ** 2

    def of_admissions_and_case_mix(self):
        share = self.severity("admissions", "admission_share")
        swings = self.of_swings("case_mix_swing")
        walks = self.of_walk("admissions_drift") + self.of_walk("case_mix_drift")
        return self.of_counts("admissions", "admissions_", "admission_delay_days", share) + walks + swings

    def terms(self):
        case, luck_sd = self.case, np.sqrt(self.p["peak_ascertainment"])
        return {
            "parameters": stats.norm.logpdf(self.scores()).sum(),
            "drift": self.of_walk("drift", KNOT_DAYS),
            "ascertainment": self.of_walk("ascertainment_drift"),
            "swings": case.is_endemic and self.of_swings("ascertainment_swing"),
            "room": not (case.is_endemic or case.is_depleted) and self.of_room(),
            "severity": case.has_severity_drift and self.of_walk("deaths_drift"),
            "chance": case.has_chance and stats.norm.logpdf(self.p["chance"], scale=luck_sd).sum(),
            "cases": self.of_counts("cases", "", "report_delay_days", self.ascertained()),
            "deaths": self.of_counts(
                "deaths", "deaths_", "death_delay_days", self.severity("deaths", "fatality")
            ),
            "admissions": case.has_admissions and self.of_admissions_and_case_mix(),
            "surveys": sum(map(self.of_survey, self.data.serosurveys)),
            "prevalence": case.has_prevalence and self.of_prevalence(),
        }


def near_start(target, seed):
    return target.start + 0.2 * np.random.default_rng(seed).standard_normal(len(target.start))


@pytest.mark.parametrize("seed", [0, 1])
def test_the_density_equals_the_plain_one(case, model, seed):
    target = model.smooth_target()
    reference = Reference(case, model, point := near_start(target, seed))
    assert (reference.terms()["room"] < 0) == case.is_crowded
    # The sampler's density leaves out the normal's constant.
    ours = target.density.at(point)[0] - len(point) * np.log(2 * np.pi) / 2
    assert ours == pytest.approx(sum(reference.terms().values()) + reference.log_jacobian(), rel=1e-6)


def test_the_samplers_coordinates_have_the_jacobian_of_the_pace_alone(case, model):
    target = model.smooth_target()
    terms = target.terms.program

    def in_own_terms(point):
        drawn = model.name_draws(target.density.rows(point[None]))
        scores = terms({"point": point[None]})["scores"][0]
        return np.concatenate([scores, *(drawn[name][0] for name in model.latents)])

    jacobian = differences(in_own_terms, point := near_start(target, 0))
    assert np.abs(np.tril(jacobian, -2)).max() > 0.1
    expected = Reference(case, model, point).log_jacobian()
    assert abs(expected) > 0.01 and np.linalg.slogdet(jacobian)[1] == pytest.approx(expected, abs=1e-4)
