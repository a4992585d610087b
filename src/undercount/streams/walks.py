"""How the logarithm of a share moves over a fit's window: by a slow walk, and by swings that pass."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from undercount.inference.autodiff.arrays import Array, between_knots, concatenate, exp, linear
from undercount.inference.parameters import ANY, Latent, Parameter, Values
from undercount.inference.priors import Prior

# A series of more days than this is long: it may hold several seasons, variants and ways of testing.
ONE_SEASON_DAYS = 270
# A level that drifts over such a series has knots so many days apart, and usually changes in a week by this SD.
SLOW_KNOT_DAYS, SLOW_SCALE = 28, 0.05
# The SD of a steady weekly change, at which a share would halve or double in about a year.
TREND_SD = 0.015
USUAL_SWING = 0.1


@dataclass(frozen=True)
class Walk:
    """It starts at 0, and its knots are evenly spaced. `usual_scale` is the SD of a week's change."""

    name: str
    subject: str
    setting: str
    window: int
    knots: int
    usual_scale: float
    has_trend: bool = False

    def declared(self) -> dict[str, Parameter]:
        prior = Prior("lognormal", self.usual_scale, 0.7)
        found = {f"{self.name}_scale": Parameter(f"SD of a week's drift in log {self.subject}", prior)}
        if self.has_trend:
            label = f"Steady weekly change in log {self.subject}"
            found[f"{self.name}_trend"] = Parameter(label, Prior("normal", 0, TREND_SD), limits=ANY)
        return found

    def latents(self) -> dict[str, Latent]:
        weeks = (self.window - 1) / self.knots / 7
        return {
            self.name: Latent(self.knots, True, f"{self.name}_scale", math.sqrt(weeks), setting=self.setting)
        }

    def amounts(self, p: Values) -> Array:
        """The knots, and any trend."""
        return concatenate([p[self.name], p[f"{self.name}_trend"]]) if self.has_trend else p[self.name]

    def weights(self, days: np.ndarray) -> sparse.csr_array:
        """(day, amount). It is level before its first day and after its last."""
        of_knots = between_knots(np.linspace(0, self.window - 1, self.knots + 1), days)[:, 1:]
        weeks = days.clip(0, self.window - 1)[:, None] / 7
        return (
            sparse.hstack([of_knots, sparse.csr_array(weeks)], format="csr") if self.has_trend else of_knots
        )


@dataclass(frozen=True)
class Swings:
    """Independent values at knots that are about `spacing` days apart. A walk alone would take them for lasting changes."""

    name: str
    subject: str
    setting: str
    window: int
    spacing: int
    # Otherwise the first knot is 0.
    has_first: bool

    @property
    def knot_days(self) -> np.ndarray:
        return np.linspace(0, self.window - 1, math.ceil(self.window / self.spacing) + 1)

    def declared(self) -> dict[str, Parameter]:
        label = f"SD of passing swings in log {self.subject}"
        return {f"{self.name}_scale": Parameter(label, Prior("lognormal", USUAL_SWING, 0.7))}

    def latents(self) -> dict[str, Latent]:
        terms, scale = len(self.knot_days) - (not self.has_first), f"{self.name}_scale"
        return {self.name: Latent(terms, is_walk=False, scale=scale, factor=1, setting=self.setting)}

    def amounts(self, p: Values) -> Array:
        return p[self.name]

    def weights(self, days: np.ndarray) -> sparse.csr_array:
        of_knots = between_knots(self.knot_days, days)
        return of_knots if self.has_first else of_knots[:, 1:]


@dataclass(frozen=True)
class Drift:
    """The logarithm of a share: a walk, plus any swings."""

    walk: Walk
    swings: Swings | None = None

    @property
    def _parts(self) -> list[Walk | Swings]:
        return [self.walk, self.swings] if self.swings else [self.walk]

    def declared(self) -> dict[str, Parameter]:
        return {name: own for part in self._parts for name, own in part.declared().items()}

    def latents(self) -> dict[str, Latent]:
        return {name: own for part in self._parts for name, own in part.latents().items()}

    def amounts(self, p: Values) -> Array:
        return concatenate(part.amounts(p) for part in self._parts)

    def weights(self, days: np.ndarray) -> sparse.csr_array:
        return sparse.hstack([part.weights(days) for part in self._parts], format="csr")

    def factor(self, days: np.ndarray, p: Values) -> Array:
        return exp(linear(self.weights(days), self.amounts(p)))


def slow_walk(name: str, subject: str, setting: str, window: int) -> Walk:
    return Walk(name, subject, setting, window, math.ceil(window / SLOW_KNOT_DAYS), SLOW_SCALE)
