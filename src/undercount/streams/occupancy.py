"""People in hospital or in bed: those who arrived, less those whose stay is over."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from undercount.inference.autodiff.arrays import Array, as_array, convolve, exp
from undercount.inference.distributions import NegativeBinomial, NormalForm, negative_binomial
from undercount.inference.parameters import SHARE, Parameter, Values
from undercount.inference.priors import Prior
from undercount.streams.admissions import Admissions
from undercount.streams.base import Beginning, Curve, Outbreak, Stream
from undercount.streams.delays import masses_of, mean_of, tabulate
from undercount.study.evidence import Delay
from undercount.study.fit_data import FitData

STAY = "occupancy_stay_days"
# An assumption for any disease, near the median of 5 days (quartiles 3 and 9) for COVID-19 outside China: Rees et al.
# 2020, BMC Med 18:270.
HOSPITAL_STAY = Delay(mean=7, sd=5.5, uncertainty=0.4)
# Assumptions: people stay in bed while they transmit, but for no less than so many days on average; the SD of that time
# over its mean; and the least share of the infected who take to bed.
SHORTEST_IN_BED, BED_SPREAD, FEWEST_IN_BED = 3.0, 0.5, 0.01
# The patients must fit into the population at a share admitted that is so many SDs above its prior's median.
HIGHEST_SCORE = 3.0


@dataclass(frozen=True)
class Census(NegativeBinomial):
    """Counts of which each has the share `carried` of its people from the one before, and so that much of its error."""

    carried: Any = 0.0

    def _given_previous(self, observed: np.ndarray) -> NegativeBinomial:
        previous = np.maximum(np.arange(len(observed)) - 1, 0)
        factor = self.carried * observed[previous] / self.expected[previous] + (1 - self.carried)
        return NegativeBinomial(self.expected * factor, self.noise, self.days)

    def log_density(self, observed: np.ndarray) -> Array:
        return self._given_previous(observed).log_density(observed)

    def normal_form(self, observed: np.ndarray) -> NormalForm:
        return self._given_previous(observed).normal_form(observed)

    def sample(self, rng: np.random.Generator) -> np.ndarray:
        sizes, counts = np.broadcast_to(1 / self._excess, self.expected.shape), np.empty_like(self.expected)
        ratio = np.ones(len(counts))
        for row, carried in enumerate(self.carried):
            expected = self.expected[:, row]
            counts[:, row] = negative_binomial(expected * (carried * ratio + 1 - carried), sizes[:, row], rng)
            ratio = np.divide(counts[:, row], expected, out=np.ones(len(counts)), where=expected > 0)
        return counts


class Occupancy(Stream):
    """In hospital, it shares the parameters of `admissions`. In bed, that is None, and a stay starts at onset."""

    label, unit = "In hospital or in bed", "people"
    value_headings = ("occupancy", "in_hospital", "in_bed")
    level, is_steady = "occupancy_share", False

    def __init__(self, name: str, data: FitData) -> None:
        super().__init__(name, data)
        self.stay = HOSPITAL_STAY
        self.admissions = Admissions("admissions", data) if "admissions" in data.severity else None
        if self.admissions and self._fit_in_hospital(self.admissions):
            self.level, self.walk = self.admissions.level, self.admissions.walk
            self.follows_case_mix = True
            self.level_rests_on = f"the length of stay, and {self.admissions.level_rests_on}"
            self.is_ascertained = self.admissions.is_ascertained
            self.measures_infections = self.admissions.measures_infections
        else:
            self.admissions, days = None, max(data.disease.infectious_days, SHORTEST_IN_BED)
            self.stay = Delay(mean=days, sd=BED_SPREAD * days, uncertainty=HOSPITAL_STAY.uncertainty)

    def _prior(self, name: str, default: Parameter) -> Prior:
        prior = Prior.parse(self.data.priors[name]) if name in self.data.priors else default.prior
        assert prior
        return prior

    @property
    def _mean_stay(self) -> Parameter:
        return mean_of("Stay in hospital" if self.admissions else "Time in bed", self.stay)

    def _share_needed(self, stay_days: float) -> float:
        """Of all the infections that the population has room for, to make up the bed-days."""
        days = self.rows.days
        if not len(days):
            return 0.0
        bed_days = np.interp(np.arange(days[0], days[-1] + 1), days, self.observed).sum()
        infections_each = 1 + self.window / (self.data.disease.immunity_days or math.inf)
        return float(bed_days / max(stay_days, 1) / (self.data.population * infections_each))

    def _fit_in_hospital(self, admissions: Admissions) -> bool:
        share = self._prior(admissions.level, admissions.declared()[admissions.level])
        return self._share_needed(self._prior(STAY, self._mean_stay).at(0)) <= share.at(HIGHEST_SCORE)

    def declared(self) -> dict[str, Parameter]:
        noise = Parameter("Relative noise of occupancy beyond Poisson", Prior("lognormal", 0.1, 1))
        found = {STAY: self._mean_stay, "occupancy_dispersion": noise}
        if self.admissions:
            return self.admissions.declared() | found
        fewest = np.clip(self._share_needed(self._prior(STAY, self._mean_stay).at(2)), FEWEST_IN_BED, 0.9)
        share = Prior("loguniform", float(fewest), 1)
        return found | {self.level: Parameter("Share of the infected who take to bed", share, "share", SHARE)}

    def curves(self, outbreak: Outbreak, p: Values) -> dict[str, Curve]:
        return self.admissions.curves(outbreak, p) if self.admissions else {}

    def _longest_stay(self, priors: Mapping[str, Prior]) -> int:
        return tabulate(self.stay, priors[STAY]).masses.shape[1]

    def history(self, priors: Mapping[str, Prior]) -> int:
        return self._longest_stay(priors) + (self.admissions.history(priors) if self.admissions else 0)

    def lag(self, day: int) -> int:
        """Until arrival, since that moves the count at once."""
        return self.admissions.lag(day) if self.admissions else round(self.data.disease.incubation_days)

    def _still_there(self, p: Values) -> Array:
        """By days since arrival."""
        return (1 - masses_of(self.stay, p, STAY).cumsum()).at_least(0)

    def expected(self, outbreak: Outbreak, p: Values) -> Array:
        if self.admissions:
            arrivals = self.admissions.counted(
                outbreak, p, range(-self._longest_stay(p.priors), outbreak.days)
            )
        else:
            arrivals = (
                p[self.level] * self.drift(np.arange(-outbreak.history, outbreak.days), p) * outbreak.onsets
            )
        return convolve(arrivals, self._still_there(p), len(arrivals) - outbreak.days)

    def distribution(self, expected: Array, p: Values) -> Census:
        # The stay is its prior's median here, so that the smoothness of a series is no evidence on it.
        kept_each_day = 1 - 1 / max(p.priors[STAY].at(0), 1)
        carried = kept_each_day ** np.diff(self.rows.days, prepend=-np.inf)
        # The noise is that of a count by itself. Given the one before, less of it is left.
        return Census(expected, p.dispersion, days=1 / (1 - carried**2), carried=carried)

    def doubts(
        self, medians: Mapping[str, float], priors: Mapping[str, Prior], others: list[str]
    ) -> list[str]:
        if self.admissions:
            return [] if self.admissions.daily else self.admissions.doubts(medians, priors, others)
        reason = (
            "the population is too small to fill so many beds at the share admitted"
            if "admissions" in self.data.severity
            else "the study does not say how admissions follow infection"
        )
        return [
            f"The occupancy is taken for people in bed from onset, and not in hospital, since {reason}. It then "
            "gives the outbreak's course, and only a floor to its size. If they are in hospital, check `population`, "
            "and give the `delays` and `severity` of admissions."
        ]

    def most_protected(self) -> float:
        return float(self.observed.max(initial=0))

    def first_parameter(self) -> dict[str, Parameter]:
        return {
            "initial_occupancy": Parameter("Expected occupancy on the first day", Prior("lognormal", 10, 3.5))
        }

    def usual_level(self) -> float:
        return max(0.1, float(np.median(self.observed))) if len(self.observed) else 1.0

    def share(self, ascertained: Array, p: Values) -> Array:
        """The bed-days of an onset."""
        return p[STAY] * (self.admissions.share(ascertained, p) if self.admissions else p[self.level])

    def beginning(self, growth: Array, share: Array, p: Values) -> Beginning:
        """The earlier onsets that are counted are those whose stay would not be over yet."""
        to_arrival = as_array(1)
        if self.admissions:
            cohort = self.admissions.cohort_on(0)
            to_arrival = masses_of(cohort.delay, p, cohort.name)
        days = len(to_arrival) + self._longest_stay(p.priors) - 1
        # By days since onset.
        in_bed = convolve(to_arrival, self._still_there(p), 0, days) / p[STAY]
        leaving = convolve(to_arrival, masses_of(self.stay, p, STAY), 0, days)
        earlier = exp(growth * -np.arange(days))
        onsets = p["initial_occupancy"] / (share * (in_bed * earlier).sum())
        return Beginning(onsets, onsets * (leaving * (earlier.cumsum() - 1)).sum())
