"""The whitening and the trajectories, on shapes whose moments are known: a banana, a funnel and a bow tie."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numerics import differences

from undercount.inference.autodiff.arrays import concatenate, exp, positive, variable
from undercount.inference.autodiff.program import Program, sweeper
from undercount.inference.bends import Bends, with_twists
from undercount.inference.effective_size import effective_size
from undercount.inference.hamiltonian import (
    LEVELS,
    PHASE_ROWS,
    Gait,
    Trajectories,
    Whitened,
    follower,
    travel,
)
from undercount.inference.hamiltonian_chain import run_gradient_pilot
from undercount.inference.laplace import find_peak, shape_at
from undercount.inference.priors import Prior
from undercount.inference.smooth_target import Scale, SmoothTarget, Terms
from undercount.inference.stretches import Stretch
from undercount.inference.whitening import MANY_AXES, Whitening, refined, whiten
from undercount.jobs import work_files


def target_of(point, predictors, log_sds, scales=(), aims=0.0):
    """Normal terms. What is kept of a point is each term as a standard normal score."""
    aims = aims + np.zeros(len(predictors))
    scores = (predictors - aims) * exp(-log_sds)
    density = Program({"point": point}, {"scores": scores}, -(scores**2 / 2 + log_sds).sum())
    terms = Program({"point": point}, {"predictors": predictors, "variances": exp(2 * log_sds)})
    rough = np.ones(len(predictors) - len(point))
    return SmoothTarget(density, list(scales), lambda: Terms(terms, aims, rough, np.zeros(len(point))))


def banana():
    """The second coordinate lies within 0.1 of a parabola in the first."""
    x = variable(2)
    return target_of(x, concatenate([x[0], x[1] - x[0] ** 2]), 0 * x + np.log([1, 0.1]))


def funnel(width):
    x = variable(2)
    return target_of(x, x, x[0] * np.array([0, width]))


def bow_tie(rates):
    """The log width of each further coordinate is its rate times the first. Any data on them far outweigh their priors."""
    x = variable(1 + len(rates))
    data = x[1:] * exp(x[0] * -rates)
    return target_of(x, concatenate([x, data]), 0 * x[0] + np.r_[np.zeros(len(x)), np.full(len(rates), -5)])


def curved_with_scales():
    """Two scales, three values with the first as their SD, and data on curves of these with the second as theirs."""
    x = variable(5)
    data = concatenate([x[2] + 3 * x[3] ** 2, x[2] - 3 * x[4] ** 2, x[2] + 2 * x[3] * x[4], exp(x[2])])
    log_sds = concatenate([np.zeros(2), 0.5 * x[0] * np.ones(3), 0.4 * x[1] + np.full(4, np.log(0.3))])
    scales = [Scale(0, Prior("lognormal", 1, 1), 0.5), Scale(1, Prior("lognormal", 0.3, 0.4), 1.0)]
    return target_of(x, concatenate([x, data]), log_sds, scales, np.r_[np.zeros(5), 0.1, 0.4, 0.3, 1.2])


def standing_at(whitened, position):
    """The point that a whitened position stands for, and the gradient there. A trajectory of no length gives both."""
    size = len(position)
    still = Trajectories(
        momenta=np.zeros((1, size)),
        step_sizes=np.zeros(1),
        steps=np.ones(1),
        log_uniforms=np.zeros(1),
        positions=position[None].copy(),
        gradients=np.zeros((1, size)),
        points=np.zeros((1, size)),
        draws=np.zeros((1, whitened.density.outputs.size)),
        chances=np.zeros(1),
        levels=np.zeros(1),
    )
    follower()(
        sweeper(), whitened.density.tape, whitened.unwhitening.tape, still, *np.zeros((2, PHASE_ROWS, size))
    )
    return still.points[0], still.gradients[0]


@pytest.fixture(scope="module")
def whitened():
    """With every part at work: scales, bends, a stretch, and a pilot's adjustment."""
    target, rng = curved_with_scales(), np.random.default_rng(0)
    whitening = whiten(target, find_peak(target), rng)
    assert len(whitening.bends.directions) > 1 and np.abs(whitening.bends.moves).max() > 0.05
    direction, *axes = np.linalg.qr(rng.standard_normal((3, 3)))[0]
    adjusted = whitening._replace(
        stretches=[Stretch(direction, np.array(axes), np.array([0.1, -0.05]))],
        middle=0.2 * rng.standard_normal(5),
        spread=rng.uniform(0.7, 1.3, 5),
        directions=np.linalg.qr(rng.standard_normal((5, 2)))[0].T.copy(),
        extra=np.array([0.4, -0.3]),
    )
    return Whitened.of(target, adjusted)


def log_determinant(whitened, position):
    jacobian = differences(lambda moved: standing_at(whitened, moved)[0], position, nudge=1e-4)
    return np.linalg.slogdet(jacobian)[1]


@settings(max_examples=10)
@given(seed=st.integers(0, 1000))
def test_the_gradient_is_that_of_the_density_times_a_numerical_jacobian(whitened, seed):
    def log_density(position):
        point = standing_at(whitened, position)[0]
        return whitened.density.at(point)[0] + log_determinant(whitened, position)

    position = np.random.default_rng(seed).standard_normal(5)
    assert standing_at(whitened, position)[1] == pytest.approx(
        differences(log_density, position, nudge=1e-4), rel=1e-4, abs=1e-4
    )


