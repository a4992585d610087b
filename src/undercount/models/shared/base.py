"""The protocol between a model and everything else. Nothing outside `models` knows a model's name."""

import datetime as dt
import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, ClassVar, NamedTuple

import numpy as np

from undercount.errors import InputError
from undercount.inference.parameters import Parameter, Unit
from undercount.inference.priors import Prior, free_names
from undercount.inference.target import LOG_DENSITY, Target
from undercount.study.fit_data import FitData
from undercount.study.schema import Scenario, Section
from undercount.study.timeline import EPOCH, no_intervention

Paths = dict[str, np.ndarray]


class Quantity(NamedTuple):
    """One value per draw. Dates are days since 1970-01-01. NaN marks a draw for which it is undefined."""

    values: np.ndarray
    label: str
    unit: Unit = "number"
    definition: str = ""
    # In place of the draws' mean and median, where those mislead.
    centre: float | None = None


class Prediction(NamedTuple):
    """A series over the model's days: its fitted counts (NaN elsewhere), and per draw its mean and a replicate."""

    series: str
    observed: np.ndarray
    spans: np.ndarray
    expected: np.ndarray
    replicates: np.ndarray


@dataclass
class Draws:
    """Posterior draws by name, with what the pilot carried between blocks and any smoothed process noise."""

    values: dict[str, np.ndarray]
    carried: Sequence[np.ndarray] = ()
    noise: np.ndarray | None = field(default=None, repr=False)
    # (draw, day): the share of particles that were effective while that noise was smoothed.
    effective_shares: np.ndarray | None = field(default=None, repr=False)
    # Where a model may keep what it would otherwise work out again for each scenario.
    memo: dict[str, Any] = field(default_factory=dict, repr=False)

    def __len__(self) -> int:
        return len(next(iter(self.values.values())))

    def in_parts(self, size: int) -> Iterator["Draws"]:
        for first in range(0, len(self), size):
            part = slice(first, first + size)
            values = {name: drawn[part] for name, drawn in self.values.items()}
            yield Draws(values, self.carried, None if self.noise is None else self.noise[part])


