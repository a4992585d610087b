"""A slow walk in the logarithm of a share, over a fit's window."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from undercount.inference.autodiff.arrays import Array, between_knots, exp, linear
from undercount.inference.parameters import Latent, Parameter, Values
from undercount.inference.priors import Prior

# A series of more days than this is long: it may hold several seasons, variants and ways of testing.
ONE_SEASON_DAYS = 270
# A level that drifts over such a series has knots so many days apart, and usually changes in a week by this SD.
SLOW_KNOT_DAYS, SLOW_SCALE = 28, 0.05


@dataclass(frozen=True)
class Walk:
    """It starts at 0, and its knots are evenly spaced. `usual_scale` is the SD of a week's change."""

    name: str
    subject: str
    window: int
    knots: int
    usual_scale: float

    def declared(self) -> dict[str, Parameter]:
        prior = Prior("lognormal", self.usual_scale, 0.7)
        return {f"{self.name}_scale": Parameter(f"SD of a week's drift in log {self.subject}", prior)}

    def latents(self) -> dict[str, Latent]:
        weeks = (self.window - 1) / self.knots / 7
        return {self.name: Latent(self.knots, True, f"{self.name}_scale", math.sqrt(weeks))}

    def weights(self, days: np.ndarray) -> sparse.csr_array:
        """(day, knot)."""
        return between_knots(np.linspace(0, self.window - 1, self.knots + 1), days)

    def factor(self, days: np.ndarray, p: Values) -> Array:
        return exp(linear(self.weights(days), p[self.name]))


def slow_walk(name: str, subject: str, window: int) -> Walk:
    return Walk(name, subject, window, math.ceil(window / SLOW_KNOT_DAYS), SLOW_SCALE)
