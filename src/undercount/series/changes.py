"""The record of a changed count, and the arithmetic that keeps totals whole."""

import datetime as dt
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Change:
    date: dt.date
    before: float
    after: float
    reason: str


def apportion(total: int, weights: np.ndarray) -> np.ndarray:
    """Whole numbers in proportion to the weights that add up to `total`, by largest remainder."""
    exact = total * (weights / weights.sum())
    shares = np.floor(exact).astype(int)
    shares[np.argsort(shares - exact, kind="stable")[: total - shares.sum()]] += 1
    return shares
