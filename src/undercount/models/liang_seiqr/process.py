"""Equations 1 and 2 of the paper, for one path and for a swarm of particles.

Both exits from I are one Poisson draw, since nothing downstream depends on which a person takes.
"""

import math

import numpy as np

from undercount.compilation import compiled
from undercount.inference.poisson import draw_poisson
from undercount.inference.vector_math import fast_exp
from undercount.models.shared.stepping import replayed

SUSCEPTIBLE, EXPOSED, INFECTIOUS = range(3)
# The rows of scratch in which `step_particles` leaves the day's flows, in the order of the noise rows.
NEW_INFECTIONS, NEW_ONSETS, NEW_EXITS = range(1, 4)
FLOWS = 3
_MEANS, _SPARE = 4, 5


@compiled
def flows(state: tuple, rates: tuple, residuals: tuple) -> tuple:
    """Infections, onsets and exits. `rates` is (β/N, the infectious share of E, σ, γ + q)."""
    susceptible, exposed, infectious = state
    contact, early_share, progression, removal = rates
    return (
        replayed(contact * (early_share * exposed + infectious) * susceptible, residuals[0], susceptible),
        replayed(progression * exposed, residuals[1], exposed),
        replayed(removal * infectious, residuals[2], infectious),
    )


@compiled
def draw_flow(
    flow: int, tilts: np.ndarray, scratch: np.ndarray, noise: np.ndarray, row: int, stream: np.ndarray
) -> None:
    """Draw a row of scratch from the means in the row after the flows, and record residuals if they are traced.

    If `tilts` has this row, it shifts the log of each mean, and is replaced by the log-weight that makes up for that.
    """
    means, drawn = scratch[_MEANS], scratch[flow]
    if row < len(tilts):
        tilt, tilted = tilts[row], scratch[0]
        for i in range(len(means)):
            tilted[i] = means[i] * fast_exp(tilt[i])
        draw_poisson(tilted, drawn, scratch[_SPARE], stream)
        for i in range(len(means)):
            tilt[i] = tilted[i] - means[i] - drawn[i] * tilt[i]
    else:
        draw_poisson(means, drawn, scratch[_SPARE], stream)
    if len(noise):
        for i in range(len(means)):
            noise[row, i] = (drawn[i] - means[i]) / math.sqrt(means[i]) if means[i] > 0 else 0.0


@compiled
def seed_particles(
    row: int, mean: float, states: np.ndarray, scratch: np.ndarray, noise: np.ndarray, stream: np.ndarray
) -> None:
    """A Poisson number in compartment `row`, taken from the susceptible."""
    for i in range(states.shape[1]):
        scratch[_MEANS, i] = mean
    draw_flow(NEW_INFECTIONS, states[:0], scratch, noise, FLOWS + row - EXPOSED, stream)
    for i in range(states.shape[1]):
        states[row, i] = min(scratch[NEW_INFECTIONS, i], states[SUSCEPTIBLE, i])
        states[SUSCEPTIBLE, i] -= states[row, i]


@compiled
def step_particles(
    states: np.ndarray,
    rates: tuple,
    tilts: np.ndarray,
    scratch: np.ndarray,
    noise: np.ndarray,
    stream: np.ndarray,
) -> None:
    contact, early_share, progression, removal = rates
    susceptible, exposed, infectious = states[SUSCEPTIBLE], states[EXPOSED], states[INFECTIOUS]
    means = scratch[_MEANS]
    for i in range(len(means)):
        means[i] = contact * (early_share * exposed[i] + infectious[i]) * susceptible[i]
    draw_flow(NEW_INFECTIONS, tilts, scratch, noise, 0, stream)
    for i in range(len(means)):
        means[i] = progression * exposed[i]
    draw_flow(NEW_ONSETS, tilts, scratch, noise, 1, stream)
    for i in range(len(means)):
        means[i] = removal * infectious[i]
    draw_flow(NEW_EXITS, tilts, scratch, noise, 2, stream)
    infections, onsets, exits = scratch[NEW_INFECTIONS], scratch[NEW_ONSETS], scratch[NEW_EXITS]
    for i in range(len(means)):
        infections[i] = min(infections[i], susceptible[i])
        susceptible[i] -= infections[i]
    for i in range(len(means)):
        onsets[i] = min(onsets[i], exposed[i])
        exposed[i] += infections[i] - onsets[i]
    for i in range(len(means)):
        infectious[i] += onsets[i] - min(exits[i], infectious[i])
