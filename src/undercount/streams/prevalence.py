"""The share of people who test positive in a survey: infections, for as long as each stays positive.

The survey sees the product of the two, so every total of infections rests on the prior for `positive_days`. When in an
infection it is positive is a parameter of its own, so that the timing of a wave says nothing of that duration.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from undercount.inference.autodiff.arrays import Array, convolve
from undercount.inference.distributions import BetaBinomial
from undercount.inference.parameters import Parameter, Values
from undercount.inference.priors import Prior
from undercount.readers.levels import Column
from undercount.streams.base import Curve, Outbreak, Stream
from undercount.streams.delays import masses_of, mean_of, tabulate
from undercount.study.evidence import Delay
from undercount.study.fit_data import FitData

# The SD of the logarithm of the days positive. Published curves of PCR tests for COVID-19 give 9 to 24 days.
DURATION_UNCERTAINTY = 0.3
# Those who are positive were infected half an incubation period ago, and this share of the days positive; with this SD over that mean.
AGE_SHARE, AGE_VARIATION = 0.6, 0.6
Z_95 = 1.96


class Prevalence(Stream):
    label, unit = "Share who test positive", "share"
    value_headings = ("positive", "estimate")
    columns = {name: Column(is_required=False) for name in ("tested", "lower", "upper")}
    level, measures_infections = "positive_days", True
    level_rests_on = "how long an infection stays positive"

    def __init__(self, name: str, data: FitData) -> None:
        super().__init__(name, data)
        disease = data.disease
        self.positive_days = disease.positive_days or 2 * (
            disease.presymptomatic_days + disease.infectious_days
        )
        self.duration = Prior("lognormal", self.positive_days, DURATION_UNCERTAINTY)
        mean_age = disease.incubation_days / 2 + AGE_SHARE * self.positive_days
        self.age = Delay(mean=mean_age, sd=AGE_VARIATION * mean_age, uncertainty=0.2)
        self.lag_days = round(mean_age)

    def declared(self) -> dict[str, Parameter]:
        return {
            "positive_days": Parameter("Days that an infection tests positive", self.duration, "days"),
            "positive_age_days": mean_of("Infection to a positive swab", self.age),
            "prevalence_error": Parameter(
                "Relative error of prevalence beyond sampling", Prior("lognormal", 0.1, 0.8)
            ),
        }

    def history(self, priors: Mapping[str, Prior]) -> int:
        return tabulate(self.age, priors["positive_age_days"]).masses.shape[1]

    def expected(self, outbreak: Outbreak, p: Values) -> Array:
        by_age = masses_of(self.age, p, "positive_age_days") * (p.positive_days / outbreak.population)
        return convolve(outbreak.infections, by_age, first=outbreak.history)

    def distribution(self, expected: Array, p: Values) -> BetaBinomial:
        return BetaBinomial(expected, p.error, self.column("tested"))

    def curves(self, outbreak: Outbreak, p: Values) -> dict[str, Curve]:
        return {"positivity": Curve("Share who would test positive", self.by_day(outbreak, p))}

    def surely_infected(self) -> float:
        """The most who were protected at once, even if infections stay positive for as long as the prior allows.

        A survey stands for the days since the one before, but for no more than an infection is positive.
        """
        stated = self.data.priors.get("positive_days")
        longest = (self.duration if stated is None else Prior.parse(stated)).at(Z_95)
        days = np.diff(self.rows.days, prepend=-np.inf).clip(max=longest)
        return self._most_at_once(self.data.population * self.observed * days / longest)

    def usual_level(self) -> float:
        return max(float(np.median(self.observed)), 1e-5) * self.data.population / self.positive_days

    @classmethod
    def impossible(cls, row: Mapping[str, Any]) -> str:
        value, (tested, lower, upper) = row["value"], (row.get(name, np.nan) for name in cls.columns)
        if not np.isnan(lower + upper):
            if not 0 <= lower <= value <= upper < 1 or lower == upper:
                return (
                    f"the estimate of {value:g} must lie between its lower and upper ends, {lower:g} and {upper:g}, and all "
                    "three from 0 to below 1. Divide percentages by 100."
                )
        elif np.isnan(tested):
            return "it needs `tested` beside the number positive, or `lower` and `upper` beside an estimate. Name those columns."
        elif value > tested:
            return f"{value:g} are positive, which is more than the {tested:g} tested. Correct either."
        elif value < 0 or 0 < value < 1:
            return f"{value:g} is no number of people. Give the number positive, or an estimate with `lower` and `upper`."
        return ""

    @classmethod
    def by_date(cls, rows: pd.DataFrame) -> pd.DataFrame:
        """As shares. An estimate stands for the simple random sample that has as wide an interval, and a day's samples add up."""
        rows = rows.reindex(columns=["value", "days", *cls.columns])
        middle, is_estimate = (rows["lower"] + rows["upper"]) / 2, (rows["lower"] + rows["upper"]).notna()
        tested = (middle * (1 - middle) * (2 * Z_95 / (rows["upper"] - rows["lower"])) ** 2).where(
            is_estimate, rows["tested"]
        )
        positive = (rows["value"] * tested).where(is_estimate, rows["value"])
        days = (
            rows.assign(positive=positive, tested=tested)
            .groupby(level=0)
            .agg({"positive": "sum", "tested": "sum", "days": "max"})
        )
        return days.assign(value=days.pop("positive") / days["tested"].where(days["tested"] > 0))

    @classmethod
    def added_to(cls, name: str, data: FitData) -> dict[str, Any]:
        changes = super().added_to(name, data)
        daily = changes["series"][name]
        daily.columns = {"tested": [20_000] * len(daily.counts)}
        return changes
