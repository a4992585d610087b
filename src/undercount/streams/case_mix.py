"""Who is infected, and with what: ages, vaccination and the variant move every measure of severe illness together.

With a walk each, deaths and admissions that agree would count as two witnesses of the infections, and outvote a survey.
So they share one factor, by day of onset, and their own walks take up only what differs between them. It is a slow walk
times swings that pass, as when a wave starts among the young.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from undercount.inference.autodiff.arrays import Array, exp
from undercount.inference.parameters import Latent, Parameter, Values
from undercount.streams.base import Stream
from undercount.streams.walks import Swings, slow_walk

USUAL_SCALE, SWING_DAYS = 0.1, 14


def has_case_mix(series: Sequence[Stream]) -> bool:
    """One severity alone could not tell it from its own walk."""
    own_walks = {stream.walk for stream in series if stream.follows_case_mix and stream.walk}
    return len(own_walks) > 1 and bool(series[0].data.settings.get("case_mix_drift", True))


class CaseMix:
    def __init__(self, window: int, has_trend: bool) -> None:
        walk = slow_walk("case_mix_drift", "severity of every kind", "case_mix_drift", window)
        self.walk = replace(walk, usual_scale=USUAL_SCALE, has_trend=has_trend)
        self.swings = Swings("case_mix_swing", "severity", walk.setting, window, SWING_DAYS)

    def declared(self) -> dict[str, Parameter]:
        return self.walk.declared() | self.swings.declared()

    def latents(self) -> dict[str, Latent]:
        return self.walk.latents() | self.swings.latents()

    def factor(self, days: np.ndarray, p: Values) -> Array:
        """It is 1 on the fit's first day."""
        return exp(self.walk.logarithm(days, p) + self.swings.logarithm(days, p))
