"""What cases, deaths and admissions share: they are due a delay after onset, a share is seen, and weekdays differ."""

import datetime as dt
from abc import abstractmethod
from collections.abc import Mapping
from functools import cached_property, reduce
from operator import add
from typing import ClassVar, NamedTuple

import numpy as np

from undercount.inference.autodiff.arrays import Array, as_array, convolve, exp
from undercount.inference.distributions import NegativeBinomial
from undercount.inference.parameters import ANY, Parameter, Values, fixed, numbered
from undercount.inference.priors import Prior
from undercount.series.rates import daily_rates
from undercount.streams.base import Beginning, Outbreak, Stream
from undercount.streams.delays import masses_of, mean_of, tabulate
from undercount.streams.weekdays import WEEKDAY_TERMS, weekday_factors
from undercount.study.evidence import Delay
from undercount.study.fit_data import Daily, FitData

COUNTS_FOR_WEEKDAYS = 14


class Cohort(NamedTuple):
    """Onsets from `first_day` on have this delay, whose mean is the parameter `name`. None is the default's shape."""

    first_day: int | None
    delay: Delay | None
    name: str
    mean: Parameter


def per_day(daily: Daily, first: dt.date, days: int) -> np.ndarray:
    return daily_rates(*daily.observations(first, days))


