"""The curve of a posterior's ridges.

A longer delay fits as well as a shorter one if all infections move to match, but not along a straight line. The more the
data pin, the sooner a straight line leaves that ridge. So the few directions that curve most are found, and the others
follow them to second order, by what keeps each term's predictor on its tangent (as in the geodesic acceleration of
Transtrum, Machta and Sethna 2011). That is a shear, so its Jacobian is 1. Years of data pin a ridge so tightly that its tails
need the third order too.
"""

import itertools
from typing import NamedTuple

import numpy as np

from undercount.inference.autodiff.arrays import Array, concatenate, dense
from undercount.inference.laplace import Expansion, expand, predicted
from undercount.inference.smooth_target import SmoothTarget

PROBES, PROBE_SDS = 4, 0.5
# A direction is followed if a typical move changes the terms' gradients along it by this share.
MOST_CURVED, LEAST_CURVATURE = 10, 0.2
# So many of them are followed to third order, which is fitted to probes that reach into the tails.
MOST_TWISTED, TWIST_PROBES, TWIST_PROBE_SDS = 5, 200, 1.3


class Bends(NamedTuple):
    # Orthonormal rows, the most curved last.
    directions: np.ndarray
    # A row for each pair of directions, in the order of `numpy.tril_indices`: the move for a unit of their product.
    moves: np.ndarray
    # The same for each triple of the most curved. It may have no rows.
    twists: np.ndarray


def find_bends(
    target: SmoothTarget, expansion: Expansion, axes: np.ndarray, rng: np.random.Generator
) -> Bends:
    """On `axes`, which are (coordinate, axis), and on which the expansion is a standard normal."""
    point, size = expansion.point, axes.shape[1]
    on_axes, curvature = expansion.jacobian @ axes, np.zeros((size, size))
    for probe in PROBE_SDS * rng.standard_normal((PROBES, size)):
        moved = expand(target, point + axes @ probe, expansion.variances)
        if np.isfinite(moved.residuals).all():
            change = (on_axes.T @ moved.jacobian @ axes - np.eye(size)) / PROBE_SDS
            curvature += change.T @ change / PROBES
    amounts, vectors = np.linalg.eigh(curvature)
    directions = vectors.T[amounts > LEAST_CURVATURE**2][-MOST_CURVED:]

    first, second = np.tril_indices(len(directions))
    is_square = (first == second)[:, None]
    steps = (directions[first] + np.where(is_square, 0, directions[second])) @ axes.T
    middle, ahead, behind = (predicted(target, point + side * steps)[0] for side in (0, 1, -1))
    # What each step adds beyond the tangent; and for two directions, beyond what each adds alone.
    beyond = ((ahead + behind) / 2 - middle) / np.sqrt(expansion.variances)
    alone = beyond[first == second]
    beyond = np.where(is_square, beyond, beyond - alone[first] - alone[second])
    moves = -np.where(np.isfinite(beyond).all(axis=1, keepdims=True), beyond, 0) @ on_axes
    return Bends(directions, moves - moves @ directions.T @ directions, twists=moves[:0])


def _triples(directions: int) -> np.ndarray:
    """(factor, triple)."""
    return np.array(list(itertools.combinations_with_replacement(range(directions)[-MOST_TWISTED:], 3))).T


def with_twists(
    target: SmoothTarget, expansion: Expansion, axes: np.ndarray, bends: Bends, rng: np.random.Generator
) -> Bends:
    """What the bent ridge still misses is odd, so it is half the difference between opposite probes."""
    if not len(directions := bends.directions):
        return bends
    along = TWIST_PROBE_SDS * rng.standard_normal((TWIST_PROBES, len(directions)))
    along[:, :-MOST_TWISTED] = 0
    first, second = np.tril_indices(len(directions))
    bend = (along[:, first] * along[:, second]) @ bends.moves
    ahead, behind = (
        predicted(target, expansion.point + (side * along @ directions + bend) @ axes.T)[0]
        for side in (1, -1)
    )
    missed = (behind - ahead) / (2 * np.sqrt(expansion.variances)) @ (expansion.jacobian @ axes)
    if not np.isfinite(missed).all():
        return bends
    products = along[:, _triples(len(directions))].prod(axis=1)
    # The straight terms take up the tangent.
    twists = np.linalg.lstsq(np.hstack([products, along]), missed, rcond=None)[0][: products.shape[1]]
    return bends._replace(twists=twists - twists @ directions.T @ directions)


def bent(on_axes: Array, bends: Bends) -> Array:
    along = dense(bends.directions, on_axes)
    first, second = np.tril_indices(len(along))
    products = [along[first] * along[second]]
    if len(bends.twists):
        first, second, third = _triples(len(along))
        products.append(along[first] * along[second] * along[third])
    return on_axes + dense(np.vstack([bends.moves, bends.twists]).T, concatenate(products))


def mean_bend(on_axes: np.ndarray, bends: Bends) -> np.ndarray:
    """How far the mean of a sample lies inside the curve. It is (axis, draw), and is measured from that mean."""
    along = bends.directions @ on_axes
    return (along @ along.T / on_axes.shape[1])[np.tril_indices(len(along))] @ bends.moves
