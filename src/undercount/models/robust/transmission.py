"""log R by day: the first R, each event's step as it is taken up, and a walk that is linear between its knots."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from undercount.inference.autodiff.arrays import Array, as_array, between_knots, concatenate, linear, log
from undercount.inference.parameters import ANY, Latent, Parameter, Values, numbered
from undercount.inference.priors import Prior
from undercount.streams.base import Stream
from undercount.streams.delays import generation_time
from undercount.study.fit_data import FitData

UPTAKE_DAYS = 10
# The knots are at least so many days apart, and up to a week where there would otherwise be more than so many.
KNOT_DAYS, MOST_KNOTS, WEEK = 3, 110, 7


class Weights(NamedTuple):
    """Matrices that multiply `Transmission.terms`, whose last are the knots."""

    # A row for each day.
    log_r: sparse.csr_array
    # A row for each event: its own step, beyond the drift; and log R once it is taken up, with the drift up to its day.
    steps: np.ndarray
    levels: np.ndarray


class Transmission:
    def __init__(self, data: FitData, main: Stream, has_drift: bool) -> None:
        self.data, self.has_drift, self.events = data, has_drift, data.transmission_events
        self.event_days = np.array([main.day(event.date) for event in self.events], dtype=int)
        self.r_names = [f"r_{k + 1}" for k in range(len(self.events) + 1)]
        self.uptake_names = [f"uptake_{k + 1}" for k in range(len(self.events) * has_drift)]
        # Unless the study has a prior on an event's R, the prior is on the factor by which it changes R.
        self.factors = {name for name in self.r_names[1:] if not {name, "r"} & set(data.priors)}
        # Counts cannot show what happens within their own span, or within much less than a generation.
        usual_span = np.median(main.rows.spans) if len(main.observed) else 1
        generation_days = generation_time(data.disease).mean_days
        for_length = min(main.window / MOST_KNOTS, math.inf if data.settings.get("sparse_knots") else WEEK)
        self.knot_spacing = round(max(KNOT_DAYS, min(usual_span, 14), generation_days / 2.5, for_length))

    def declared(self, is_r_effective: bool) -> dict[str, Parameter]:
        meaning = "" if is_r_effective else ", with all susceptible"
        found = {"r_1": Parameter(f"R on {self.data.start}{meaning}", Prior("lognormal", 1.5, 0.8))}
        for name, event in zip(self.r_names[1:], self.events, strict=True):
            found[name] = Parameter(f"R after the event of {event.date}{meaning}", Prior("lognormal", 1, 0.8))
        if self.has_drift:
            prior = Prior("normal", 0, 0.4)
            uptakes = [
                Parameter(f"Head start in log R of the event of {e.date}", prior, limits=ANY)
                for e in self.events
            ]
            found |= numbered("uptake", uptakes)
            found["drift_scale"] = Parameter("SD of a week's drift in log R", Prior("lognormal", 0.15, 0.6))
        return found

    def knots(self, days: int) -> int:
        """Beside that of day 0, which is 0."""
        return math.ceil((days - 1) / self.knot_spacing) * self.has_drift

    def latents(self, days: int) -> dict[str, Latent]:
        walk = Latent(
            self.knots(days), True, "drift_scale", math.sqrt(self.knot_spacing / 7), setting="drift"
        )
        return {"drift": walk} if self.has_drift else {}

    def uptake(self, days_since: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The weights of an event's step and of its uptake term.

        Half the step comes at once, and the rest evenly over UPTAKE_DAYS. The uptake term adds to the part that
        comes at once: plus half the step makes a jump, and minus half a ramp.
        """
        has_begun = days_since >= 0
        to_come = np.clip(1 - (days_since + 0.5) / UPTAKE_DAYS, 0, 1) * has_begun * self.has_drift
        return has_begun - to_come / 2, to_come

    def walk(self, knots: int, days: np.ndarray) -> sparse.csr_array:
        """(day, knot), without that of day 0."""
        return between_knots(self.knot_spacing * np.arange(knots + 1), days)[:, 1:]

    def terms(self, p: Values) -> Array:
        """log R is linear in these."""
        return concatenate(
            [
                log(p.joined(self.r_names)),
                p.joined(self.uptake_names),
                p["drift"] if self.has_drift else as_array([]),
            ]
        )

    def planned(self, p: Values, knots: int) -> Array:
        """By knot, log R as the first R and the events' factors would have it."""
        has_come = self.knot_spacing * np.arange(1, knots + 1)[:, None] > np.r_[0, self.event_days]
        is_counted = [name == "r_1" or name in self.factors for name in self.r_names]
        return linear(1.0 * has_come * is_counted, log(p.joined(self.r_names)))

    def weights(self, days: int, has_factors: bool) -> Weights:
        """Without `has_factors`, each event's parameter is its R, as in a posterior's draws."""
        knots, events = self.knots(days), len(self.events)
        named = len(self.r_names) + len(self.uptake_names)
        of_r, of_uptakes = np.split(np.eye(named, named + knots), [len(self.r_names)])
        walk = sparse.hstack(
            [sparse.csr_array((days, named)), self.walk(knots, np.arange(days))], format="csr"
        )
        level, steps, levels = of_r[0], np.zeros((events, named + knots)), np.zeros((events, named + knots))
        for k, drift in enumerate(walk[self.event_days].toarray()):
            is_factor = has_factors and self.r_names[k + 1] in self.factors
            steps[k] = of_r[k + 1] - (0 if is_factor else level + drift)
            level = level + steps[k]
            levels[k] = level + drift
        by_step, by_uptake = self.uptake(np.arange(days)[:, None] - self.event_days)
        of_events = of_r[0] + by_step @ steps + (by_uptake @ of_uptakes if self.has_drift else 0)
        return Weights(walk + sparse.csr_array(of_events), steps, levels)
