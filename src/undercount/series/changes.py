"""The record of a changed count, and sharing out whole cases."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Change:
    date: dt.date
    before: float
    after: float
    reason: str


def apportion(total: int, weights: ArrayLike) -> np.ndarray:
    """Whole shares of `total` in proportion to `weights`, by largest remainder.

    Ties go to the later share. Weights that are all zero count as equal.
    """
    shares = np.asarray(weights, dtype=float)
    if not shares.size or not np.isfinite(shares).all() or (shares < 0).any():
        raise ValueError("apportion needs at least one weight, and none negative or unknown")
    if not shares.any():
        shares = np.ones_like(shares)
    quotas = total * (shares / shares.sum())
    whole = np.floor(quotas).astype(np.int64)
    largest_first = np.argsort(quotas - whole, kind="stable")[::-1]
    whole[largest_first[: total - whole.sum()]] += 1
    return whole
