"""Draws in; a mean, a median and an equal-tailed 95% interval out."""

import warnings

import numpy as np

INTERVAL_COLUMNS = ["mean", "median", "lower", "upper"]
# Below this share of defined draws, a summary of the rest would mislead.
DEFINED_SHARE = 0.975


def interval(draws: np.ndarray) -> dict[str, np.ndarray]:
    """Over the first axis. NaN where too many draws are undefined, as for a date that is never reached."""
    is_defined = np.isfinite(draws).mean(axis=0) >= DEFINED_SHARE
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        has_gaps = np.any(is_defined & np.isnan(draws).any(axis=0))
        quantiles = (np.nanquantile if has_gaps else np.quantile)(draws, [0.5, 0.025, 0.975], axis=0)
        values = [np.nanmean(draws, axis=0), *quantiles]
    return {
        name: np.where(is_defined, value, np.nan)
        for name, value in zip(INTERVAL_COLUMNS, values, strict=True)
    }
