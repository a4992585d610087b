"""A robust model: an engine, with the transmission and the streams that all of them share."""

import datetime as dt
from abc import abstractmethod
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from undercount.errors import InputError
from undercount.inference.priors import free_names
from undercount.inference.smooth_target import SmoothTarget
from undercount.models.robust import findings
from undercount.models.robust.description import Description, Settings
from undercount.models.robust.engine import Engine
from undercount.models.robust.replay import Replay
from undercount.models.robust.scenarios import paths_under
from undercount.models.robust.target import kept, smooth_target
from undercount.models.robust.waves import waves
from undercount.models.shared.base import Draws, Model, Paths, Prediction, Quantity
from undercount.study.fit_data import FitData
from undercount.study.schema import Scenario
from undercount.study.timeline import NO_INTERVENTION


class EngineModel(Model):
    Settings = Settings
    takes_streams = True
    needs_history = True
    path_labels: ClassVar = {
        "infections": "New infections",
        "onsets": "New onsets",
        "ascertained_share": "Share ascertained",
    }

    def __init__(self, data: FitData) -> None:
        super().__init__(data)
        self.engine = self.build_engine()
        self.description = fit = Description(data, self.settings, self.engine)
        self.sources = sources = fit.sources
        self.informed_until = data.start + dt.timedelta(days=sources.informed_days - 1)
        self.declare(fit.declared())
        self.latents = fit.latents(sources.days)
        for latent in self.latents.values():
            if latent.setting and self.priors[latent.scale].at(0) == 0:
                raise InputError(
                    f"priors.{latent.scale}: it cannot be 0. Write `settings: {{{latent.setting}: false}}` instead."
                )
        self.relative_parameters = fit.transmission.factors
        if not (sources.measures_infections or data.pooled_from):
            by_period = (f"ascertainment_{k + 1}" for k in range(len(data.reporting_events) + 1))
            self.decided_by_prior = (
                "peak_ascertainment",
                "ascertainment",
                "total_infections",
                "attack_rate",
                "ever_infected",
                "infections_per_person",
                *by_period,
            )

    @abstractmethod
    def build_engine(self) -> Engine: ...

    @cached_property
    def _recorded(self) -> SmoothTarget:
        return smooth_target(self.description, self.priors)

    def smooth_target(self) -> SmoothTarget:
        """Each caller has a working space of its own, so chains may run in threads."""
        return replace(self._recorded, density=self._recorded.density.twin())

    @property
    def judged(self) -> list[str]:
        """What a chain's length and the gate depend on: the free parameters and the walks."""
        return [*free_names(self.priors), *(name for name, latent in self.latents.items() if latent.is_walk)]

    def name_draws(self, rows: np.ndarray) -> dict[str, np.ndarray]:
        """From rows as the density keeps them. A parameter is (draw), and all else (draw, term)."""
        drawn = kept(self.description, self.priors).unpack(rows)
        return {name: values[:, 0] if name in self.priors else values for name, values in drawn.items()}

    def replay(self, draws: Draws) -> Replay:
        if "replay" not in draws.memo:
            draws.memo["replay"] = Replay(self.description, self.priors, draws, self.days)
        return draws.memo["replay"]

    def no_intervention(self) -> Scenario:
        undone = [event.name for event in self.events if event.kind == "intervention"]
        return Scenario(name=NO_INTERVENTION, label="No intervention", remove=undone)

    def without_interventions(self, first: dt.date) -> str:
        has_changes = any(event.kind == "change" and event.date > first for event in self.events)
        kept = [*["later drift"] * self.settings.drift, *["the timeline's other changes"] * has_changes]
        return super().without_interventions(first) + (f", apart from {' and '.join(kept)}" if kept else "")

    def simulate(self, draws: Draws, scenario: Scenario) -> Paths:
        return paths_under(self.replay(draws), scenario)

    def predict(self, draws: Draws, paths: Paths, rng: np.random.Generator) -> list[Prediction]:
        """An incomplete count is predicted as it stands, and later days as they will."""
        found = []
        for stream in (series.to_predict(self.days) for series in self.sources.series):
            seen = self.replay(draws).distribution(stream)
            found.append(
                Prediction(stream.name, stream.observed, stream.rows.spans, seen.expected, seen.sample(rng))
            )
        return found

    def pointwise(self, draws: Draws, predicted: list[Prediction]) -> dict[str, np.ndarray]:
        return {stream.name: self.replay(draws).log_densities(stream) for stream in self.sources.series}

    def evidence(self, draws: Draws, rng: np.random.Generator) -> list[dict[str, Any]]:
        found = []
        for stream in self.sources.figures:
            seen = self.replay(draws).distribution(stream)
            columns = zip(
                stream.described(), stream.observed.tolist(), seen.expected.T, seen.sample(rng).T, strict=True
            )
            found += [
                {
                    "kind": stream.kind,
                    **row,
                    "observed": observed,
                    "expected": expected,
                    "replicates": replicates,
                }
                for row, observed, expected, replicates in columns
            ]
        return found

    def quantities(self, draws: Draws, paths: Paths, rng: np.random.Generator) -> dict[str, Quantity]:
        replay = self.replay(draws)
        found = findings.transmission(self, replay) | findings.people(self, paths)
        return (
            found | findings.course(self, replay, found.get("r_before")) | findings.ascertainment(self, paths)
        )

    def further_labels(self, draws: Draws) -> dict[str, str]:
        return {name: curve.label for name, curve in self.replay(draws).curves.items()}

    def waves(self, draws: Draws) -> list[tuple[dict[str, Any], dict[str, Quantity]]]:
        return waves(self, self.replay(draws))

    def level_from(self, draws: Draws) -> str:
        return findings.level_from(self, self.replay(draws))

    def doubts(self, draws: Draws, quantities: dict[str, Quantity]) -> list[tuple[str, str]]:
        replay = self.replay(draws)
        return [
            *findings.on_generation_time(quantities),
            *findings.on_reach(self, replay),
            *findings.on_streams(self, replay),
        ]
