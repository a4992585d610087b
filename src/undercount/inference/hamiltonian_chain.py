"""The gradient sampler's pilot, in which all adaptation happens, and its chains."""

import math
from typing import NamedTuple

import numpy as np

from undercount.inference.chain import ChainState, Length, Move
from undercount.inference.effective_size import effective_size
from undercount.inference.hamiltonian import Gait, Trajectories, Whitened, travel
from undercount.inference.laplace import find_peak, shape_at
from undercount.inference.smooth_target import SmoothTarget
from undercount.inference.whitening import MANY_AXES, Whitening, middle_of, refined, whiten

FIRST_STEP_SIZE, SMALLEST_STEP_SIZE, LARGEST_STEP_SIZE = 0.4, 0.04, 1.0
# With many axes a trajectory needs many steps, so longer ones pay, though fewer are accepted.
ACCEPTANCE, ACCEPTANCE_OF_MANY = 0.87, 0.8
# A posterior of few axes that needs steps shorter than this is far from normal, and has long tails in the whitened values.
# Short trajectories would wander out along those and take hundreds of iterations to return, so these reach further.
ROUGH_STEP_SIZE, ROUGH_REACH, ROUGH_ACCEPTANCE = 0.35, 2.0, 0.72
# The pilot adjusts the step size after each batch of so many trajectories.
BATCH = 20
# At most so many directions are lengthened or shortened, each by at least this factor.
MOST_DIRECTIONS, LEAST_FACTOR = 8, 1.2
# A direction that is longer than expected is usually curved too, and mixes slowest. It is lengthened by this further power.
LONGER = 0.5
# Added to the variances of a short sample.
SHRINKAGE = 0.05
# A chain usually takes 5,000 to 15,000 gradients. It may have so many for each iteration of its cap: about ten times that.
EVALUATIONS_ALLOWED, HOPELESS_DIVERGENCE = 6, 0.05
# Each stage of a pilot ends after so many, whatever it has learnt.
STAGE_EVALUATIONS = 10_000
OVERDISPERSION, WARM_UP = 1.5, 40
# A chain's stream: each batch's random numbers follow from the first two.
SEED, BATCHES, DIVERGENCES, EVALUATIONS = range(4)


class Stage(NamedTuple):
    """A pilot's stage has at least so many batches, and goes on until every scale has this effective sample size."""

    batches: int
    ess: float = 0


CENTRING, ADJUSTING, LAST = (Stage(3), Stage(4, ess=20)), Stage(12, ess=50), Stage(5)


class GradientPilot(NamedTuple):
    whitening: Whitening
    gait: Gait
    # Whitened positions, from which chains start.
    sample: np.ndarray

    def describe(self) -> str:
        return f"{self.sample.shape[1]} dimensions, and a step size of {self.gait.step_size:.3g}"


def _acceptance(gait: Gait, axes: int) -> float:
    if axes > MANY_AXES:
        return ACCEPTANCE_OF_MANY
    return ROUGH_ACCEPTANCE if gait.reach > 1 else ACCEPTANCE


class Tuned(NamedTuple):
    gait: Gait
    sample: Trajectories
    # The lowest of the scales'.
    ess: float


