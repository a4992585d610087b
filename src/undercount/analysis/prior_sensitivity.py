"""Power-scaling sensitivity (Kallioinen, Paananen, Bürkner and Vehtari 2023).

Raising the prior, or the likelihood, to a power near 1 reweights the draws. How far that moves a quantity's
distribution, by the cumulative Jensen-Shannon distance per doubling of the power, says which of them decides it.
"""

import numpy as np

POWER, THRESHOLD = 1.01, 0.05


def _distance(gaps: np.ndarray, weights: np.ndarray) -> float:
    """Between the plain and the weighted distribution of sorted values, in whichever tail is further."""
    plain, weighted = np.arange(1, len(weights)) / len(weights), np.cumsum(weights[:-1])
    distances = []
    for p, q in ((plain, weighted), (1 - plain, np.maximum(1 - weighted, 1e-300))):
        middle = (p + q) / 2
        distances.append(gaps @ (p * np.log2(p / middle) + q * np.log2(q / middle)) / (gaps @ (p + q)))
    return float(np.sqrt(max(*distances, 0)))


def power_scaling(values: np.ndarray, log_density: np.ndarray) -> float:
    """The sensitivity of one quantity's draws to the prior or the likelihood whose logarithm is given."""
    order = np.argsort(values)
    gaps, total = np.diff(values[order]), 0.0
    for power in (POWER, 1 / POWER):
        weights = np.exp((power - 1) * (log_density[order] - log_density.mean()))
        total += _distance(gaps, weights / weights.sum())
    return total / (2 * np.log2(POWER))


def decided_by(prior_sensitivity: float, likelihood_sensitivity: float) -> str:
    if prior_sensitivity < THRESHOLD:
        return "data"
    return "prior" if likelihood_sensitivity < THRESHOLD else "both"
