"""What the published variants need of a series, beyond what every fit needs."""

import datetime as dt

import numpy as np

from undercount.errors import InputError


def daily_counts(counts: np.ndarray, spans: np.ndarray, first: dt.date) -> np.ndarray:
    """The counts, if each is for a single day."""
    if (spans > 1).any():
        date = first + dt.timedelta(days=int(np.argmax(spans > 1)))
        raise InputError(f"the count on {date} covers several days, which needs `variant: robust`.")
    return counts
