"""Delay distributions, and removals imputed from a length of stay."""

import numpy as np

from undercount.errors import InputError


def gamma_cdf(days: np.ndarray, shape: float, median: np.ndarray | float) -> np.ndarray:
    # Imported here because it would double the start-up time of jobs that need no delay.
    from scipy import special

    return special.gammainc(shape, np.maximum(days, 0) * special.gammaincinv(shape, 0.5) / median)


def cumulative_removals(cumulative_cases: np.ndarray, median_stay: float, shape: float) -> np.ndarray:
    """The expected number who have recovered or died by each day, after a gamma-distributed stay."""
    removed_by = gamma_cdf(np.arange(len(cumulative_cases)) + 0.5, shape, median_stay)
    return np.convolve(np.diff(cumulative_cases, prepend=0), removed_by)[: len(cumulative_cases)]


def stay_matching(cumulative_cases: np.ndarray, active_at_end: float, shape: float) -> float:
    """The median stay that leaves this many active cases on the last day."""
    if not 0 < active_at_end < cumulative_cases[-1]:
        raise InputError(
            f"the active cases must be between 0 and the {cumulative_cases[-1]:,.0f} cases by then."
        )
    low, high = 0.01, 1000.0
    for _ in range(50):
        middle = (low + high) / 2
        active = cumulative_cases[-1] - cumulative_removals(cumulative_cases, middle, shape)[-1]
        low, high = (middle, high) if active < active_at_end else (low, middle)
    return low
