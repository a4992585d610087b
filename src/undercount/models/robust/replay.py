"""Paths and predictions from posterior draws: as they were, and carried on past the data."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from undercount.inference.autodiff.arrays import Array, variable
from undercount.inference.autodiff.program import Program
from undercount.inference.distributions import Distribution
from undercount.inference.parameters import Values
from undercount.inference.priors import Prior
from undercount.models.robust.description import Course, Description
from undercount.models.shared.base import Draws, Paths
from undercount.streams.base import Curve, Stream
from undercount.streams.cases import Cases

# Past the data, this share of log R is left after a week: growth and decline both fade.
LEFT_AFTER_A_WEEK = 0.7


class Replay:
    """Its arrays are (draw, day), for the `shown` days."""

    def __init__(self, fit: Description, priors: Mapping[str, Prior], draws: Draws, shown: int) -> None:
        self.fit, self.shown, self.days = fit, shown, max(shown, fit.sources.days)
        self.values = {
            name: draws.values.get(name, np.full(len(draws), prior.a)) for name, prior in priors.items()
        }
        rng, fitted = np.random.default_rng([fit.data.seed, self.days]), fit.latents(fit.sources.days)
        latents = fit.latents(self.days)
        for name, latent in latents.items():
            # Stored draws of format 1 have no latent values, and follow the mean path.
            self.values[name] = known = draws.values.get(name, np.zeros((len(draws), fitted[name].terms)))
            sd = latent.factor * self.values[latent.scale][:, None] ** latent.power
            fresh = sd * rng.standard_normal((len(draws), latent.terms - known.shape[1]))
            self.values[name] = (
                self._walked_on(known, fresh) if name == "drift" else np.hstack([known, fresh])
            )
        self.p = Values(
            {name: variable(latents[name].terms if name in latents else 1) for name in self.values}, priors
        )

    def walk(self, days: np.ndarray) -> np.ndarray:
        if "drift" not in self.values:
            return np.zeros((len(self.values["r_1"]), len(days)))
        return self.values["drift"] @ self.fit.transmission.walk(self.values["drift"].shape[1], days).T

    def levels(self) -> np.ndarray:
        """(period, draw): log R without the drift, once each event has been taken up."""
        transmission = self.fit.transmission
        return (
            np.log([self.values[name] for name in transmission.r_names])
            - self.walk(np.r_[0, transmission.event_days]).T
        )

    def _walked_on(self, known: np.ndarray, steps: np.ndarray) -> np.ndarray:
        level, left = self.levels()[-1], LEFT_AFTER_A_WEEK ** (self.fit.transmission.knot_spacing / 7)
        knots = list(known.T)
        for step in steps.T:
            knots.append(left * (level + knots[-1]) - level + step)
        return np.column_stack(knots)

    @cached_property
    def course(self) -> Course:
        return self.fit.replayed(self.p, self.days)

    def evaluate(
        self, outputs: Mapping[str, Array], **given: tuple[Array, np.ndarray]
    ) -> dict[str, np.ndarray]:
        """Any arrays of the description, by draw. Further variables are `given` with their values."""
        inputs = self.p.arrays | {name: array for name, (array, _) in given.items()}
        return Program(inputs, outputs)(self.values | {name: values for name, (_, values) in given.items()})

    def _totals(self, course: Course) -> dict[str, Array]:
        """The paths that a scenario changes."""
        outbreak, steps_a_day = course.outbreak, self.fit.engine.steps_a_day
        return {
            "infections": outbreak.infections[outbreak.history :],
            "cumulative_infections": outbreak.cumulative[outbreak.history :],
            "r": (course.basic_r * course.susceptible)[::steps_a_day],
            "expected": self.fit.main.by_day(outbreak, self.p),
        }

    def _paths(self, arrays: Mapping[str, Array], **given: tuple[Array, np.ndarray]) -> Paths:
        paths = self.evaluate({name: array[: self.shown] for name, array in arrays.items()}, **given)
        # A solver that has blown up leaves a negative total.
        is_impossible = ~(paths["cumulative_infections"][:, -1] >= 0)
        for path in paths.values():
            path[is_impossible] = np.nan
        return paths | {"cumulative_reports": paths["expected"].cumsum(axis=1)}

    @cached_property
    def _beyond_the_model(self) -> np.ndarray:
        """What makes the model's total the one that is reported: of its span, with the imported, and no less than the cases."""
        fit, data, main = self.fit, self.fit.data, self.fit.main
        modelled = self._modelled["cumulative_infections"]
        local, earlier = modelled, fit.at_risk.earlier_in_totals
        if left_out := fit.at_risk.earlier_counts - earlier:
            share = self.evaluate({"share": fit.first_share(self.p, self.days)})["share"]
            local = modelled - left_out / share
        if isinstance(main, Cases):
            local = np.maximum(local, earlier + np.nancumsum(main.every_day(self.shown).observed))
        if imported := data.series.get("imported"):
            first = min(data.start, data.totals_from or imported.start)
            arrivals, _ = imported.observations(first, self.shown - main.day(first))
            local = local + np.nancumsum(arrivals)[-self.shown :]
        return local - modelled

    def _as_reported(self, paths: Paths) -> Paths:
        return paths | {"cumulative_infections": paths["cumulative_infections"] + self._beyond_the_model}

    @cached_property
    def actual(self) -> Paths:
        return self._as_reported(self._modelled)

    @cached_property
    def curves(self) -> dict[str, Curve]:
        """Those that only some fits have."""
        outbreak = self.course.outbreak
        found = {
            name: curve
            for stream in self.fit.sources.streams
            for name, curve in stream.curves(outbreak, self.p).items()
        }
        if "immunity_days" in self.p.priors:
            found["ever_infected"] = Curve(
                "People infected at least once", outbreak.ever_infected[outbreak.history :]
            )
        return found

    @cached_property
    def _modelled(self) -> Paths:
        outbreak, main = self.course.outbreak, self.fit.main
        arrays = self._totals(self.course) | {
            "onsets": outbreak.onsets[outbreak.history :],
            "susceptible": self.course.susceptible[:: self.fit.engine.steps_a_day],
        }
        arrays |= {name: curve.values for name, curve in self.curves.items()}
        if isinstance(main, Cases):
            arrays |= {
                "ascertained_share": outbreak.ascertained[outbreak.history :],
                "due": main.due(outbreak, self.p, range(self.days)),
            }
        return self._paths(arrays)

    @cached_property
    def basic_r(self) -> np.ndarray:
        """By the engine's step, over all of `days`."""
        return self.evaluate({"r": self.course.basic_r})["r"]

    def changed(self, change_in_log_r: np.ndarray) -> Paths:
        """With R changed on each day, and depletion acting on the outbreak that follows."""
        imposed = variable(self.basic_r.shape[1])
        values = self.basic_r * np.exp(change_in_log_r).repeat(self.fit.engine.steps_a_day, axis=1)
        course = self.fit.replayed(self.p, self.days, imposed)
        return self._as_reported(self._paths(self._totals(course), imposed_r=(imposed, values)))

    @cached_property
    def log_depletion(self) -> np.ndarray:
        """By day, over all of `days`: the part of the modelled log R that is depletion's. It is 0 unless R is effective."""
        if not self.fit.is_r_effective:
            return np.zeros((1, self.days))
        transmission = self.fit.transmission
        terms = self.evaluate({"terms": transmission.terms(self.p)})["terms"]
        log_r = terms @ transmission.weights(self.days, has_factors=False).log_r.T
        with np.errstate(all="ignore"):
            return log_r - np.log(self.basic_r[:, :: self.fit.engine.steps_a_day])

    @cached_property
    def excess_infected(self) -> np.ndarray:
        """By draw: how far it reaches into the prior's limit on the share infected, as a normal score."""
        if (excess := self.fit.excess_infected(self.course)) is None:
            return np.zeros(len(self.values["r_1"]))
        return self.evaluate({"excess": excess})["excess"][:, 0]

    def growth_rate(self, r: np.ndarray, day: int) -> np.ndarray:
        """The daily growth that each draw's timings, and its ascertainment on a day, give at a steady effective R."""
        steady, ascertained = variable(), self.fit.ascertained(self.p, self.days)[day - self.days]
        growth = self.fit.engine.exponential_path(self.p, steady, ascertained).growth
        return self.evaluate({"growth": growth}, steady_r=(steady, r))["growth"][:, 0]

    def distribution(self, stream: Stream) -> Distribution:
        """Of a stream's rows, by draw."""
        described = stream.observe(self.course.outbreak, self.p)
        return described.given(self.evaluate(described.arrays))

    def log_densities(self, stream: Stream) -> np.ndarray:
        """(draw, row)."""
        return self.evaluate(
            {"terms": stream.observe(self.course.outbreak, self.p).log_density(stream.observed)}
        )["terms"]
