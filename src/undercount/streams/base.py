"""A stream: one way of seeing an outbreak, with its parameters, its expected value and its noise.

    class Calls(Stream):
        label = "Calls to the helpline"
        adds_up = True
        parameters = {"per_onset": Prior("lognormal", 0.1, 1), "noise": Prior("lognormal", 0.2, 1)}

        def expected(self, outbreak, p):
            return p.per_onset * outbreak.onsets

        def distribution(self, expected, p):
            return NegativeBinomial(expected, p.noise)

Fits, checks, calibration, tables and the report take it from there.
"""

import copy
import datetime as dt
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd
from scipy import sparse

from undercount.errors import InputError
from undercount.inference.autodiff.arrays import Array, as_array, linear
from undercount.inference.distributions import Distribution
from undercount.inference.parameters import ANY, Latent, Parameter, Values
from undercount.inference.priors import Prior
from undercount.readers.levels import Column
from undercount.streams.walks import Drift, Walk, slow_walk
from undercount.study.fit_data import Daily, FitData

# So many values above zero make a curve that can be held against another stream's.
VALUES_FOR_A_CURVE = 6
# Series that say how the cases came about, and are no use without them.
CASE_COMPANIONS = ("tests", "imported")


class Reinfection(NamedTuple):
    """By day from the fit's first: the share of the susceptible who are spared, and the infections that give protection."""

    spared: Array
    protecting: Array
    immunity_days: Array


@dataclass(frozen=True)
class Outbreak:
    """Arrays by day. They start `history` days before the fit does, since earlier infections are still being seen."""

    infections: Array
    onsets: Array
    # Everyone infected so far. Before the fit it stays at the number of the day before.
    cumulative: Array
    # Those of them who were infected for the first time.
    ever_infected: Array
    # The share of cases that is reported, by day of report.
    ascertained: Array
    population: float
    history: int
    # None where an infection protects for life.
    reinfection: Reinfection | None = None
    # The factor on every severity, by day of onset. None where they drift apart or not at all.
    case_mix: Array | None = None

    @property
    def severe_onsets(self) -> Array:
        """Each weighted by the case mix."""
        return self.onsets if self.case_mix is None else self.onsets * self.case_mix

    @property
    def days(self) -> int:
        """From the fit's first."""
        return len(self.onsets) - self.history


class Rows(NamedTuple):
    """Observations. Each is of the `spans` days up to its day, and is known to the share `completeness`."""

    days: np.ndarray
    spans: np.ndarray
    observed: np.ndarray
    completeness: np.ndarray
    completeness_sd: np.ndarray


class Curve(NamedTuple):
    """By day from the fit's first, for the table `trajectories`."""

    label: str
    values: Array


class Beginning(NamedTuple):
    """The onsets on the fit's first day, and the earlier ones that were still to be counted then."""

    onsets: Array
    uncounted: Array


