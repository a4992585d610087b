"""The share of cases that is reported, by day of report.

Its logarithm is a sum of terms, each an amount times a daily weight: a step at each change in reporting, the logarithm
of test volume, and the knots of a walk and of its swings. The whole is scaled so that its highest day is `peak_ascertainment`.

Over a long series, testing rises and falls for a week or two with holidays, school terms and the news. Without swings, R would
have to follow each of those, and severity to undo it.
"""

import math

import numpy as np
from scipy import sparse

from undercount.errors import InputError
from undercount.inference.autodiff.arrays import Array, concatenate, exp, linear, log
from undercount.inference.parameters import ANY, SHARE, Latent, Parameter, Values, numbered
from undercount.inference.priors import Prior
from undercount.streams.at_risk import AtRisk
from undercount.streams.cases import Cases
from undercount.streams.counts import per_day
from undercount.streams.sources import Sources
from undercount.streams.walks import SLOW_KNOT_DAYS, Drift, Swings, Walk
from undercount.study.fit_data import FitData

# Counts alone leave ascertainment to its prior, so that has a floor. Evidence on infections lifts it.
LOWEST_ASSUMED, LOWEST_MEASURED, HIGHEST = 0.05, 0.002, 0.9
# The walk's knots are at least so many days apart, and up to twice that where it would otherwise have more than so many.
KNOT_DAYS, MOST_KNOTS = 7, 40
USUAL_SCALE, SWING_DAYS = 0.15, 7


class Ascertainment:
    def __init__(
        self, data: FitData, sources: Sources, at_risk: AtRisk, may_drift: bool, knot_days: int
    ) -> None:
        self.data, self.main, self.window, streams = data, sources.main, sources.window, sources.streams
        self.at_risk = at_risk
        self.is_measured = any(stream.measures_infections for stream in streams)
        # It needs a second curve beside that of the cases, which does not depend on it.
        has_check = any(stream.is_a_curve and not stream.is_ascertained for stream in streams)
        has_walk = may_drift and isinstance(self.main, Cases) and has_check
        self.drift = self._drift(max(knot_days, KNOT_DAYS), sources) if has_walk else None
        self.log_tests = self._log_tests() if "tests" in data.series else None

    def _drift(self, spacing: int, sources: Sources) -> Drift:
        is_long = sources.is_over_a_season and not self.data.settings.get("sparse_knots")
        # They end with the cases. Years later, a walk that nothing sees would wander up and take the peak.
        days = int(self.main.rows.days.max(initial=spacing)) + 1 if is_long else self.window
        if (has_swings := self.data.settings.get("ascertainment_swings")) is None:
            # Weekly counts could not tell them from noise.
            has_swings = is_long and np.sum(self.main.rows.spans == 1) > days / 2
        if has_swings:
            knots = math.ceil(days / SLOW_KNOT_DAYS)
        else:
            fewest = math.ceil(days / max(spacing, 2 * KNOT_DAYS)) if is_long else 0
            knots = max(fewest, min(math.ceil(days / spacing), MOST_KNOTS))
        name = "ascertainment_drift"
        walk = Walk(name, "ascertainment", name, days, knots, USUAL_SCALE, sources.has_trends)
        has_first = bool(self.data.settings.get("first_swing", True))
        swings = Swings(
            "ascertainment_swing", "ascertainment", "ascertainment_swings", days, SWING_DAYS, has_first
        )
        return Drift(walk, swings if has_swings else None)

    @property
    def escapes_floor(self) -> bool:
        """Whether the default prior's floor, which is on the peak, leaves lower shares free to infect more than it allows."""
        varies = bool(self.drift or self.data.reporting_events) or self.log_tests is not None
        is_stated = "peak_ascertainment" in self.data.priors.keys() - self.data.learnt_priors
        return varies and isinstance(self.main, Cases) and not is_stated

    def _log_tests(self) -> np.ndarray:
        """By day of the window. A running median of a week drops the weekday pattern, and keeps steps and ramps."""
        tests = per_day(self.data.series["tests"], self.data.start, self.window)
        if len(known := np.flatnonzero(tests > 0)) < 2:
            raise InputError(
                "tests: the window has fewer than two positive counts. Check the series, or leave it out."
            )
        filled = np.interp(np.arange(self.window), known, np.log(tests[known]))
        return np.pad(np.median(np.lib.stride_tricks.sliding_window_view(filled, 7), axis=1), 3, "edge")

    def _peak(self) -> Prior:
        assumed = self.data.disease.ascertainment or (LOWEST_ASSUMED, HIGHEST)
        lowest, highest = (
            (min(LOWEST_MEASURED, assumed[0]), max(HIGHEST, assumed[1])) if self.is_measured else assumed
        )
        cases = self.at_risk.counted + self.at_risk.earlier_counts if isinstance(self.main, Cases) else 0
        if (needed := cases / (self.at_risk.most_infected * self.at_risk.people)) > lowest:
            lowest = min(needed, 0.95)
            highest = min(1.0, max(highest, 1.3 * lowest))
        return Prior("loguniform", lowest, highest)

    def declared(self) -> dict[str, Parameter]:
        factor = Prior("lognormal", 1, 0.7)
        changes = [
            Parameter(f"Factor on ascertainment on {e.date}", factor) for e in self.data.reporting_events
        ]
        found = {
            "peak_ascertainment": Parameter(
                "Share ascertained when reporting was best", self._peak(), "share", SHARE
            )
        }
        found |= numbered("reporting_change", changes)
        if self.log_tests is not None:
            found["test_elasticity"] = Parameter(
                "Power of test volume in ascertainment", Prior("normal", 0.7, 0.25), limits=ANY
            )
        return found | (self.drift.declared() if self.drift else {})

    def latents(self) -> dict[str, Latent]:
        return self.drift.latents() if self.drift else {}

    def share(self, p: Values, days: np.ndarray) -> Array:
        amounts, weights = [], []
        for k, event in enumerate(self.data.reporting_events, start=1):
            amounts.append(log(p[f"reporting_change_{k}"]))
            weights.append(sparse.csr_array(1.0 * (days[:, None] >= self.main.day(event.date))))
        if self.log_tests is not None:
            amounts.append(p["test_elasticity"])
            weights.append(sparse.csr_array(self.log_tests[days.clip(0, self.window - 1), None]))
        if self.drift:
            amounts.append(self.drift.amounts(p))
            weights.append(self.drift.weights(days))
        if not amounts:
            return p["peak_ascertainment"] * np.ones(len(days))
        relative = linear(sparse.hstack(weights), concatenate(amounts))
        return exp(relative - relative.max()) * p["peak_ascertainment"]
