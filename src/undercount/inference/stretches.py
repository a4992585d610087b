"""How a posterior's width changes along its curved directions.

A wider generation time smooths the infections, so the counts pin every knot of the walk less. It then acts as a scale
does, and with hundreds of knots it mixes as slowly as a scale would without whitening. So the few directions along which the
precision changes most are found, and the axes on which it changes are stretched to match. Those axes are at right angles to
all the curved directions, so the log-determinant is the sum of the log stretches.
"""

from typing import NamedTuple

import numpy as np

from undercount.inference.autodiff.arrays import Array, as_array, dense, exp
from undercount.inference.bends import Bends
from undercount.inference.laplace import Expansion, expand
from undercount.inference.smooth_target import SmoothTarget

# A direction is followed if the change in precision adds this to the variance of the gradient along it, which is otherwise 1.
MOST_STRETCHES, LEAST_VARIANCE = 3, 1.0
# Each axis costs work in every step. A rate beyond the limit would not hold over the posterior's whole width.
MOST_AXES, FASTEST_RATE = 100, 0.3
PROBE_SDS = 0.3


class Stretch(NamedTuple):
    """A unit along the `direction` adds its `rate` to the log width of each of the `axes`, which are orthonormal rows."""

    direction: np.ndarray
    axes: np.ndarray
    rates: np.ndarray


def find_stretches(
    target: SmoothTarget, expansion: Expansion, axes: np.ndarray, bends: Bends
) -> list[Stretch]:
    """On `axes`, which are (coordinate, axis), and on which the expansion is a standard normal."""
    if not len(bends.directions):
        return []
    straight = np.eye(axes.shape[1]) - bends.directions.T @ bends.directions
    straight_axes = axes @ straight

    def change_in_precision(direction: np.ndarray) -> np.ndarray:
        moved = expand(target, expansion.point + axes @ direction * PROBE_SDS, expansion.variances)
        if not np.isfinite(moved.residuals).all():
            return np.zeros_like(straight)
        jacobian = moved.jacobian @ straight_axes
        return (jacobian.T @ jacobian - straight) / PROBE_SDS

    changes = np.array([change_in_precision(direction) for direction in bends.directions])
    flat = changes.reshape(len(changes), -1)
    variances, blends = np.linalg.eigh(flat @ flat.T / 2)
    found = []
    for blend in blends.T[variances > LEAST_VARIANCE][-MOST_STRETCHES:]:
        amounts, vectors = np.linalg.eigh(np.tensordot(blend, changes, 1))
        chosen = np.argsort(-np.abs(amounts))[:MOST_AXES]
        rates = np.clip(-amounts[chosen] / 2, -FASTEST_RATE, FASTEST_RATE)
        found.append(Stretch(blend @ bends.directions, vectors.T[chosen], rates))
    return found


def stretched(on_axes: Array, stretches: list[Stretch]) -> tuple[Array, Array]:
    """With the log-determinant."""
    log_determinant = as_array(0)
    for direction, axes, rates in stretches:
        log_widths = (on_axes * direction).sum() * rates
        on_axes = on_axes + dense(axes.T, dense(axes, on_axes) * (exp(log_widths) - 1))
        log_determinant = log_determinant + log_widths.sum()
    return on_axes, log_determinant
