"""Who is infected, and with what: ages, vaccination and the variant move every measure of severe illness together.

With a walk each, deaths and admissions that agree would count as two witnesses of the infections, and outvote a survey.
So they share one factor, by day of onset, and their own walks take up only what differs between them. It is a slow walk
times swings that pass, as when a wave starts among the young. A walk alone would take those for lasting changes.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from undercount.inference.autodiff.arrays import Array, between_knots, exp, linear
from undercount.inference.parameters import Latent, Parameter, Values
from undercount.inference.priors import Prior
from undercount.streams.base import Stream
from undercount.streams.walks import slow_walk

# The swings are independent at knots so many days apart.
SWING_DAYS = 14
USUAL_SCALE, USUAL_SWING = 0.1, 0.1


def has_case_mix(series: Sequence[Stream]) -> bool:
    """One severity alone could not tell it from its own walk."""
    own_walks = {stream.walk for stream in series if stream.follows_case_mix and stream.walk}
    return len(own_walks) > 1 and bool(series[0].data.settings.get("case_mix_drift", True))


class CaseMix:
    def __init__(self, window: int, has_trend: bool) -> None:
        walk = slow_walk("case_mix_drift", "severity of every kind", window)
        self.walk = replace(walk, usual_scale=USUAL_SCALE, has_trend=has_trend)
        self.swing_days = np.linspace(0, window - 1, math.ceil(window / SWING_DAYS) + 1)

    def declared(self) -> dict[str, Parameter]:
        swing = Parameter("SD of passing swings in log severity", Prior("lognormal", USUAL_SWING, 0.7))
        return self.walk.declared() | {"case_mix_swing_scale": swing}

    def latents(self) -> dict[str, Latent]:
        swings = Latent(len(self.swing_days) - 1, is_walk=False, scale="case_mix_swing_scale", factor=1)
        return self.walk.latents() | {"case_mix_swing": swings}

    def factor(self, days: np.ndarray, p: Values) -> Array:
        """It is 1 on the fit's first day."""
        swings = linear(between_knots(self.swing_days, days), p["case_mix_swing"])
        return exp(self.walk.logarithm(days, p) + swings)
