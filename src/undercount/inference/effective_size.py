"""A quick effective sample size, by which a chain decides when to stop. ArviZ gives the verdict later."""

import numpy as np


def effective_size(draws: np.ndarray) -> np.ndarray:
    """Of each column of one chain, by Geyer's (1992) initial monotone sequence. 0 for a constant column."""
    # Each column's values lie together, which makes the transforms faster.
    length, series = len(draws), np.ascontiguousarray(draws.T, dtype=float)
    spectrum = np.fft.rfft(series - series.mean(axis=1, keepdims=True), 2 * length)
    covariance = np.fft.irfft(spectrum * spectrum.conj())[:, : length - length % 2].T
    varies = np.ptp(series, axis=1) > 0
    pairs = (covariance[0::2] + covariance[1::2]) / np.where(varies, covariance[0], 1.0)
    time = 2 * np.maximum(np.minimum.accumulate(pairs, axis=0), 0).sum(axis=0) - 1
    return np.where(varies, length / np.maximum(time, 1.0), 0.0)


def lowest_effective_size(draws: np.ndarray) -> float:
    """The lowest over columns, for their ranks and for both 5% tails.

    R-hat needs the bulk to be well above the gate's ESS, and the tails less so: they count double.
    """
    order = np.argsort(draws.T)
    ranks = np.empty(order.shape)
    for own, places, ordered in zip(ranks, order, np.take_along_axis(draws.T, order, axis=1), strict=True):
        # Ties share the lowest rank.
        own[places] = np.searchsorted(ordered, ordered)
    tails = np.vstack([ranks < 0.05 * len(draws), ranks >= 0.95 * len(draws)])
    return float(min(effective_size(ranks.T).min(), 2 * effective_size(tails.T).min()))