class Counts(Stream):
    """It has no series if only totals are known of it."""

    adds_up = True
    delay_name: ClassVar[str]
    delay_label: ClassVar[str]
    first_count: ClassVar[Prior]

    def __init__(self, name: str, data: FitData) -> None:
        super().__init__(name, data)
        delays = data.delays.get(name, [])
        self.cohorts = [
            Cohort(
                self.day(delay.start) if delay.start and k else None,
                delay,
                f"{self.delay_name}_{k + 1}" if len(delays) > 1 else self.delay_name,
                mean_of(self.delay_label + (f", from {delay.start}" if delay.start else ""), delay),
            )
            for k, delay in enumerate(delays)
        ]

    @abstractmethod
    def seen(self, ascertained: Array, days: np.ndarray, p: Values) -> Array:
        """The share that is counted of those who are due on these days, given the share ascertained on them."""

    def declared(self) -> dict[str, Parameter]:
        found = {cohort.name: cohort.mean for cohort in self.cohorts} | self.own_parameters()
        if self.daily:
            has_weekdays = self.data.settings.get("weekday_effect", True)
            has_weekdays &= np.sum(self.rows.spans == 1) >= COUNTS_FOR_WEEKDAYS
            prior, of = Prior("normal", 0, 0.2) if has_weekdays else fixed(0), f" of {self.name}"
            found[f"{self.prefix}dispersion"] = Parameter(
                f"Relative noise{of} beyond Poisson", Prior("lognormal", 0.25, 1)
            )
            terms = [Parameter(f"Weekday term {k + 1}{of}", prior, limits=ANY) for k in range(WEEKDAY_TERMS)]
            found |= numbered(f"{self.prefix}weekday", terms)
        return found

    def own_parameters(self) -> dict[str, Parameter]:
        return {}

    def history(self, priors: Mapping[str, Prior]) -> int:
        return max(tabulate(cohort.delay, priors[cohort.name]).masses.shape[1] for cohort in self.cohorts)

    def cohort_on(self, day: int) -> Cohort:
        return [cohort for cohort in self.cohorts if cohort.first_day is None or cohort.first_day <= day][-1]

    def delay_days(self, day: int) -> float:
        """As stated, or as the study's prior has it."""
        cohort, priors = self.cohort_on(day), self.data.priors
        written = priors.get(cohort.name, priors.get(self.delay_name))
        prior = cohort.mean.prior if written is None else Prior.parse(written)
        return prior.at(0) if prior else 0.0

    def lag(self, day: int) -> int:
        return round(self.data.disease.incubation_days + self.delay_days(day))

    def due(self, outbreak: Outbreak, p: Values, days: range, onset_days: range | None = None) -> Array:
        """On each of the `days`, those who are due to be counted; of the onsets on `onset_days` alone, if given."""
        history, onset_days = outbreak.history, onset_days or range(-outbreak.history, outbreak.days)
        onsets = outbreak.severe_onsets if self.follows_case_mix else outbreak.onsets
        later = [cohort.first_day or 0 for cohort in self.cohorts[1:]]
        edges = np.clip(
            [onset_days.start, *later, onset_days.stop], onset_days.start, onset_days.stop
        ).tolist()
        parts = [
            convolve(
                onsets[history + first : history + end],
                masses_of(cohort.delay, p, cohort.name),
                days.start - first,
                len(days),
            )
            for cohort, first, end in zip(self.cohorts, edges, edges[1:], strict=False)
            if first < end
        ]
        return reduce(add, parts)

    def counted(self, outbreak: Outbreak, p: Values, days: range, onset_days: range | None = None) -> Array:
        """Those of the due who are seen, on a day like any other."""
        ascertained = outbreak.ascertained[outbreak.history + days.start : outbreak.history + days.stop]
        return self.due(outbreak, p, days, onset_days) * self.seen(ascertained, np.array(days), p)

    def on_weekdays(self, days: range, p: Values) -> Array:
        if not self.daily:
            return as_array(1)
        terms = p.joined(f"{self.prefix}weekday_{k + 1}" for k in range(WEEKDAY_TERMS))
        return weekday_factors(terms, self.data.start.weekday(), np.array(days))

    def expected(self, outbreak: Outbreak, p: Values) -> Array:
        days = range(outbreak.days)
        return self.counted(outbreak, p, days) * self.on_weekdays(days, p)

    def distribution(self, expected: Array, p: Values) -> NegativeBinomial:
        nowcast_error = np.expm1(self.rows.completeness_sd.clip(0, 3) ** 2)
        return NegativeBinomial(expected, p.dispersion, self.rows.spans, nowcast_error)

    def reported_by(self, day: int) -> float:
        """The total up to and on a day."""
        assert self.daily
        return self.daily.earlier + sum(
            filter(None, self.daily.counts[: max(0, day - self.day(self.daily.start) + 1)])
        )

    @cached_property
    def earlier_counts(self) -> float:  # type: ignore[override]
        """Those that came before day 0.

        If the window opens before the series, its opening total holds some that the model accounts for too. They
        are told apart by carrying the first weeks' trend backwards.
        """
        assert self.daily
        left_out = self.reported_by(self.window - 1) - self.observed.sum()
        rates = per_day(self.daily, self.data.start, self.window)
        gap = int(np.argmax(~np.isnan(rates)))
        first, second = (np.nanmean(np.append(rates[gap + k : gap + k + 7], 0.5)) for k in (0, 7))
        growth = max(0.0, np.log((second + 0.5) / (first + 0.5)) / 7)
        unseen = first * np.exp(-growth * (np.arange(gap) + 4)).sum()
        return float(
            max(0.0, self.reported_by(-1) if self.day(self.daily.start) < 0 else 0.0, left_out - unseen)
        )

    def earlier_in_totals(self) -> float:
        if (first := self.data.totals_from) and first < self.data.start:
            return max(0.0, self.earlier_counts - self.reported_by(self.day(first) - 1))
        return super().earlier_in_totals()

    def most_protected(self) -> float:
        return self._most_at_once(self.observed)

    def first_parameter(self) -> dict[str, Parameter]:
        return {f"initial_{self.name}": Parameter(f"Expected {self.name} on the first day", self.first_count)}

    def usual_level(self) -> float:
        return max(0.1, float(np.median(self.observed / self.rows.spans))) if len(self.observed) else 1.0

    def share(self, ascertained: Array, p: Values) -> Array:
        return self.seen(ascertained, np.array([0]), p)

    def beginning(self, growth: Array, share: Array, p: Values) -> Beginning:
        cohort = self.cohort_on(0)
        masses = masses_of(cohort.delay, p, cohort.name)
        # Onsets so many days earlier, for each one on day 0.
        earlier = exp(growth * -np.arange(len(masses)))
        onsets = p[f"initial_{self.name}"] / (share * (masses * earlier).sum())
        return Beginning(onsets, onsets * (masses * (earlier.cumsum() - 1)).sum())
