"""The posterior's peak, and its shape there.

The log-density is a sum of roughly normal terms. With J the Jacobian of their predictors and W their precisions, its
curvature is about J'WJ (Gauss-Newton). Least squares on the observed values finds the peak's neighbourhood from far
away. The joint density has no useful peak in a walk's scale, since it is highest where the walk vanishes. So the
scales climb their Laplace marginal, which adds −½ log det J'WJ (MacKay 1992).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from undercount.errors import InputError
from undercount.inference.smooth_target import SmoothTarget

NUDGE = 1e-6
ROUGH_STEPS, FINE_STEPS = 40, 60
# A climb ends when a step gains less than this in log-density.
ROUGH_GAIN, FINE_GAIN = 0.5, 0.01
# Or, for the fine one, less than this for each coordinate. The more there are, the further the mass lies from the peak.
GAIN_EACH = 0.0005
LONGEST_SCALE_STEP = 1.0


class Expansion(NamedTuple):
    """Each term is divided by its SD. `sd_gradients` is (scale, term): how its log SD moves with a scale's coordinate."""

    point: np.ndarray
    residuals: np.ndarray
    jacobian: np.ndarray
    variances: np.ndarray
    sd_gradients: np.ndarray


class Peak(NamedTuple):
    expansion: Expansion
    curvature: np.ndarray


def predicted(target: SmoothTarget, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The terms' predictors and variances, as (point, term)."""
    found = target.terms.program({"point": np.atleast_2d(points)})
    return found["predictors"], found["variances"]


def expand(target: SmoothTarget, point: np.ndarray, variances: np.ndarray | None = None) -> Expansion:
    values, own_variances = predicted(target, np.vstack([point, point + NUDGE * np.eye(len(point))]))
    variances = own_variances[0].copy() if variances is None else variances
    nudged = own_variances[[scale.coordinate + 1 for scale in target.scales]]
    jacobian = (values[1:] - values[0]) / (NUDGE * np.sqrt(variances))
    jacobian[~np.isfinite(jacobian)] = 0
    return Expansion(
        point,
        (values[0] - target.terms.aims) / np.sqrt(variances),
        jacobian.T,
        variances,
        np.nan_to_num(np.log(nudged / own_variances[0]) / (2 * NUDGE)),
    )


def _climb(
    height: Callable[[np.ndarray], float], point: np.ndarray, step: np.ndarray
) -> tuple[np.ndarray, float]:
    """The first of the step's halvings that gains, and its gain."""
    here = height(point)
    for length in 0.5 ** np.arange(25):
        if (gain := height(point + length * step) - here) > 0:
            return point + length * step, gain / length
    return point, 0.0


def _least_squares(target: SmoothTarget) -> np.ndarray:
    point, aims = target.start, target.terms.aims
    variances = np.concatenate([predicted(target, point)[1][0, : len(point)], target.terms.rough_variances])

    def height(point: np.ndarray) -> float:
        return -0.5 * float(np.sum((predicted(target, point)[0][0] - aims) ** 2 / variances))

    for _ in range(ROUGH_STEPS):
        expansion = expand(target, point, variances)
        jacobian, residuals = expansion.jacobian, expansion.residuals
        point, gain = _climb(height, point, -np.linalg.solve(jacobian.T @ jacobian, jacobian.T @ residuals))
        if gain < ROUGH_GAIN:
            break
    return point


def _marginal_terms(target: SmoothTarget, expansion: Expansion) -> tuple[np.ndarray, np.ndarray]:
    """The curvature with the scales' Fisher information, and the gradient of −½ log det by each coordinate."""
    jacobian, scales = expansion.jacobian, [scale.coordinate for scale in target.scales]
    curvature = jacobian.T @ jacobian
    leverages = np.sum(jacobian * (jacobian @ np.linalg.inv(curvature)), axis=1).clip(0, 1)
    tilt = np.zeros(len(curvature))
    tilt[scales] = expansion.sd_gradients @ leverages
    curvature[scales, scales] += 2 * expansion.sd_gradients**2 @ (1 - leverages) ** 2
    return curvature, tilt


def shape_at(target: SmoothTarget, point: np.ndarray) -> Peak:
    with np.errstate(all="ignore"):
        expansion = expand(target, point)
        return Peak(expansion, _marginal_terms(target, expansion)[0])


def find_peak(target: SmoothTarget) -> Peak:
    if target.density.at(target.start)[0] == -np.inf:
        raise InputError(
            "the priors' middle gives no possible outbreak. Check that the population is the whole one, and that "
            "no prior puts more infections behind the counts than there are people."
        )
    scales = [scale.coordinate for scale in target.scales]
    with np.errstate(all="ignore"):
        point, longest, last_step = _least_squares(target), LONGEST_SCALE_STEP, np.zeros(len(scales))
        for _ in range(FINE_STEPS):
            expansion = expand(target, point)
            curvature, tilt = _marginal_terms(target, expansion)
            step = np.linalg.solve(curvature, target.density.at(point)[1] + tilt)
            # The tilt is held for a step, so a scale can overshoot one way and then the other for ever.
            longest = longest / 2 if step[scales] @ last_step < 0 else min(1.5 * longest, LONGEST_SCALE_STEP)
            step /= max(1.0, np.abs(step[scales]).max(initial=0) / longest)
            last_step = step[scales]
            point, gain = _climb(lambda x: target.density.at(x)[0] + tilt @ x, point, step)  # noqa: B023
            if gain < max(FINE_GAIN, GAIN_EACH * len(point)):
                break
    return shape_at(target, point)
