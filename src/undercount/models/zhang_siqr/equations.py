"""Equation 2 of the paper, and the likelihood of one window (equation 10)."""

import numpy as np

from undercount.compilation import compiled, inlined
from undercount.inference.target import LOG_DENSITY, Inputs
from undercount.models.shared.sampling_error import poisson_log_density
from undercount.models.shared.stepping import solve_day

CONTACT, QUARANTINE, REMOVAL, CASE_REPORTING, REMOVAL_REPORTING = range(5)
# constants: the outbreak's size M on the window's first day, then Q and R, which are NaN in the first window.
FIRST_SIZE, FIRST_Q, FIRST_R = range(3)
OFFICIAL_ACTIVE, OFFICIAL_REMOVED, POPULATION = range(3)
FREE, QUARANTINED, REMOVED = range(1, 4)


@compiled
def derivative(state: tuple, rates: tuple) -> tuple:
    """The state is (I, Q, R); S is the rest of the population."""
    free, quarantined, removed = state
    contact, quarantine, removal, population = rates
    infections = contact * free * max(0.0, 1 - (free + quarantined + removed) / population)
    return infections - quarantine * free, quarantine * free - removal * quarantined, removal * quarantined


@inlined
def next_day(state: tuple, rates: tuple) -> tuple:
    return solve_day(derivative, state, rates, rates[0] + rates[1])


@compiled
def window(theta: np.ndarray, inputs: Inputs, work: np.ndarray) -> float:
    constants, daily, _, _ = inputs
    first_q, first_r = constants[FIRST_Q], constants[FIRST_R]
    if np.isnan(first_q):
        first_q = daily[OFFICIAL_ACTIVE, 0] / theta[CASE_REPORTING]
        first_r = daily[OFFICIAL_REMOVED, 0] / theta[REMOVAL_REPORTING]
    state = (constants[FIRST_SIZE] - first_q - first_r, first_q, first_r)
    work[FREE, 0], work[QUARANTINED, 0], work[REMOVED, 0] = state
    if not state[0] > 0:
        return -np.inf
    total = 0.0
    for day in range(1, work.shape[1]):
        state = next_day(
            state, (theta[CONTACT], theta[QUARANTINE], theta[REMOVAL], daily[POPULATION, day - 1])
        )
        work[FREE, day], work[QUARANTINED, day], work[REMOVED, day] = state
        true_q = first_q + (daily[OFFICIAL_ACTIVE, day] - daily[OFFICIAL_ACTIVE, 0]) / theta[CASE_REPORTING]
        true_r = (
            first_r + (daily[OFFICIAL_REMOVED, day] - daily[OFFICIAL_REMOVED, 0]) / theta[REMOVAL_REPORTING]
        )
        # Official active cases can fall by more than the carried Q, which equation 10 leaves undefined.
        term = poisson_log_density(max(true_q, 0.0), state[1]) + poisson_log_density(true_r, state[2])
        work[LOG_DENSITY, day] = term
        total += term
    return total


@compiled
def project(states: np.ndarray, rates: np.ndarray, population: np.ndarray, first: int) -> None:
    """Overwrite `states` (compartment, draw, day) after day `first`, with `rates` (β μ γ, draw, day)."""
    for i in range(states.shape[1]):
        state = (states[0, i, first], states[1, i, first], states[2, i, first])
        for day in range(first, states.shape[2] - 1):
            state = next_day(state, (rates[0, i, day], rates[1, i, day], rates[2, i, day], population[day]))
            states[0, i, day + 1], states[1, i, day + 1], states[2, i, day + 1] = state
