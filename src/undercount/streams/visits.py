"""A rate or a percentage of visits, such as to emergency departments."""

import numpy as np

from undercount.inference.autodiff.arrays import Array, convolve
from undercount.inference.parameters import Parameter, Values
from undercount.inference.priors import Prior
from undercount.streams.base import Outbreak
from undercount.streams.delays import masses_of
from undercount.streams.indicators import Indicator
from undercount.study.evidence import Delay

# The background's prior is centred on half of this quantile of the values.
LOW = 0.1


class Visits(Indicator):
    label, unit = "Visits", "rate or percentage"
    value_headings = ("visits", "rate", "percent", "percentage")
    is_steady, follows_case_mix = False, True
    usual_noise = 0.1
    example_priors = {**Indicator.example_priors, "background": {"lognormal": [0.3, 1]}}
    # An assumption.
    delay, delay_label = Delay(mean=3, sd=2.5, uncertainty=0.3), "Onset to visit"

    def declared(self) -> dict[str, Parameter]:
        prior = Prior("lognormal", float(np.quantile(self.detected, LOW)) / 2, 1.5)
        return super().declared() | {f"{self.prefix}background": Parameter("Visits for other causes", prior)}

    def lag(self, day: int) -> int:
        return round(self.data.disease.incubation_days + self.delay.mean_days)

    def expected(self, outbreak: Outbreak, p: Values) -> Array:
        masses = masses_of(self.delay, p, self.delay_name)
        due = convolve(outbreak.severe_onsets, masses, outbreak.history, outbreak.days)
        return due * (p.level / outbreak.population) * self.drift(np.arange(outbreak.days), p) + p.background
