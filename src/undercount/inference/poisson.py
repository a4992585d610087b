"""Exact Poisson draws by inverting the distribution function."""

import math

import numpy as np
from numba import njit

from undercount.inference.streams import fill_uniform, normal_quantile


@njit(cache=True, nogil=True, error_model="numpy")
def _quantile(rate: float, u: float) -> float:
    if not rate > 0.0:
        return 0.0
    if rate < 500.0:
        count, mass = 0.0, math.exp(-rate)
        while u > mass > 1e-300:
            u -= mass
            count += 1.0
            mass *= rate / count
        return count
    if rate == math.inf:
        return rate
    w, root = normal_quantile(u), math.sqrt(rate)
    return np.floor(rate + root * w + (2.0 + w * w) / 6.0 - w * (2.0 + w * w) / (72.0 * root))


@njit(cache=True, nogil=True, error_model="numpy")
def invert_poisson(rates: np.ndarray, uniforms: np.ndarray, out: np.ndarray) -> None:
    """The Poisson quantile of each uniform."""
    for i in range(rates.size):
        out[i] = _quantile(rates[i], uniforms[i])


@njit(cache=True, nogil=True, error_model="numpy")
def draw_poisson(rates: np.ndarray, out: np.ndarray, scratch: np.ndarray, stream: np.ndarray) -> None:
    """One Poisson draw for each rate."""
    fill_uniform(stream, scratch)
    invert_poisson(rates, scratch, out)
