"""The waves of a long series, each from one trough of the infections to the next."""

import datetime as dt
from itertools import pairwise
from typing import Any

import numpy as np

from undercount.models.robust.replay import Replay
from undercount.models.shared.base import Model, Quantity
from undercount.streams.outcomes import Outcome

# A trough parts two waves if infections rise by this factor on both sides of it, and no deeper one lies within so many days.
LEAST_RISE, LEAST_DAYS = 1.5, 42


def wave_edges(infections: np.ndarray) -> list[int]:
    """The first day of each wave, and the day after the last."""
    from scipy.signal import find_peaks

    fortnights = np.convolve(np.pad(np.log(infections.clip(1e-9)), 7, "edge"), np.ones(15) / 15, "valid")
    troughs, _ = find_peaks(-fortnights, prominence=np.log(LEAST_RISE), distance=LEAST_DAYS)
    return [0, *troughs.tolist(), len(infections)]


def _of_wave(model: Model, replay: Replay, days: slice) -> dict[str, Quantity]:
    infections = replay.actual["infections"][:, days]
    total = infections.sum(axis=1)
    found = {
        "infections": Quantity(total, "Infections", "count"),
        "infections_per_person": Quantity(total / model.data.population, "Infections per person"),
        "peak_date": Quantity(
            model.as_dates(days.start + infections.argmax(axis=1)), "Day of most infections", "date"
        ),
        "peak_infections": Quantity(infections.max(axis=1), "Infections on that day", "count"),
    }
    for stream in replay.fit.sources.series:
        name = (
            stream.level
            if isinstance(stream, Outcome)
            else "ascertained_share"
            if stream.name == "cases"
            else ""
        )
        # Each infection takes the share of the day on which it is counted.
        counted = (np.arange(days.start, days.stop) + stream.lag(days.start)).clip(max=replay.shown - 1)
        if name and counted[0] <= stream.rows.days.max(initial=-1):
            share = replay.actual[name][:, counted] if name in replay.actual else replay.values[name][:, None]
            label = stream.severity_label if isinstance(stream, Outcome) else "Share reported"
            found[name] = Quantity((share * infections).sum(axis=1) / total, label, "share")
    return found


def waves(model: Model, replay: Replay) -> list[tuple[dict[str, Any], dict[str, Quantity]]]:
    """For each, the columns that name it, and its quantities. Empty unless the series is long and has several."""
    if not replay.fit.sources.is_over_a_season:
        return []
    edges = wave_edges(
        np.nanmedian(replay.actual["infections"][:, : replay.fit.sources.informed_days], axis=0)
    )
    dates = [model.first_day + dt.timedelta(days=edge) for edge in edges]
    return [
        (
            {"wave": k + 1, "start": str(dates[k]), "end": str(dates[k + 1] - dt.timedelta(days=1))},
            _of_wave(model, replay, slice(first, end)),
        )
        for k, (first, end) in enumerate(pairwise(edges))
        if len(edges) > 2
    ]
