"""Hamiltonian Monte Carlo on whitened values.

The energy is split into that of a standard normal, whose motion is an exact rotation, and the remainder, which gives
a kick between rotations (Shahbaba, Lan, Johnson and Neal 2014). So a normal posterior of any size needs one step, and
a quarter turn gives an independent draw. Each trajectory's duration and step size are random.

A trajectory is stable if its energy stays within a narrow range. One that is not is followed again in finer steps.
Its end is accepted by Metropolis's rule, provided that the way back is unstable in the coarser steps too, so that it
would have been followed in the same ones (delayed rejection; Modi, Barnett and Carpenter 2023). That keeps the chain
reversible. A trajectory has diverged if it is unstable even in the finest steps.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numba
import numpy as np

from undercount.compilation import stage, summing
from undercount.inference.autodiff.program import Program, differentiator, evaluator, sweeper
from undercount.inference.autodiff.tape import SWEEP, TAPE, Tape, copy, go_back, go_forwards
from undercount.inference.smooth_target import SmoothTarget
from undercount.inference.target import MATRIX, VECTOR, specialised
from undercount.inference.whitening import Whitening, unwhitening

DURATIONS = (1.3, 2.5)
STEP_FACTORS = (0.7, 1.1)
MOST_STEPS = 64
STABLE_RANGE = 5.0
# Each level has this many steps for one of the level before.
LEVELS, REFINEMENT = 4, 3
# The rows of a phase: a point of a trajectory.
POSITION, MOMENTUM, FORCE, PHASE_ROWS = range(4)


class Whitened(NamedTuple):
    """A density, and the way to its coordinates from whitened ones. It serves one thread."""

    density: Program
    unwhitening: Program

    @classmethod
    def of(cls, target: SmoothTarget, whitening: Whitening) -> "Whitened":
        return cls(target.density, unwhitening(target, whitening))


class Gait(NamedTuple):
    """The usual size of a step, and a factor on the durations."""

    step_size: float
    reach: float = 1.0


class Trajectories(NamedTuple):
    """A row for each. The first four say what to do, and the rest are filled with what came of it."""

    momenta: np.ndarray
    step_sizes: np.ndarray
    steps: np.ndarray
    log_uniforms: np.ndarray
    # The whitened values, the gradient by them, the density's own coordinates, and what is kept.
    positions: np.ndarray
    gradients: np.ndarray
    points: np.ndarray
    draws: np.ndarray
    # The chance that the coarsest steps would be accepted, and the level that was stable.
    chances: np.ndarray
    levels: np.ndarray

    @property
    def has_diverged(self) -> np.ndarray:
        return self.levels == LEVELS

    @property
    def evaluations(self) -> int:
        """About how many times the density was evaluated. Coarser attempts and ways back can add as many again."""
        return int(self.steps @ REFINEMENT ** self.levels.clip(0, LEVELS - 1))


_TRAJECTORIES = numba.types.NamedTuple(
    (MATRIX, VECTOR, VECTOR, VECTOR, MATRIX, MATRIX, MATRIX, MATRIX, VECTOR, VECTOR), Trajectories
)


@stage
def _half_square(vector: np.ndarray) -> float:
    total = 0.0
    for i in range(len(vector)):
        total += vector[i] * vector[i]
    return total / 2


@stage
def _integrate(
    run: Callable, density: Tape, unwhitening: Tape, phase: np.ndarray,
    log_density: float, size: float, steps: int,
) -> float:  # fmt: skip
    """Move the phase, and return its log-density; NaN if the way is unstable."""
    position, momentum, force = phase[POSITION], phase[MOMENTUM], phase[FORCE]
    point, by_point = (
        unwhitening.values[unwhitening.first_output :],
        unwhitening.gradients[unwhitening.first_output :],
    )
    lowest = highest = _half_square(momentum) - log_density
    cosine, sine = math.cos(size), math.sin(size)
    for _ in range(steps):
        for i in range(len(position)):
            kicked = momentum[i] + size / 2 * (force[i] + position[i])
            momentum[i] = cosine * kicked - sine * position[i]
            position[i] = cosine * position[i] + sine * kicked
        log_density = go_forwards(run, unwhitening, len(unwhitening.instructions), position)
        log_density += go_forwards(run, density, density.objective_instructions, point)
        go_back(run, density, density.objective_instructions, by_point)
        go_back(run, unwhitening, len(unwhitening.instructions), force)
        for i in range(len(position)):
            momentum[i] += size / 2 * (force[i] + position[i])
        energy = _half_square(momentum) - log_density
        if size > 0 and not (energy - lowest < STABLE_RANGE and highest - energy < STABLE_RANGE):
            return np.nan
        lowest, highest = min(lowest, energy), max(highest, energy)
    return log_density


@stage
def _set_out(
    phase: np.ndarray, position: np.ndarray, force: np.ndarray, momentum: np.ndarray, direction: float
) -> None:
    for i in range(len(position)):
        phase[POSITION, i], phase[FORCE, i], phase[MOMENTUM, i] = (
            position[i],
            force[i],
            direction * momentum[i],
        )


@summing
def _follow(
    run: Callable,
    density: Tape,
    unwhitening: Tape,
    planned: Trajectories,
    phase: np.ndarray,
    way_back: np.ndarray,
) -> None:
    """Row 0 holds the start, and is a trajectory of no length, which only evaluates it."""
    settled = -np.inf
    for row in range(len(planned.steps)):
        before, momentum = max(row - 1, 0), planned.momenta[row]
        size, steps = planned.step_sizes[row], int(planned.steps[row])
        level, finer, reached = 0, 1, np.nan
        while level < LEVELS:
            _set_out(phase, planned.positions[before], planned.gradients[before], momentum, 1.0)
            reached = _integrate(run, density, unwhitening, phase, settled, size / finer, steps * finer)
            if not math.isnan(reached):
                break
            level, finer = level + 1, finer * REFINEMENT
        gain = reached - _half_square(phase[MOMENTUM]) - settled + _half_square(momentum)
        planned.levels[row], planned.chances[row] = level, math.exp(min(gain, 0.0)) if level == 0 else 0.0
        copy(phase[POSITION], planned.positions[row])
        copy(phase[FORCE], planned.gradients[row])
        copy(unwhitening.values[unwhitening.first_output :], planned.points[row])
        run(density, density.objective_instructions, len(density.instructions), False)
        copy(density.values[density.first_output :], planned.draws[row])
        is_accepted = planned.log_uniforms[row] < gain
        while is_accepted and level > 0:
            level, finer = level - 1, finer // REFINEMENT
            _set_out(way_back, phase[POSITION], phase[FORCE], phase[MOMENTUM], -1.0)
            back = _integrate(run, density, unwhitening, way_back, reached, size / finer, steps * finer)
            is_accepted = math.isnan(back)
        if is_accepted:
            settled = reached
        else:
            for kept in (planned.positions, planned.gradients, planned.points, planned.draws):
                copy(kept[before], kept[row])


def follower() -> Callable[..., None]:
    return specialised(_follow, SWEEP, TAPE, TAPE, _TRAJECTORIES, MATRIX, MATRIX)


def compile_sampler() -> None:
    """All that calls the tape."""
    for specialise in (follower, differentiator, evaluator):
        specialise()


def travel(
    whitened: Whitened,
    gait: Gait,
    position: np.ndarray,
    iterations: int,
    rng: np.random.Generator,
) -> Trajectories:
    """From an impossible position, every trajectory diverges."""
    rows, size = iterations + 1, len(position)
    durations = gait.reach * rng.uniform(*DURATIONS, rows)
    step_sizes = gait.step_size * rng.uniform(*STEP_FACTORS, rows)
    steps = np.ceil(durations / step_sizes).clip(1, MOST_STEPS)
    planned = Trajectories(
        momenta=rng.standard_normal((rows, size)),
        step_sizes=np.minimum(step_sizes, durations / steps),
        steps=steps,
        log_uniforms=-rng.standard_exponential(rows),
        positions=np.tile(position, (rows, 1)),
        gradients=np.zeros((rows, size)),
        points=np.zeros((rows, size)),
        draws=np.zeros((rows, whitened.density.outputs.size)),
        chances=np.zeros(rows),
        levels=np.zeros(rows),
    )
    planned.step_sizes[0], planned.steps[0] = 0, 1
    phase, way_back = np.zeros((2, PHASE_ROWS, size))
    follower()(sweeper(), whitened.density.tape, whitened.unwhitening.tape, planned, phase, way_back)
    return Trajectories(*(part[1:] for part in planned))
