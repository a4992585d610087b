"""Negative counts, which arise when a running total is revised down or mistyped."""

from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from undercount.series.changes import Change, apportion

# A false report is off by more than this many usual reports.
USUAL_REPORTS = 2.0
NEIGHBOURS = 4


class FalseReport(NamedTuple):
    """A running total that the next report contradicts. Both are positions in the frame."""

    kind: Literal["high", "low"]
    row: int
    next_row: int


def find_false_reports(frame: pd.DataFrame) -> list[FalseReport]:
    """Falls that undo an unusual jump just before them, or that an unusual jump undoes at once."""
    rows = np.flatnonzero(frame["count"].notna() & (frame["days"] > 0))
    counts, spans = frame["count"].to_numpy()[rows], frame["days"].to_numpy()[rows]
    found: list[FalseReport] = []
    is_taken = np.zeros(len(rows), dtype=bool)
    for fall in np.flatnonzero(counts < 0).tolist():
        size = -counts[fall]
        jumps = [
            jump
            for jump in (fall - 1, fall + 1)
            if 0 <= jump < len(rows) and not is_taken[jump] and size <= counts[jump] <= 2 * size
        ]
        if not jumps:
            continue
        jump = min(jumps, key=lambda index: counts[index])
        near = np.arange(max(0, fall - NEIGHBOURS), min(len(rows), fall + NEIGHBOURS + 1))
        near = near[(near != jump) & (counts[near] >= 0)]
        usual = np.median(counts[near] / spans[near]) if len(near) else 0.0
        if size > USUAL_REPORTS * usual * spans[jump]:
            first, second = sorted((fall, jump))
            is_taken[[first, second]] = True
            found.append(FalseReport("high" if jump < fall else "low", int(rows[first]), int(rows[second])))
    return found


def _shares(total: float, weights: np.ndarray) -> np.ndarray:
    """Whole numbers, unless the series itself is not whole."""
    if total % 1 or (weights % 1).any():
        return total * (weights / weights.sum())
    return apportion(int(total), weights).astype(float)


def _take(counts: np.ndarray, amount: float) -> float:
    """Lower the positive counts in proportion, in place. Returns what they could not give."""
    givers = np.flatnonzero(counts > 0)
    taken = min(amount, counts[givers].sum())
    if taken > 0:
        counts[givers] = np.maximum(counts[givers] - _shares(taken, counts[givers]), 0)
    return amount - taken


def resolve_negatives(frame: pd.DataFrame) -> tuple[pd.DataFrame, list[Change]]:
    """A copy with no negative count and the same total, and one change for each day that differs.

    A false report is repaired between its neighbours. Any other fall removes cases whose dates are unknown,
    so it is taken from all earlier days in proportion, which keeps their growth rate. Later days give only
    what the earlier ones lack; a series whose total is negative becomes zeros.
    """
    before, spans = frame["count"].to_numpy(dtype=float), frame["days"].to_numpy()
    counts, dates = before.copy(), frame.index.date
    reasons: dict[int, list[str]] = {}
    for kind, row, next_row in find_false_reports(frame):
        pair = [row, next_row]
        counts[pair] = _shares(counts[pair].sum(), spans[pair])
        for changed in pair:
            reasons[changed] = [f"false {kind} in the running total on {dates[row]}"]
    for fall in np.flatnonzero(counts < 0):
        previous, amount = counts.copy(), -counts[fall]
        counts[fall] = 0
        _take(counts[fall:], _take(counts[:fall], amount))
        for changed in np.flatnonzero(np.abs(counts - previous) > 0).tolist():
            reasons.setdefault(changed, []).append(f"downward revision of {amount:,.10g} on {dates[fall]}")
    changes = [
        Change(dates[row], float(before[row]), float(counts[row]), "; ".join(reasons[row]))
        for row in sorted(reasons)
        if before[row] != counts[row]
    ]
    return frame.assign(count=counts), changes