class Stream(ABC):
    """Days count from the fit's first. `p` has the parameters' values."""

    label: ClassVar[str]
    # In a study's `priors` and in the tables, each name follows the stream's own, as in `calls_noise`.
    parameters: ClassVar[Mapping[str, Prior | Parameter]] = {}
    # Whether a value over several days is their sum, as a count is, or else their mean. Only counts are repaired.
    adds_up: ClassVar[bool] = False
    # Of one that does not add up: its unit, the further columns of its file, and headings that its values may have.
    unit: ClassVar[str] = ""
    columns: ClassVar[Mapping[str, Column]] = {}
    value_headings: ClassVar[tuple[str, ...]] = ()
    # Whether a value is of some days, as in a series, or stands alone, as a survey does.
    is_series: ClassVar[bool] = True
    # The parameter that multiplies the expected value. Naming it lets the sampler move it together with the infections.
    level: str = ""
    # Whether the priors say how many infections lie behind a value.
    measures_infections: bool = False
    # If so, the assumption that they rest on, as a phrase.
    level_rests_on: str = "the priors of that stream"
    # Whether its ratio to infections may be taken as constant over years. If not, `expected` multiplies by `drift`.
    is_steady: ClassVar[bool] = True
    # Whether it sees severe illness, and so reads `severe_onsets`.
    follows_case_mix: bool = False
    # Whether it counts ascertained cases alone, and so moves with testing.
    is_ascertained: bool = False
    # From an infection until it shows most, and the most days that `expected` looks back.
    lag_days: int = 7
    history_days: int = 60

    def __init__(self, name: str, data: FitData) -> None:
        self.name, self.data = name, data
        self.prefix = f"{name}_"
        self.window = self.day(data.end) + 1
        self.daily = data.series.get(name)
        if self.level in self.parameters:
            self.level = self.prefix + self.level

    @abstractmethod
    def expected(self, outbreak: Outbreak, p: Values) -> Array:
        """By day, up to the outbreak's last. It may leave out the days before the fit."""

    @abstractmethod
    def distribution(self, expected: Array, p: Values) -> Distribution:
        """Of the `rows`, given what is expected of each."""

    @classmethod
    def impossible(cls, row: Mapping[str, Any]) -> str:
        """What is wrong with a row of levels, and the fix; or nothing. It has `value` and the further columns."""
        return f"{row['value']:g} is below zero. Correct it, or empty it if unknown." * (row["value"] < 0)

    @classmethod
    def by_date(cls, rows: pd.DataFrame) -> pd.DataFrame:
        """One row of levels for each date, with `value` and `days`. Any other numbers in it are kept for `column`."""
        if rows.index.has_duplicates:
            again = rows[rows.index.duplicated()]
            raise InputError(
                f"{again['place'].iloc[0]}: {again.index[0]:%Y-%m-%d} has a value already. Keep one row for each date."
            )
        return rows

    def column(self, name: str) -> np.ndarray:
        """A further column, for each of the `rows`. A day without one takes the median, so that it can be predicted."""
        assert self.daily
        cells = self.daily.column(name, self.data.start, int(self.rows.days.max(initial=0)) + 1)
        known = [cell for cell in self.daily.columns[name] if cell is not None]
        return np.nan_to_num(cells, nan=float(np.median(known)) if known else np.nan)[self.rows.days]

    def day(self, date: dt.date) -> int:
        return (date - self.data.start).days

    def declared(self) -> dict[str, Parameter]:
        """The parameters, by their whole names."""
        return {
            self.prefix + name: given
            if isinstance(given, Parameter)
            else Parameter(f"{self.label}: {name.replace('_', ' ')}", given, limits=ANY)
            for name, given in self.parameters.items()
        }

    @cached_property
    def walk(self) -> Walk | None:
        """A level can drift where a second curve shows what the infections did. `Sources` says whether it should."""
        data = self.data
        curves = [
            name
            for name, daily in data.series.items()
            if name not in CASE_COMPANIONS and sum(map(bool, daily.counts)) >= VALUES_FOR_A_CURVE
        ]
        may_drift = data.settings.get("severity_drift") and data.settings.get("drift", True)
        if self.is_steady or not may_drift or len(curves) < 2:
            return None
        return slow_walk(f"{self.name}_drift", f"{self.name} per infection", "severity_drift", self.window)

    def drift(self, days: np.ndarray, p: Values) -> Array:
        """The factor on its level on these days. It is 1 on the fit's first."""
        return Drift(self.walk).factor(days, p) if self.walk else as_array(1)

    def latents(self) -> dict[str, Latent]:
        return self.walk.latents() if self.walk else {}

    def curves(self, outbreak: Outbreak, p: Values) -> dict[str, Curve]:
        return {}

    def history(self, priors: Mapping[str, Prior]) -> int:
        return self.history_days

    def lag(self, day: int) -> int:
        return self.lag_days

    @property
    def last_day(self) -> int:
        """The last on which the outbreak must be known."""
        return self.window - 1

    def every_day(self, days: int) -> Rows:
        """A row for each day, which is NaN where nothing was observed."""
        observed, spans = np.full(days, np.nan), np.ones(days)
        shares, sds = np.ones(days), np.zeros(days)
        if self.daily:
            observed, spans = self.daily.observations(self.data.start, days)
            last_days = (
                self.day(self.daily.start)
                + len(self.daily.counts)
                - 1
                - np.arange(len(self.daily.completeness))[::-1]
            )
            is_inside = (last_days >= 0) & (last_days < days)
            shares[last_days[is_inside]] = np.array(self.daily.completeness)[is_inside]
            sds[last_days[is_inside]] = np.array(self.daily.completeness_sd)[is_inside]
        # A correction can leave a count below zero, which no likelihood can take.
        return Rows(np.arange(days), spans, np.where(observed < 0, np.nan, observed), shares, sds)

    @cached_property
    def rows(self) -> Rows:
        """Those that are fitted."""
        rows = self.every_day(self.window)
        return Rows(*(column[~np.isnan(rows.observed)] for column in rows))

    @property
    def observed(self) -> np.ndarray:
        return self.rows.observed

    @property
    def is_a_curve(self) -> bool:
        return self.is_series and int(np.sum(self.observed > 0)) >= VALUES_FOR_A_CURVE

    @property
    def follows_infections(self) -> bool:
        """Whether its curve is that of the infections, whatever testing and severity do."""
        return self.is_a_curve and self.is_steady and not self.is_ascertained

    def to_predict(self, days: int) -> Self:
        """The same stream, with a row for each day."""
        twin = copy.copy(self)
        twin.rows = self.every_day(days)
        return twin

    def _by_row(self, daily: Array) -> Array:
        days, spans = self.rows.days, self.rows.spans.astype(int)
        if (spans == 1).all():
            return daily[days] * self.rows.completeness
        starts = np.concatenate([[0], spans.cumsum()])
        covered = np.arange(starts[-1]) + np.repeat(days + 1 - starts[1:], spans)
        weights = np.repeat(self.rows.completeness / (1 if self.adds_up else spans), spans)
        return linear(sparse.csr_array((weights, covered, starts), shape=(len(days), len(daily))), daily)

    def by_day(self, outbreak: Outbreak, p: Values) -> Array:
        """What is expected on each day from the fit's first."""
        daily = self.expected(outbreak, p.within(self.prefix))
        if len(daily) < outbreak.days:
            raise ValueError(f"{type(self).__name__}.expected must give a value for each day of the outbreak")
        return daily[-outbreak.days :]

    def observe(self, outbreak: Outbreak, p: Values) -> Distribution:
        return self.distribution(self._by_row(self.by_day(outbreak, p)), p.within(self.prefix))

    def doubts(
        self, medians: Mapping[str, float], priors: Mapping[str, Prior], others: list[str]
    ) -> list[str]:
        """Warnings that the posterior's medians prompt. `others` names the fit's other streams."""
        return []

    # A fit's first stream sets the outbreak's size.

    earlier_counts: float = 0.0

    def earlier_in_totals(self) -> float:
        """The `earlier_counts`, less those that `from` leaves out."""
        return 0.0 if self.data.totals_from else self.earlier_counts

    def most_protected(self) -> float:
        """The most people whom it had counted and who were still protected, at any time."""
        return 0.0

    def _most_at_once(self, infected: np.ndarray) -> float:
        """Of so many people on each row's day, as their immunity wanes."""
        lasting = self.data.disease.immunity_days or math.inf
        most, protected, last_day = 0.0, 0.0, 0
        for day, people in zip(self.rows.days.tolist(), infected.tolist(), strict=True):
            protected = people + protected * math.exp((last_day - day) / lasting)
            most, last_day = max(most, protected), day
        return most

    def first_parameter(self) -> dict[str, Parameter]:
        prior = Prior("lognormal", 1e-4 * self.data.population, 3)
        return {"initial_onsets": Parameter("Onsets on the first day", prior)}

    def usual_level(self) -> float:
        """A value of that parameter which a flat outbreak could have."""
        return 1e-4 * self.data.population

    def share(self, ascertained: Array, p: Values) -> Array:
        """How much it sees of an onset on the first day, in any unit in which that is usually about 1."""
        has_level = self.level in p.priors and p.priors[self.level].support[0] >= 0
        return p[self.level] / p.priors[self.level].at(0) if has_level else as_array(1)

    def beginning(self, growth: Array, share: Array, p: Values) -> Beginning:
        return Beginning(p["initial_onsets"], as_array(0))

    # Calibration adds a stream to an outbreak, and then fills it with simulated values.

    example_span: ClassVar[int] = 7

    @classmethod
    def added_to(cls, name: str, data: FitData) -> dict[str, Any]:
        """The changes to a slice that give it this stream, with any value every `example_span` days."""
        ends_span = np.arange(1, (data.end - data.start).days + 2) % cls.example_span == 0
        counts = [1.0 if ends else None for ends in ends_span]
        spans = np.where(ends_span & cls.adds_up, cls.example_span, 1).tolist()
        columns: dict[str, list[float | None]] = {
            key: [column.example] * len(counts)
            for key, column in cls.columns.items()
            if column.is_required and not column.is_text
        }
        daily = Daily(start=data.start, counts=counts, spans=spans, columns=columns)
        return {"series": data.series | {name: daily}}

    def record(self, values: np.ndarray, data: FitData) -> None:
        """Put a value for each row into the slice."""
        assert self.daily
        counts = list(self.daily.counts)
        for day, value in zip(self.rows.days - self.day(self.daily.start), values.tolist(), strict=True):
            counts[day] = None if np.isnan(value) else value
        data.series[self.name] = self.daily.model_copy(update={"counts": counts})


class Figures(Stream):
    """Values that stand alone, each with a name and a date. `expected` gives one for each, and not one a day."""

    is_series = False
    # What one is called, in the table `evidence`.
    kind: ClassVar[str]

    def __init__(self, name: str, data: FitData, series: Mapping[str, Stream]) -> None:
        """`series` are the fit's other streams, the main one first."""
        super().__init__(name, data)
        self.prefix = ""

    @abstractmethod
    def described(self) -> list[dict[str, Any]]:
        """For each, its `name` and `date`, and any `observed_lower` and `observed_upper`."""

    def observe(self, outbreak: Outbreak, p: Values) -> Distribution:
        return self.distribution(self.expected(outbreak, p), p)