class Model(ABC):
    """A model on one slice of data. Its day 0 is `first_day`, and its paths run for `days` days."""

    title: ClassVar[str]
    summary: ClassVar[str]
    Settings: ClassVar[type[Section]] = Section
    # The series to fit where the study has it, in place of "cases"; and others that the model can use.
    preferred_series: ClassVar[str] = "cases"
    optional_series: ClassVar[tuple[str, ...]] = ()
    # The first row of a filtered model's kernel that holds its process noise.
    noise_row: ClassVar[int] = 0
    needs_history: ClassVar[bool] = False
    # Whether it fits deaths, admissions, tests, imported cases, totals, stated delays and incomplete counts.
    takes_streams: ClassVar[bool] = False
    # Paths to report, as name: label. Every model has "cumulative_infections", "cumulative_reports" and "r".
    path_labels: ClassVar[dict[str, str]] = {}
    # Paths of daily cases whose Wallinga-Teunis R is reported.
    case_curves: ClassVar[tuple[str, ...]] = ()

    def __init__(self, data: FitData) -> None:
        self.data = data
        self.settings: Any = self.Settings(**data.settings)
        self.events = data.transmission_events
        self.first_day = data.start
        # From an event's date until transmission changes.
        self.effect_lag_days = 0
        self.parameters: dict[str, Parameter] = {}
        self.priors: dict[str, Prior] = {}
        # Sentences for the report, on what was imputed and on what a reader should know.
        self.imputed: list[str] = []
        self.notes: list[str] = []
        # Quantities whose scale the data cannot identify.
        self.decided_by_prior: tuple[str, ...] = ()
        # Parameters whose prior is on their ratio to the one before.
        self.relative_parameters: set[str] = set()
        # Later infections are mostly still to be counted.
        self.informed_until = data.end

    def day(self, date: dt.date) -> int:
        return (date - self.first_day).days

    def moved_too_early(self, scenario: Scenario) -> list[str]:
        """The events that a scenario moves to before day 0, from which they then act."""
        return [
            event.name
            for event in self.events
            if self.day(event.date) + self.effect_lag_days + scenario.shift.get(event.name, 0) < 0
        ]

    def as_dates(self, days: np.ndarray) -> np.ndarray:
        return days + float((self.first_day - EPOCH).days)

    @property
    def days(self) -> int:
        return self.day(self.data.until) + 1

    def declare(self, parameters: dict[str, Parameter]) -> None:
        """Set the parameters, in the kernel's order. A study's prior for `r` covers `r_1`, `r_2`, ..."""
        families = {name: re.sub(r"_\d+$", "", name) for name in parameters}
        if unknown := set(self.data.priors) - set(families) - set(families.values()):
            known = ", ".join(parameters)
            raise InputError(f"priors.{min(unknown)}: this fit has no such parameter. It has: {known}.")
        for name, parameter in parameters.items():
            written = self.data.priors.get(name, self.data.priors.get(families[name]))
            prior = parameter.prior if written is None else Prior.parse(written)
            if prior is None:
                raise InputError(
                    f"priors.{name} is missing. Give a number or a prior for: {parameter.label}."
                )
            (low, high), (lowest, highest) = prior.support, parameter.limits
            if low < lowest or high > highest:
                raise InputError(f"priors.{name}: {prior} must stay between {lowest:g} and {highest:g}.")
            self.priors[name] = prior
        self.parameters = parameters
        if not free_names(self.priors):
            raise InputError("priors: every parameter is fixed. Leave at least one to estimate.")

    @property
    def blocks(self) -> int:
        """The number of posteriors that are sampled one after another."""
        return 1

    def target(self, block: int = 0, carried: Sequence[np.ndarray] = ()) -> Target:
        """A block's posterior, given what the pilot carried out of the blocks before it.

        Every model has one but an `EngineModel`, which has a gradient instead.
        """
        raise NotImplementedError

    def carry(self, target: Target, theta: np.ndarray) -> np.ndarray:
        """What later blocks need from the pilot's sample of this one."""
        return np.empty(0)

    def complete(self, draws: Draws, rng: np.random.Generator) -> dict[str, np.ndarray]:
        """Parameters that are drawn afterwards, given each draw of the others."""
        return {}

    @abstractmethod
    def simulate(self, draws: Draws, scenario: Scenario) -> Paths:
        """Arrays (draw, day). The same draws give paired paths under different scenarios."""

    @abstractmethod
    def predict(self, draws: Draws, paths: Paths, rng: np.random.Generator) -> list[Prediction]:
        """The fitted series, the main one first."""

    @abstractmethod
    def quantities(self, draws: Draws, paths: Paths, rng: np.random.Generator) -> dict[str, Quantity]:
        """`r_before`, `r_after`, `ascertainment` and the model's own. Totals come from the paths."""

    def no_intervention(self) -> Scenario:
        return no_intervention(self.events)

    def without_interventions(self, first: dt.date) -> str:
        """What `no_intervention` assumes, as a clause."""
        return f"had transmission stayed at its level of before {first}"

    def pointwise(self, draws: Draws, predicted: list[Prediction]) -> dict[str, np.ndarray]:
        """By series, (draw, observation): the terms of the log-likelihood. A kernel gives one a day and block."""
        targets = [self.target(block, draws.carried) for block in range(self.blocks)]
        terms = np.hstack([self.trace(target, draws, {"term": LOG_DENSITY})["term"] for target in targets])
        return {predicted[0].series: terms[:, (terms != 0).any(axis=0)]}

    def evidence(self, draws: Draws, rng: np.random.Generator) -> list[dict[str, Any]]:
        """Each total and survey, with draws of its `expected` value and its `replicates`."""
        return []

    def further_labels(self, draws: Draws) -> dict[str, str]:
        """Paths to report beyond `path_labels`, which depend on the fit's streams."""
        return {}

    def waves(self, draws: Draws) -> list[tuple[dict[str, Any], dict[str, Quantity]]]:
        """For each wave of a long series, the columns that name it, and its quantities."""
        return []

    def level_from(self, draws: Draws) -> str:
        """A sentence on what fixes the number of infections."""
        return ""

    def equations(self) -> list[dict[str, str]]:
        """The rows of the table of that name."""
        return []

    def doubts(self, draws: Draws, quantities: dict[str, Quantity]) -> list[tuple[str, str]]:
        """Notes, each with its kind, that only the fit can prompt."""
        return []

    def compile(self) -> None:  # noqa: B027
        """Compile whatever the model needs beyond its target, so that parallel jobs do not race to."""

    def simulation_target(self) -> Target:
        """A stochastic model's target over all of `days`, from which process noise is smoothed."""
        return self.target()

    def theta(self, draws: Draws, priors: dict[str, Prior] | None = None) -> np.ndarray:
        """(draw, parameter) in the kernel's order, fixed values included."""
        return np.column_stack(
            [
                draws.values[name] if name in draws.values else np.full(len(draws), prior.a)
                for name, prior in (priors or self.priors).items()
            ]
        )

    def trace(self, target: Target, draws: Draws, rows: dict[str, int]) -> Paths:
        """Run the kernel at each draw, replaying any process noise, and keep the named rows."""
        theta = self.theta(draws, target.priors)
        kept = np.empty((len(rows), len(theta), target.work_shape[1]))
        indices = list(rows.values())
        for i, row in enumerate(theta):
            work = np.zeros(target.work_shape)
            if draws.noise is not None:
                work[self.noise_row : self.noise_row + target.noise_rows] = draws.noise[i, :, : work.shape[1]]
            target.kernel(row, target.inputs, work)
            kept[:, i] = work[indices]
        return dict(zip(rows, kept, strict=True))

    def r_by_period(self, r: np.ndarray, starts: Sequence[int], last: int, how: str) -> dict[str, Quantity]:
        """Mean R in each period, given the days on which events take effect and the last day that counts."""
        edges = [0, *starts, last + 1]
        means = [r[:, a:b].mean(axis=1) if b > a else r[:, min(a, last)] for a, b in pairwise(edges)]
        dates = [self.first_day + dt.timedelta(days=edge) for edge in edges]
        found = {
            f"r_period_{k + 1}": Quantity(
                mean, f"R from {dates[k]}", definition=f"Mean over the period of {how}"
            )
            for k, mean in enumerate(means)
        }
        before = next((k for k, event in enumerate(self.events) if event.kind == "intervention"), None)
        if (self.data.first_intervention or dt.date.max) <= self.data.start:
            before = None
        for name, k in (("r_before", before), ("r_after", len(means) - 1)):
            if k is not None:
                span = f"{dates[k]} to {dates[k + 1] - dt.timedelta(days=1)}"
                found[name] = Quantity(means[k], "", definition=f"Mean, from {span}, of {how}")
        return found


def first_day_below(curves: np.ndarray, threshold: float) -> np.ndarray:
    """The day from which each curve stays below the threshold; NaN if it has not got there by its end."""
    is_above = curves >= threshold
    day = np.where(is_above.any(axis=1), curves.shape[1] - is_above[:, ::-1].argmax(axis=1), 0)
    return np.where(is_above[:, -1], np.nan, day)
