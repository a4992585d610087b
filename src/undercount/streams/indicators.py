"""What wastewater and visits share: they follow infections in a unit of their own, down to a limit of detection."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from undercount.inference.autodiff.arrays import Array, as_array, log
from undercount.inference.distributions import Distribution, LogStudent, NormalForm
from undercount.inference.parameters import Parameter, Values
from undercount.inference.priors import Prior
from undercount.streams.at_risk import MOST_INFECTED
from undercount.streams.base import Beginning, Stream
from undercount.streams.counts import per_day
from undercount.streams.delays import mean_of, tabulate
from undercount.study.evidence import Delay
from undercount.study.fit_data import FitData

# Assumptions that only centre the level's prior. The high values stand for so many infections a day for each person,
# unless counts say otherwise, and a case stands for so many infections.
HIGH, HIGH_INCIDENCE, INFECTIONS_PER_CASE = 0.95, 1e-3, 5
# Alone, the level lies within this factor of that centre. Beside another series, this SD of its logarithm is so wide
# that it leaves the outbreak's size to that one.
FACTOR_ALONE, WIDTH_BESIDE = 50, 4


@dataclass(frozen=True)
class Censored(Distribution):
    """`LogStudent` with four degrees of freedom, whose noise is `spread` times as large. A value below `limit` reads 0."""

    limit: np.ndarray
    spread: np.ndarray

    @property
    def _uncensored(self) -> LogStudent:
        return LogStudent(self.expected, self.noise * self.spread, freedom=4)

    def allows(self, observed: np.ndarray) -> np.ndarray:
        return (observed > 0) | ((observed == 0) & (self.limit > 0))

    def log_density(self, observed: np.ndarray) -> Array:
        is_detected = observed > 0
        values = np.where(is_detected, observed, self.limit)
        density = self._uncensored.log_density(values)
        if is_detected.all():
            return density
        # The distribution function is (1 + u)² (2 − u) / 4 at u = t / root. This form keeps its digits in the lower tail.
        t = (as_array(np.log(values)) - log(self.expected)) / self._uncensored.noise
        root = (t**2 + 4) ** 0.5
        below = log((2 - t / root) * 4) - 2 * log(root * (root - t))
        return density * (1.0 * is_detected) + below * (1.0 * ~is_detected)

    def normal_form(self, observed: np.ndarray) -> NormalForm:
        # A non-detect pulls the expected value down only until that is well below the limit.
        floor = np.where(observed > 0, 0, self.limit)
        form = self._uncensored.normal_form(observed + floor)
        return form._replace(predictors=log(self.expected + floor))

    def sample(self, rng: np.random.Generator) -> np.ndarray:
        values = self._uncensored.sample(rng)
        return np.where(values < self.limit, 0.0, values)


class Indicator(Stream):
    """Its `level` is the value that one infection a day for each person would keep up.

    `by_date` may give the columns `limit`, of detection, and `variance`, against that of a usual day.
    """

    level = "level"
    delay_label: ClassVar[str]
    usual_noise: ClassVar[float]
    # Whether a cell such as "<LOD" is read as 0.
    has_non_detects: ClassVar[bool] = False
    # For calibration, in place of those that are centred on the data.
    example_priors: ClassVar[Mapping[str, Any]] = {"level": {"lognormal": [1e5, 1]}}

    def __init__(self, name: str, data: FitData) -> None:
        super().__init__(name, data)
        self.level, self.delay_name = f"{name}_level", f"{name}_delay_days"
        detected = self.observed[self.observed > 0]
        self.detected = (
            detected if len(detected) else np.array([self.carried("limit", 0).max(initial=0) or 1.0])
        )

    @property
    @abstractmethod
    def delay(self) -> Delay: ...

    @classmethod
    def by_date(cls, rows: pd.DataFrame) -> pd.DataFrame:
        """If any value is 0, the lowest of the others is taken for the limit."""
        rows = super().by_date(rows)
        is_detected = rows["value"] > 0
        return rows if is_detected.all() else rows.assign(limit=rows["value"][is_detected].min())

    def carried(self, name: str, default: float, days: np.ndarray | None = None) -> np.ndarray:
        """A column on these days, or on those of the `rows`. Each cell holds until the next."""
        assert self.daily
        days = self.rows.days if days is None else days
        cells = (
            pd.Series(self.daily.columns.get(name, [default]), dtype=float).ffill().bfill().fillna(default)
        )
        return cells.to_numpy()[(days - self.day(self.daily.start)).clip(0, len(cells) - 1)]

    def _high_incidence(self) -> float:
        data = self.data
        shares = {"cases": 1 / INFECTIONS_PER_CASE} | {key: own.median for key, own in data.severity.items()}
        for name in (name for name in shares if name in data.series):
            rates = per_day(data.series[name], data.start, self.window)
            if len(rates := rates[rates > 0]):
                return float(np.quantile(rates, HIGH)) / shares[name] / data.population
        return HIGH_INCIDENCE

    def _level_prior(self) -> Prior:
        """Alone, nothing else keeps the infections within the population, and a sampler diverges at that wall."""
        data, centre = self.data, float(np.quantile(self.detected, HIGH)) / self._high_incidence()
        if len(data.series) > 1 or not len(self.observed):
            return Prior("lognormal", centre, WIDTH_BESIDE)
        values = np.interp(np.arange(self.window), self.rows.days, self.observed)
        # The most who are protected at once, at a level of 1.
        kept = np.exp(-np.arange(self.window) / (data.disease.immunity_days or np.inf))
        protected = np.convolve(values, kept)[: self.window].max()
        at_risk = 1 - (Prior.parse(data.immune).at(0) if data.immune else 0)
        lowest = max(centre / FACTOR_ALONE, float(protected) / (MOST_INFECTED * at_risk))
        return Prior("loguniform", lowest, FACTOR_ALONE * max(centre, lowest))

    def declared(self) -> dict[str, Parameter]:
        return {
            self.level: Parameter(
                f"{self.label} at one infection a day for each person", self._level_prior()
            ),
            self.delay_name: mean_of(self.delay_label, self.delay),
            f"{self.prefix}noise": Parameter(
                f"Relative noise of {self.name}", Prior("lognormal", self.usual_noise, 0.7)
            ),
        }

    def first_parameter(self) -> dict[str, Parameter]:
        label = "Onsets on the first day, were the level its prior's median"
        return {name: own._replace(label=label) for name, own in super().first_parameter().items()}

    def beginning(self, growth: Array, share: Array, p: Values) -> Beginning:
        """So the values pin that parameter whatever the level, and a sampler moves the level freely."""
        return Beginning(p["initial_onsets"] / share, as_array(0))

    def history(self, priors: Mapping[str, Prior]) -> int:
        return tabulate(self.delay, priors[self.delay_name]).masses.shape[1]

    def distribution(self, expected: Array, p: Values) -> Censored:
        assert self.daily
        variance = (
            self.column("variance") if "variance" in self.daily.columns else np.ones(len(self.observed))
        )
        # An assumption: half of a usual day's variance is common to all its samples.
        return Censored(
            expected, p.noise, self.carried("limit", 0), np.sqrt((1 + np.nan_to_num(variance, nan=1)) / 2)
        )

    @classmethod
    def added_to(cls, name: str, data: FitData) -> dict[str, Any]:
        changes = super().added_to(name, data)
        daily = changes["series"][name]
        daily.columns["limit"] = [0.1] * len(daily.counts)
        stated = {f"{name}_{key}": prior for key, prior in cls.example_priors.items()}
        return changes | {"priors": stated | data.priors}
