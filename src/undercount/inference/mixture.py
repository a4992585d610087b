"""The proposal: a mixture of bent, heavy-tailed densities, in compiled code.

A component turns the scores to its principal axes, widest first, and takes from each axis a polynomial in
those before it. That straightens a curved ridge. The map is triangular, so it inverts exactly and its
Jacobian is constant: a special case of the transport maps of Parno and Marzouk (2018). The straightened
coordinates are independent Student t variables, whose tails keep a chain from sticking where the polynomial
is poor. Several components cover several modes. `mixture_fit` estimates all of this from a sample.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import types

from undercount.compilation import compiled, summing
from undercount.inference.streams import normal, uniform
from undercount.inference.target import MATRIX, VECTOR

# Degrees of freedom. Both are even, so that a chi-square draw is a sum of exponentials.
HEAVY, LIGHT = 4, 10
# Polynomials see a squashed coordinate, so that they cannot run away outside the sample.
SQUASH = 6.0


class Mixture(NamedTuple):
    """The first index is the component, except in the last two, which all share."""

    weights: np.ndarray
    # Each component's weight times its normalising constant, in logs.
    log_scales: np.ndarray
    centres: np.ndarray
    axes: np.ndarray
    scales: np.ndarray
    freedom: np.ndarray
    # (component, axis, monomial), and how many of them are used.
    coefficients: np.ndarray
    lengths: np.ndarray
    # Monomial f is monomial parents[f] times one coordinate. The first counts[j] use only axes before j.
    parents: np.ndarray
    counts: np.ndarray


_CUBE, _INTEGERS, _TABLE = types.float64[:, :, ::1], types.int64[::1], types.int64[:, ::1]
MIXTURE = types.NamedTuple(
    (VECTOR, VECTOR, MATRIX, _CUBE, MATRIX, _TABLE, _CUBE, _TABLE, _INTEGERS, _INTEGERS), Mixture
)


@summing
def transport(
    mixture: Mixture, k: int, scores: np.ndarray, straight: np.ndarray, terms: np.ndarray, back: bool
) -> None:
    """Fill `straight` from `scores` by component `k`, or the reverse. `terms` is scratch for the monomials."""
    centre, dimension = mixture.centres[k], len(straight)
    terms[0], needed = 1.0, 0
    for length in mixture.lengths[k]:
        needed = max(needed, length)
    for i in range(dimension if back else 0):
        scores[i] = centre[i]
    for axis in range(dimension):
        bend = along = 0.0
        coefficients, direction = mixture.coefficients[k, axis], mixture.axes[k, axis]
        for f in range(mixture.lengths[k, axis]):
            bend += coefficients[f] * terms[f]
        if back:
            along = straight[axis] * mixture.scales[k, axis] + bend
            for i in range(dimension):
                scores[i] += direction[i] * along
        else:
            for i in range(dimension):
                along += direction[i] * (scores[i] - centre[i])
            straight[axis] = (along - bend) / mixture.scales[k, axis]
        squashed = straight[axis] / math.sqrt(1 + (straight[axis] / SQUASH) ** 2)
        for f in range(mixture.counts[axis], min(mixture.counts[axis + 1], needed)):
            terms[f] = terms[mixture.parents[f]] * squashed


@compiled
def log_density(
    mixture: Mixture, scores: np.ndarray, straight: np.ndarray, shares: np.ndarray, terms: np.ndarray
) -> float:
    """Also fills, for each component, the straightened point and its share of the density."""
    top = -np.inf
    for k in range(len(shares)):
        transport(mixture, k, scores, straight[k], terms, False)
        heavy = light = 1.0
        for axis in range(straight.shape[1]):
            if mixture.freedom[k, axis] == HEAVY:
                heavy *= 1 + straight[k, axis] ** 2 / HEAVY
            else:
                light *= 1 + straight[k, axis] ** 2 / LIGHT
        shares[k] = (
            mixture.log_scales[k] - (HEAVY + 1) / 2 * math.log(heavy) - (LIGHT + 1) / 2 * math.log(light)
        )
        top = max(top, shares[k])
    total = 0.0
    for k in range(len(shares)):
        shares[k] = math.exp(shares[k] - top)
        total += shares[k]
    for k in range(len(shares)):
        shares[k] /= total
    return top + math.log(total)


@compiled
def pick(chances: np.ndarray, stream: np.ndarray) -> int:
    remaining, k = uniform(stream) - chances[0], 0
    while remaining > 0.0 and k < len(chances) - 1:
        k += 1
        remaining -= chances[k]
    return k


@compiled
def student(freedom: int, stream: np.ndarray) -> float:
    product = 1.0
    for _ in range(freedom // 2):
        product *= uniform(stream)
    return normal(stream) * math.sqrt(-0.5 * freedom / math.log(product))
