"""What deaths and admissions share: each is a share of infections, or of cases, on which the study has a prior."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from undercount.errors import InputError
from undercount.inference.autodiff.arrays import Array
from undercount.inference.parameters import SHARE, Parameter, Values
from undercount.inference.priors import STRAINED, Prior
from undercount.streams.base import Curve, Outbreak
from undercount.streams.counts import Counts
from undercount.study.evidence import DatedDelay, Delay, Severity
from undercount.study.fit_data import FitData


class Outcome(Counts):
    """Its `level` is the severity."""

    first_count = Prior("lognormal", 0.3, 3.5)
    is_steady, follows_case_mix = False, True
    # For calibration.
    example_delay: ClassVar[Delay]
    example_severity: ClassVar[Severity]

    def __init__(self, name: str, data: FitData) -> None:
        super().__init__(name, data)
        if not (self.cohorts and name in data.severity):
            raise InputError(f"{name} need a delay from onset and a severity. State them under `disease`.")
        self.severity = data.severity[name]
        self.is_ascertained = self.severity.of == "cases"
        self.measures_infections = not self.is_ascertained
        self.severity_label = f"{self.label} as a share of {self.severity.of}"
        self.level_rests_on = f"the prior for {name} as a share of infections" + " at the start" * bool(
            self.walk
        )

    def own_parameters(self) -> dict[str, Parameter]:
        prior = Prior("logitnormal", self.severity.median, self.severity.logit_sd)
        return {
            self.level: Parameter(
                self.severity_label + " at the start" * bool(self.walk), prior, "share", SHARE
            )
        }

    def seen(self, ascertained: Array, days: np.ndarray, p: Values) -> Array:
        return p[self.level] * self.drift(days, p) * (ascertained if self.is_ascertained else 1)

    def curves(self, outbreak: Outbreak, p: Values) -> dict[str, Curve]:
        """By the day on which it is counted."""
        if not self.walk:
            return {}
        days = np.arange(outbreak.days)
        severity = p[self.level] * self.drift(days, p)
        if outbreak.case_mix is not None:
            onset_days = days - round(self.delay_days(0))
            severity = severity * outbreak.case_mix[(outbreak.history + onset_days).clip(0)]
        return {self.level: Curve(self.severity_label, severity)}

    def doubts(
        self, medians: Mapping[str, float], priors: Mapping[str, Prior], others: list[str]
    ) -> list[str]:
        """Streams contradict each other where only a strained severity reconciles them."""
        prior, median = priors[self.level], medians.get(self.level)
        if median is None or abs(score := prior.score_near(median)) <= STRAINED:
            return []
        return [
            f"The {self.name} contradict the {' and '.join(others) or 'population'}: they fit together only if "
            f"{self.name} are a far {'larger' if score > 0 else 'smaller'} share of {self.severity.of} than assumed "
            f"({median:.2%} against {prior.at(0):.2%})."
        ]

    @classmethod
    def added_to(cls, name: str, data: FitData) -> dict[str, Any]:
        return super().added_to(name, data) | {
            "delays": data.delays | {name: [DatedDelay(**cls.example_delay.model_dump())]},
            "severity": data.severity | {name: cls.example_severity},
        }
