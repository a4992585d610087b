"""A fit's slice: everything that its posterior depends on, and nothing else."""

import datetime as dt
from typing import Any, Literal

import numpy as np
from pydantic import BaseModel

from undercount.study.evidence import DatedDelay, Serosurvey, Severity, Total
from undercount.study.schema import Disease, Event, Sampler


class Daily(BaseModel):
    """Counts from `start` on. None is unknown; `spans` are the days that each covers, 0 if that is unknown."""

    start: dt.date
    counts: list[float | None]
    spans: list[int]
    earlier: float = 0.0
    # From a nowcast, for the last days: the share of each count that is known so far, and the SD of its logarithm.
    completeness: list[float] = []
    completeness_sd: list[float] = []
    # What else a stream knows of each day, such as the number tested.
    columns: dict[str, list[float | None]] = {}

    def _placed(self, values: np.ndarray, first: dt.date, days: int, fill: float) -> np.ndarray:
        source = np.arange(days) + (first - self.start).days
        is_known = (source >= 0) & (source < len(values))
        placed = np.full(days, fill)
        placed[is_known] = values[source[is_known]]
        return placed

    def observations(self, first: dt.date, days: int) -> tuple[np.ndarray, np.ndarray]:
        """Counts and spans on a calendar. A total that reaches back before it or the slice is left out."""
        counts = self._placed(np.array(self.counts, dtype=float), first, days, np.nan)
        spans = self._placed(np.array(self.spans), first, days, 1.0)
        available = np.arange(days) + 1 - max(0, (self.start - first).days)
        counts[(spans == 0) | (spans > available)] = np.nan
        return counts, np.where(np.isnan(counts), 1.0, spans)

    def column(self, name: str, first: dt.date, days: int) -> np.ndarray:
        return self._placed(np.array(self.columns[name], dtype=float), first, days, np.nan)

    def cumulative(self, first: dt.date, days: int) -> np.ndarray:
        """The running total on a calendar; NaN on days without a count."""
        counts = np.array(self.counts, dtype=float)
        totals = np.where(np.isnan(counts), np.nan, self.earlier + np.nancumsum(counts))
        return self._placed(totals, first, days, np.nan)


class Note(BaseModel):
    """What the report should say of how a fit's data or priors came about."""

    kind: Literal["warning", "caveat", "evidence", "pooled", "scenario"]
    text: str


class FitData(BaseModel):
    location: str
    model: str
    variant: str
    family: Literal["published", "robust"]
    model_file: str | None = None
    # The Python files of the study's own streams, by the name of their series.
    stream_files: dict[str, str] = {}
    seed: int
    population: float
    # A number or a prior, as the study writes it: the share who cannot be infected at the start.
    immune: Any = None
    disease: Disease
    start: dt.date
    end: dt.date
    # The day to which infections are totalled and reports predicted.
    until: dt.date
    # If the study's `from` left out earlier counts, the first day whose counts are in the totals.
    totals_from: dt.date | None = None
    # "cases" is the fitted series, whatever the study calls it. It holds local cases only where there is "imported".
    # A model that takes streams may also get any other stream and "tests", and then needs no "cases".
    series: dict[str, Daily]
    series_name: str = "cases"
    dated_by: Literal["report", "onset"] = "report"
    events: list[Event] = []
    # The location's, even where this fit does not model it.
    first_intervention: dt.date | None = None
    serosurveys: list[Serosurvey] = []
    totals: list[Total] = []
    # By stream, from onset. Cases without one have the disease's `report_delay_days`.
    delays: dict[str, list[DatedDelay]] = {}
    severity: dict[str, Severity] = {}
    priors: dict[str, Any] = {}
    settings: dict[str, Any] = {}
    sampler: Sampler = Sampler()
    # The locations whose surveys gave this fit its priors on ascertainment and severity.
    pooled_from: list[str] = []
    # Those of `priors` that came from there, and not from the study.
    learnt_priors: list[str] = []
    notes: list[Note] = []

    @property
    def transmission_events(self) -> list[Event]:
        return [event for event in self.events if event.kind != "reporting"]

    @property
    def reporting_events(self) -> list[Event]:
        return [event for event in self.events if event.kind == "reporting"]
