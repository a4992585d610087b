"""Draw one score from each of many one-dimensional posteriors, on grids that close in on their mass."""

from collections.abc import Callable

import numpy as np

CELLS, PASSES, NEGLIGIBLE = 24, 3, 12.0


def draw_scores(
    log_likelihood: Callable[[np.ndarray], np.ndarray], count: int, rng: np.random.Generator
) -> np.ndarray:
    """`log_likelihood` maps scores (posterior, cell) to values of that shape. The prior is N(0, 1)."""
    low, width = np.full(count, -6.0), np.full(count, 12.0 / CELLS)
    for remaining in reversed(range(PASSES)):
        centres = low[:, None] + width[:, None] * (np.arange(CELLS) + 0.5)
        log_density = np.nan_to_num(log_likelihood(centres) - 0.5 * centres**2, nan=-np.inf)
        if remaining:
            matters = log_density >= log_density.max(axis=1, keepdims=True) - NEGLIGIBLE
            first, last = matters.argmax(axis=1), CELLS - 1 - matters[:, ::-1].argmax(axis=1)
            low, width = low + width * (first - 0.5), width * (last - first + 2) / CELLS
    cell = (log_density + rng.gumbel(size=log_density.shape)).argmax(axis=1)
    return low + width * (cell + rng.random(count))
