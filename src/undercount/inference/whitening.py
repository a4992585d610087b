"""Coordinates in which the posterior is nearly standard normal, whatever its scales are.

The counts pin the slow part of a walk and leave the fast part to its prior. So neither the centred form nor the
non-centred one mixes. But given the scales, the rest is nearly normal (Knorr-Held and Rue 2002), and its precision is
a sum of parts, each divided by the square of a scale. On axes that make those parts diagonal, axis i has

    precision_i = 1 + Σ_j share_ji t_j,    mean_i = Σ_j pull_ji t_j / precision_i,

where t_j is the relative change in the j-th part's precision since the peak. A whitened value is shifted and stretched
by these, and the log-determinant joins the density. So the sampler is exact however rough the approximation is.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from undercount.inference.autodiff.arrays import as_array, concatenate, dense, exp, from_scores, log, variable
from undercount.inference.autodiff.program import Program
from undercount.inference.bends import Bends, bent, find_bends, mean_bend, with_twists
from undercount.inference.laplace import Peak
from undercount.inference.smooth_target import SmoothTarget
from undercount.inference.stretches import Stretch, find_stretches, stretched

# A part has few terms if they are under this share of the axes. It takes those of whose precision it is the second share.
FEW_TERMS, OWN_SHARE, MANY_AXES = 0.35, 0.2, 150
# An axis narrows to no less than this share of its width at the peak. A ridge that is far narrower strays from its axis
# by many widths, so the whitened values grow large and a chain sticks. Left stiff, it costs only finer steps.
NARROWEST = 0.3


class Whitening(NamedTuple):
    """The first whitened values are the scales'.

    The pilot's last adjustment comes before all else. Each of a few `directions` is lengthened by its `extra` share,
    and then each value is multiplied by its `spread` and moved to its `middle`. The stretches and the bends come
    last. Like the shares and the pulls, they are on the axes that are not the scales'.
    """

    centre: np.ndarray
    axes: np.ndarray
    shares: np.ndarray
    pulls: np.ndarray
    bends: Bends
    stretches: list[Stretch]
    middle: np.ndarray
    spread: np.ndarray
    directions: np.ndarray
    extra: np.ndarray

    @classmethod
    def restored(cls, saved: list[Any]) -> "Whitening":
        """From nested lists."""
        plain = cls(*saved)
        return plain._replace(bends=Bends(*plain.bends), stretches=[Stretch(*own) for own in plain.stretches])


def _rotation(terms: np.ndarray, dependence: np.ndarray, log_sds: np.ndarray) -> np.ndarray:
    """Axes on which each scale's part of the precision is nearly diagonal. `dependence` is (scale, term).

    Among many axes, a part with few terms would be lost, so it first takes those on which it weighs. The scale that
    moves most, by `log_sds`, chooses first. Of the rest, one part can be made diagonal exactly, and distinct weights keep the
    others' axes apart.
    """
    taken, left = [], np.eye(terms.shape[1])
    for own in dependence[np.argsort(-log_sds)] if terms.shape[1] > MANY_AXES else []:
        if (is_own := own > 0.01).sum() < FEW_TERMS * terms.shape[1]:
            on_left = terms[is_own] @ left
            shares, vectors = np.linalg.eigh(on_left.T @ (on_left * own[is_own, None]))
            taken.append(left @ vectors[:, shares > OWN_SHARE])
            left = left @ vectors[:, shares <= OWN_SHARE]
    on_left, weights = terms @ left, (-0.6) ** np.arange(len(dependence)) @ dependence
    return np.hstack([*taken, left @ np.linalg.eigh(on_left.T @ (on_left * weights[:, None]))[1]])


def whiten(target: SmoothTarget, peak: Peak, rng: np.random.Generator) -> Whitening:
    (point, residuals, jacobian, _, sd_gradients), curvature = peak
    size, scales = len(point), np.array([scale.coordinate for scale in target.scales], dtype=int)
    rest = np.setdiff1d(np.arange(size), scales)
    root = np.linalg.inv(np.linalg.cholesky(curvature[np.ix_(rest, rest)])).T
    follow = -root @ (root.T @ curvature[np.ix_(rest, scales)])
    sds = np.diag(curvature[np.ix_(scales, scales)] + curvature[np.ix_(scales, rest)] @ follow) ** -0.5

    dependence = np.zeros(sd_gradients.shape)
    for j, (coordinate, prior, power) in enumerate(target.scales):
        score = point[coordinate]
        log_rate = math.log(prior.at(score + 1e-4) / prior.at(score)) / 1e-4
        dependence[j] = np.clip(sd_gradients[j] / (power * max(log_rate, 1e-9)), 0, 1)
    dependence *= 0.999 / np.maximum(dependence.sum(axis=0), 1)
    terms = jacobian[:, rest] @ root
    rotation = _rotation(terms, dependence, sds * sd_gradients.max(axis=1))
    terms = terms @ rotation

    axes, first = np.zeros((size, size)), len(scales)
    axes[scales, range(first)] = sds
    axes[rest, :first], axes[rest, first:] = follow * sds, root @ rotation
    shares, pulls = dependence @ terms**2, -(dependence * residuals) @ terms
    with np.errstate(all="ignore"):
        bends = find_bends(target, peak.expansion, axes[:, first:], rng)
    return Whitening(
        point, axes, shares, pulls, bends, [], np.zeros(size), np.ones(size), axes[:0], np.zeros(0)
    )


def refined(target: SmoothTarget, whitening: Whitening, peak: Peak, rng: np.random.Generator) -> Whitening:
    """With twists and stretches, which among few axes would gain nothing. `peak` is that of the whitening."""
    if len(whitening.centre) <= MANY_AXES:
        return whitening
    axes = whitening.axes[:, len(target.scales) :]
    with np.errstate(all="ignore"):
        return whitening._replace(
            bends=with_twists(target, peak.expansion, axes, whitening.bends, rng),
            stretches=find_stretches(target, peak.expansion, axes, whitening.bends),
        )


def middle_of(whitening: Whitening, points: np.ndarray) -> np.ndarray:
    """Their mean, moved back onto the ridge: that of a curved sample lies inside the curve."""
    mean, first = points.mean(axis=0), len(whitening.shares)
    on_axes = np.linalg.solve(whitening.axes, (points - mean).T)[first:]
    return mean - whitening.axes[:, first:] @ mean_bend(on_axes, whitening.bends)


def unwhitening(target: SmoothTarget, whitening: Whitening) -> Program:
    """From a whitened position to the density's own `point`. The objective is the log-determinant."""
    position = variable(len(whitening.centre))
    added = dense(whitening.directions.T, dense(whitening.directions, position) * whitening.extra)
    adjusted = (position + added) * whitening.spread + whitening.middle

    scales, priors = [scale.coordinate for scale in target.scales], [scale.prior for scale in target.scales]
    scores_at_peak, sds = whitening.centre[scales], whitening.axes[scales].diagonal()
    of_scales, of_rest = adjusted[: len(scales)], adjusted[len(scales) :]
    log_scales = log(from_scores(priors, of_scales * sds + scores_at_peak))
    log_ratios = log_scales - log(from_scores(priors, as_array(scores_at_peak)))
    changes = exp(log_ratios * np.array([-2 * scale.power for scale in target.scales])) - 1
    precisions = 1 + dense(whitening.shares.T, changes)
    log_widths = 0.5 * log(NARROWEST**2 + (1 - NARROWEST**2) / precisions)
    on_axes = dense(whitening.pulls.T, changes) / precisions + exp(log_widths) * of_rest

    on_axes, log_stretch = stretched(on_axes, whitening.stretches)
    point = dense(whitening.axes, concatenate([of_scales, bent(on_axes, whitening.bends)])) + whitening.centre
    return Program({"position": position}, {"point": point}, log_widths.sum() + log_stretch)
