"""The corrections that a study can declare. Each takes a daily frame and returns new counts."""

import numpy as np
import pandas as pd

from undercount.errors import InputError
from undercount.series.changes import Change, apportion
from undercount.study.schema import Correction

Frames = dict[str, pd.DataFrame]


def _interpolate(frame: pd.DataFrame, rows: np.ndarray, correction: Correction, others: Frames) -> np.ndarray:
    """A cubic spline through the daily rates of all other counts."""
    from scipy.interpolate import CubicSpline

    counts, spans = frame["count"].to_numpy(copy=True), frame["days"].to_numpy()
    knots = np.setdiff1d(np.flatnonzero(~np.isnan(counts) & (spans > 0)), rows)
    if len(knots) < 4:
        raise InputError("a spline needs at least four other counts.")
    # A spline swings wildly beyond its knots, so there the nearest one is held.
    rates = CubicSpline(knots, counts[knots] / spans[knots])(np.clip(rows, knots[0], knots[-1]))
    counts[rows] = np.maximum(rates * np.maximum(spans[rows], 1), 0).round()
    return counts


def _spread(frame: pd.DataFrame, rows: np.ndarray, correction: Correction, others: Frames) -> np.ndarray:
    """Share a day's count, or its excess, over the days up to it. The total is unchanged."""
    counts, spans = frame["count"].to_numpy(copy=True), frame["days"].to_numpy()
    for row in rows:
        first = max(0, row + 1 - (correction.over_days or row + 1))
        earlier = np.flatnonzero(~np.isnan(counts[:row]) & (spans[:row] > 0))
        if not len(earlier):
            raise InputError("there is no earlier count to spread over.")
        usual = min(
            counts[row], np.round(np.median((counts / np.maximum(spans, 1))[earlier[-3:]]) * spans[row])
        )
        if correction.weights:
            weights = others[correction.weights]["count"].reindex(frame.index).to_numpy(copy=True)
        else:
            weights = np.where(np.arange(len(counts)) == row, usual, counts)
        weights = np.where(np.isnan(counts) | (spans == 0), 0, np.nan_to_num(weights))[first : row + 1]
        if not weights.sum() > 0:
            raise InputError("the weights are zero or unknown on every day up to it.")
        moved = int(counts[row] - usual * correction.excess_only)
        counts[row] -= moved
        counts[first : row + 1] += apportion(moved, weights)
    return counts


def _subtract(frame: pd.DataFrame, rows: np.ndarray, correction: Correction, others: Frames) -> np.ndarray:
    """Split off the cases of another series, on the days that it has a count."""
    counts = frame["count"] - others[str(correction.other)]["count"].reindex(frame.index).fillna(0)
    if (counts < 0).any():
        raise InputError(
            f'"{correction.other}" is larger than the series on {counts.lt(0).idxmax():%Y-%m-%d}.'
        )
    return counts.to_numpy()


def _smooth(frame: pd.DataFrame, rows: np.ndarray, correction: Correction, others: Frames) -> np.ndarray:
    """Level a day with its neighbours. The total is unchanged."""
    counts, spans = frame["count"].to_numpy(copy=True), frame["days"].to_numpy()
    for row in rows:
        is_near = (
            (np.abs(np.arange(len(counts)) - row) <= correction.neighbours) & ~np.isnan(counts) & (spans > 0)
        )
        counts[is_near] = apportion(int(counts[is_near].sum()), spans[is_near])
    return counts


def _omit(frame: pd.DataFrame, rows: np.ndarray, correction: Correction, others: Frames) -> np.ndarray:
    counts = frame["count"].to_numpy(copy=True)
    counts[rows] = np.nan
    return counts


METHODS = {
    "interpolate": _interpolate,
    "spread": _spread,
    "subtract": _subtract,
    "smooth": _smooth,
    "omit": _omit,
}


def apply_correction(frames: Frames, correction: Correction) -> tuple[pd.DataFrame, list[Change]]:
    """A corrected copy of the series, and each value that changed. Dates past its end are passed over."""
    frame = frames[correction.series]
    rows = frame.index.get_indexer(pd.to_datetime(sorted(correction.dates)))
    rows, before = rows[rows >= 0], frame["count"].to_numpy()
    if correction.dates and not len(rows):
        return frame, []
    try:
        if correction.method in ("spread", "smooth") and np.isnan(before[rows]).any():
            raise InputError("that day has no count.")
        after = METHODS[correction.method](frame, rows, correction, frames)
    except InputError as error:
        raise InputError(f'corrections: "{correction.name}": {error}') from None
    changed = np.flatnonzero((before != after) & ~(np.isnan(before) & np.isnan(after)))
    changes = [Change(frame.index[row].date(), before[row], after[row], correction.reason) for row in changed]
    return frame.assign(count=after), changes