def test_the_log_determinant_is_that_of_a_numerical_jacobian(whitened):
    """Short steps keep the energy only if the density in it, log-determinant and all, is the one that pulls."""
    batch = travel(whitened, Gait(0.001), np.zeros(5), 800, np.random.default_rng(0))
    assert np.ptp([log_determinant(whitened, position) for position in batch.positions[::80]]) > 0.2
    assert batch.chances.min() > 0.999


def assert_standard_normal(scores):
    errors = 4 / np.sqrt(effective_size(np.hstack([scores, scores**2])))
    assert errors.max() < 0.1
    assert (abs(scores.mean(axis=0)) < errors[: scores.shape[1]]).all()
    assert (abs(np.mean(scores**2, axis=0) - 1) < np.sqrt(2) * errors[scores.shape[1] :]).all()


def test_it_follows_a_banana_and_draws_its_moments():
    target, rng = banana(), np.random.default_rng(0)
    pilot = run_gradient_pilot(target, rng)
    batch = travel(Whitened.of(target, pilot.whitening), pilot.gait, pilot.sample[0], 20_000, rng)
    assert len(pilot.whitening.bends.directions) == 1
    assert_standard_normal(batch.draws)
    assert batch.points.mean(axis=0) == pytest.approx([0, 1], abs=0.05)
    assert batch.points.var(axis=0) == pytest.approx([1, 2.01], rel=0.15)


def test_twists_follow_a_cubic_ridge_into_its_tails():
    x, rng = variable(2), np.random.default_rng(0)
    target = target_of(x, concatenate([x[0], x[1] - x[0] ** 2 - 0.3 * x[0] ** 3]), 0 * x + np.log([1, 0.1]))
    whitening = whiten(target, peak := shape_at(target, np.zeros(2)), rng)
    bends = with_twists(target, peak.expansion, whitening.axes, whitening.bends, rng)
    (along_the_ridge,) = bends.directions
    for own, height in ((whitening.bends, lambda x: x**2), (bends, lambda x: x**2 + 0.3 * x**3)):
        (first, second), _ = standing_at(
            Whitened.of(target, whitening._replace(bends=own)), 3 * along_the_ridge
        )
        assert abs(first) == pytest.approx(3, rel=1e-3) and second == pytest.approx(height(first), rel=1e-3)


def test_a_funnel_keeps_its_neck_where_finer_steps_are_needed():
    """Without the check of the way back, finer steps would lead out of the neck more often than coarse ones lead in."""
    target, rng = funnel(width=1.0), np.random.default_rng(0)
    whitening = whiten(target, shape_at(target, np.zeros(2)), rng)
    whitening = whitening._replace(axes=np.eye(2), bends=Bends(*np.zeros((3, 0, 2))))
    batch = travel(Whitened.of(target, whitening), Gait(0.8), np.zeros(2), 200_000, rng)
    assert np.mean(batch.levels > 0) > 0.05 and np.mean(batch.levels == LEVELS) < 0.005
    assert_standard_normal(batch.draws)


@pytest.fixture(scope="module")
def stretching():
    """As many widen as narrow, so the first coordinate stays a standard normal."""
    rates = np.r_[np.full(40, 0.2), np.full(40, -0.2), np.zeros(MANY_AXES - 70)]
    target = bow_tie(rates)
    return target, rates, run_gradient_pilot(target, np.random.default_rng(0))


def test_stretches_keep_a_bow_ties_moments_and_mix_it_faster(stretching):
    target, rates, pilot = stretching
    plain = pilot.whitening._replace(stretches=[])
    stretched, unstretched = (
        travel(Whitened.of(target, whitening), pilot.gait, pilot.sample[0], 6000, np.random.default_rng(0))
        for whitening in (pilot.whitening, plain)
    )
    # The first coordinate, and the data on one that widens and one that narrows.
    assert_standard_normal(stretched.draws[:, [0, len(rates) + 1, len(rates) + 41]])
    with_them, without = (effective_size(batch.points[:, :1]) for batch in (stretched, unstretched))
    assert with_them > 3 * without


@pytest.mark.parametrize("side", [1, -1])
def test_a_probe_beyond_the_possible_gives_no_stretch(side):
    x, rng = variable(MANY_AXES + 10), np.random.default_rng(0)
    data = concatenate([x[1] - x[0] ** 2, x[2:]]) + 0 * positive(0.25 + side * x[0])
    target = target_of(x, concatenate([x, data]), 0 * x[0] + np.r_[np.zeros(len(x)), np.full(len(data), -2)])
    whitening = whiten(target, peak := shape_at(target, np.zeros(len(x))), rng)
    assert len(whitening.bends.directions) and not refined(target, whitening, peak, rng).stretches


def test_a_whitening_comes_back_whole_from_a_work_file(stretching, tmp_path):
    target, _, pilot = stretching
    work_files.save(tmp_path / "saved", pilot.whitening)
    restored = Whitening.restored(work_files.load(tmp_path / "saved"))
    np.testing.assert_array_equal(
        *(standing_at(Whitened.of(target, own), pilot.sample[0]) for own in (restored, pilot.whitening))
    )
    assert restored.stretches


def test_a_posterior_that_is_far_from_normal_gets_longer_trajectories():
    rough, smooth = (run_gradient_pilot(funnel(width), np.random.default_rng(0)) for width in (1.5, 0.1))
    assert rough.gait.reach > smooth.gait.reach == 1