def _tune_steps(
    target: SmoothTarget, whitening: Whitening, gait: Gait, stage: Stage, rng: np.random.Generator
) -> Tuned:
    """Travel from the middle. The rejection rate goes about as the square of the step size."""
    done: list[Trajectories] = []
    position, whitened = np.zeros(len(target.start)), Whitened.of(target, whitening)
    while True:
        done.append(batch := travel(whitened, gait, position, BATCH, rng))
        excess = max(1 - batch.chances.mean(), 0.02) / (1 - _acceptance(gait, len(position)))
        step_size = min(
            max(gait.step_size * excess ** (-0.5 / len(done)), SMALLEST_STEP_SIZE), LARGEST_STEP_SIZE
        )
        position, gait = batch.positions[-1], gait._replace(step_size=step_size)
        is_stuck = step_size == SMALLEST_STEP_SIZE and batch.chances.mean() < 0.2
        must_end = is_stuck or sum(own.evaluations for own in done) > STAGE_EVALUATIONS
        if must_end or len(done) >= stage.batches:
            sample = Trajectories(*(np.concatenate(parts)[BATCH // 4 :] for parts in zip(*done, strict=True)))
            ess = float(effective_size(sample.positions[:, : len(target.scales)]).min(initial=np.inf))
            if must_end or ess >= stage.ess:
                return Tuned(gait, sample, ess)


def _sample_to_adjust_by(
    target: SmoothTarget, whitening: Whitening, gait: Gait, rng: np.random.Generator
) -> Tuned:
    """One that spent its work in a scale's tail would fit the coordinates to that tail, so it has a second try."""
    first = _tune_steps(target, whitening, gait, ADJUSTING, rng)
    if first.ess >= ADJUSTING.ess:
        return first
    return max(first, _tune_steps(target, whitening, gait, ADJUSTING, rng), key=lambda tuned: tuned.ess)


def _power(matrix: np.ndarray, power: float) -> np.ndarray:
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * values**power) @ vectors.T


def _adjusted(whitening: Whitening, sample: Trajectories) -> Whitening:
    """Match a sample that was drawn with no adjustment.

    A normal posterior's covariance is the geometric mean of the positions' covariance and the inverse of the
    gradients'. That holds within the span of any sample, so few draws are enough.
    """
    positions, gradients = sample.positions, sample.gradients
    spread = ((positions.var(axis=0) + SHRINKAGE) / (gradients.var(axis=0) + SHRINKAGE)) ** 0.25
    floor = 4 * SHRINKAGE * np.eye(len(spread))
    of_positions, of_gradients = (np.cov(part.T) + floor for part in (positions / spread, gradients * spread))
    root = _power(of_gradients, 0.5)
    inverse_root = np.linalg.inv(root)
    variances, directions = np.linalg.eigh(
        inverse_root @ _power(root @ of_positions @ root, 0.5) @ inverse_root
    )
    log_factors = np.abs(np.log(variances)) / 2
    chosen = [
        k for k in np.argsort(-log_factors)[:MOST_DIRECTIONS] if log_factors[k] > math.log(LEAST_FACTOR)
    ]
    return whitening._replace(
        middle=positions.mean(axis=0) + spread**2 * gradients.mean(axis=0) / 2,
        spread=spread * np.maximum(spread, 1) ** LONGER,
        directions=np.array(directions.T[chosen], order="C"),
        extra=np.sqrt(variances[chosen] * np.maximum(variances[chosen], 1) ** LONGER) - 1,
    )


def run_gradient_pilot(target: SmoothTarget, rng: np.random.Generator) -> GradientPilot:
    whitening, gait = whiten(target, peak := find_peak(target), rng), Gait(FIRST_STEP_SIZE)
    # In many dimensions the peak lies apart from the mass, so the expansion moves to the mean.
    for stage in CENTRING:
        gait, sample, _ = _tune_steps(target, whitening, gait, stage, rng)
        if np.isfinite(target.density.at(mean := middle_of(whitening, sample.points))[0]):
            whitening = whiten(target, peak := shape_at(target, mean), rng)
    whitening = refined(target, whitening, peak, rng)
    gait, sample, _ = _sample_to_adjust_by(target, whitening, gait, rng)
    if gait.step_size < ROUGH_STEP_SIZE and len(target.start) <= MANY_AXES:
        gait = gait._replace(reach=ROUGH_REACH)
    whitening = _adjusted(whitening, sample)
    gait, sample, _ = _tune_steps(target, whitening, gait, LAST, rng)
    return GradientPilot(whitening, gait, sample.positions[::4].copy())


def gradient_move(whitened: Whitened, gait: Gait) -> Move:
    """A row is a draw."""

    def move(position: np.ndarray, stream: np.ndarray, rows: int, thin: int) -> np.ndarray:
        rng = np.random.default_rng([int(stream[SEED]), int(stream[BATCHES])])
        batch = travel(whitened, gait, position, rows * thin, rng)
        position[:] = batch.positions[-1]
        stream[BATCHES] += 1
        stream[DIVERGENCES] += batch.has_diverged.sum()
        stream[EVALUATIONS] += batch.evaluations
        return batch.draws[thin - 1 :: thin]

    return move


def is_spent(state: ChainState, max_iterations: int) -> bool:
    """Whether a chain has had the work that its cap allows, or diverges so often that it cannot pass the gate."""
    is_diverging = state.stream[DIVERGENCES] > 10 + HOPELESS_DIVERGENCE * state.iterations
    return bool(is_diverging or state.stream[EVALUATIONS] > EVALUATIONS_ALLOWED * max(max_iterations, 4000))


def start_gradient_chain(
    whitened: Whitened, pilot: GradientPilot, length: Length, rng: np.random.Generator
) -> ChainState:
    """Start further out than a draw of the pilot lies, and warm up in short steps."""
    position = pilot.sample[rng.integers(len(pilot.sample))]
    for stretch in (OVERDISPERSION, 1.0):
        batch = travel(whitened, Gait(pilot.gait.step_size / 2), stretch * position, WARM_UP, rng)
        if batch.chances.mean() > 0.5:
            break
    stream, stored = np.array([rng.integers(2**62), 0, 0, 0]), np.empty((0, whitened.density.outputs.size))
    return ChainState(batch.positions[-1].copy(), stream, stored, 1, max(length.draws, length.min_iterations))
