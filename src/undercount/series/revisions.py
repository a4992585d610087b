"""Negative counts, which arise when a running total is revised down. No model can be fitted to them."""

import numpy as np
import pandas as pd

from undercount.series.changes import Change, apportion

FALSE_HIGH = "The running total on {} was a one-report false high"
FALSE_LOW = "The running total on {} was a one-report false low"
REVISION = "A downward revision on {} is taken from earlier days"


def false_total(counts: np.ndarray, row: int) -> int | None:
    """For a negative count: the row whose running total alone is far out of line, if there is one."""
    fall = -counts[row]
    before, after = counts[row - 1] if row else 0, counts[row + 1] if row + 1 < len(counts) else 0
    rises = np.delete(counts, [row - 1, row])[max(0, row - 6) : row + 4]
    usual = np.median(np.maximum(rises, 0)) if len(rises) > 3 else 0
    # Far out means that the fall undoes most of the neighbouring rise, and dwarfs a usual count.
    if row > 1 and before >= fall >= max(0.5 * before, 3 * usual):
        return row - 1
    return row if after >= fall >= max(0.5 * after, 3 * usual) else None


def resolve_negatives(frame: pd.DataFrame) -> tuple[pd.DataFrame, list[Change]]:
    """The total is kept, unless it is itself negative."""
    known = frame.dropna()
    if not (known["count"] < 0).any():
        return frame, []
    counts, spans, dates = known["count"].to_numpy(copy=True), known["days"].to_numpy(), known.index.date
    changes = []
    for row in np.flatnonzero(counts < 0).tolist():
        before = counts.copy()
        if (wrong := false_total(counts, row)) is not None:
            pair, reason = (
                slice(wrong, wrong + 2),
                (FALSE_HIGH if wrong < row else FALSE_LOW).format(dates[wrong]),
            )
            counts[pair] = apportion(round(counts[pair].sum()), np.maximum(spans[pair], 1))
        else:
            taken, counts[row], reason = (
                int(min(-counts[row], counts[:row].sum())),
                0,
                REVISION.format(dates[row]),
            )
            if taken:
                counts[:row] = np.maximum(counts[:row] - apportion(taken, counts[:row]), 0)
        changes += [Change(dates[i], before[i], counts[i], reason) for i in np.flatnonzero(before != counts)]
    return frame.assign(count=pd.Series(counts, known.index)), changes
