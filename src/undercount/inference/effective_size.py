"""A quick effective sample size, by which a chain decides when to stop. ArviZ gives the verdict later."""

import numpy as np


def effective_size(draws: np.ndarray) -> np.ndarray:
    """Of each column of one chain, by Geyer's (1992) initial monotone sequence. 0 for a constant column."""
    length, draws = len(draws), draws.astype(float)
    spectrum = np.fft.rfft(draws - draws.mean(axis=0), 2 * length, axis=0)
    covariance = np.fft.irfft(np.abs(spectrum) ** 2, axis=0)[: length - length % 2]
    varies = np.ptp(draws, axis=0) > 0
    pairs = (covariance[0::2] + covariance[1::2]) / np.where(varies, covariance[0], 1.0)
    time = 2 * np.maximum(np.minimum.accumulate(pairs, axis=0), 0).sum(axis=0) - 1
    return np.where(varies, length / np.maximum(time, 1.0), 0.0)


def lowest_effective_size(draws: np.ndarray) -> float:
    """The lowest over columns, for their ranks and for both 5% tails.

    R-hat needs the bulk to be well above the gate's ESS, and the tails less so: they count double.
    """
    ordered = np.sort(draws, axis=0)
    ranks = np.column_stack([np.searchsorted(ordered[:, i], draws[:, i]) for i in range(draws.shape[1])])
    tails = [ranks < 0.05 * len(draws), ranks >= 0.95 * len(draws)]
    return float(min(effective_size(ranks).min(), 2 * effective_size(np.hstack(tails)).min()))
