"""The published model's compiled kernel: daily steps or an accurate solve, seen through onsets or reports."""

import math

import numpy as np

from undercount.compilation import allocating, compiled
from undercount.inference.target import LOG_DENSITY, Inputs
from undercount.models.shared.sampling_error import (
    negative_binomial_log_density,
    normal_log_density,
    poisson_log_density,
)
from undercount.models.shared.stepping import fill_steps, moved, solve_day
from undercount.models.wang_seiahr.equations import derivative

# theta: these, then b for each group of periods, then r (or its first value and its steps) for each group.
INCUBATION, INFECTIOUS, HOSPITAL, RELATIVE, FIRST_E, FIRST_I, FIRST_A, FIRST_H, DISPERSION, FIRST_RATE = (
    range(10)
)
# constants: these, then the count and the tolerance of each total of onsets.
POPULATION, IS_ACCURATE, IS_DELAYED, FIRST_TOTAL = range(4)
COUNT, ISOLATION, TRAVELLERS = range(3)
ROWS = (
    "transmission_rate",
    "ascertained_share",
    "ascertained",
    "unascertained",
    "cumulative_infections",
    "ascertained_onsets",
    "onsets",
    "expected",
    "r",
)
TRANSMISSION, SHARE, ASCERTAINED, UNASCERTAINED, CUMULATIVE, ASCERTAINED_ONSETS, ONSETS, EXPECTED, R = range(
    1, 10
)


@allocating
def _solve(theta: np.ndarray, inputs: Inputs, work: np.ndarray) -> bool:
    """Whether every compartment stayed non-negative."""
    constants, daily, effects, _ = inputs
    groups, population = len(effects) + 1, constants[POPULATION]
    shares = theta[FIRST_RATE + groups :].copy()
    if constants[IS_DELAYED]:
        for k in range(1, groups):
            odds_against = (1 / shares[k - 1] - 1) * math.exp(-shares[k])
            shares[k] = 1 / (1 + odds_against)
    fill_steps(theta[FIRST_RATE : FIRST_RATE + groups], effects, work[TRANSMISSION], True)
    fill_steps(shares, effects, work[SHARE], False)
    progression, recovery, relative = 1 / theta[INCUBATION], 1 / theta[INFECTIOUS], theta[RELATIVE]
    infected = theta[FIRST_E] + theta[FIRST_I] + theta[FIRST_A] + theta[FIRST_H]
    state = (
        population - infected,
        theta[FIRST_E],
        theta[FIRST_I],
        theta[FIRST_A],
        theta[FIRST_H],
        infected,
        0.0,
        0.0,
    )
    is_valid = True
    for day in range(work.shape[1]):
        transmission, isolation = work[TRANSMISSION, day], daily[ISOLATION, day]
        share = work[SHARE, day] = min(max(work[SHARE, day], 0.0), 1.0)
        contact, discharge = transmission / population, 1 / theta[HOSPITAL]
        rates = (
            contact,
            relative,
            share,
            progression,
            recovery,
            isolation,
            discharge,
            daily[TRAVELLERS, day],
            population,
        )
        if constants[IS_ACCURATE]:
            state = solve_day(derivative, state, rates, 3 * (progression + recovery + isolation))
        else:
            state = moved(state, 1.0, derivative(state, rates))
        ascertained, unascertained = state[2], state[3]
        is_valid = is_valid and min(state[0], state[1], ascertained, unascertained) >= 0
        work[ASCERTAINED, day], work[UNASCERTAINED, day] = ascertained, unascertained
        work[CUMULATIVE, day], work[ASCERTAINED_ONSETS, day], work[ONSETS, day] = state[5:]
        infectious_days = relative * unascertained / recovery + ascertained / (recovery + isolation)
        work[R, day] = transmission * infectious_days / (ascertained + unascertained)
        state = state[:6] + (0.0, 0.0)  # noqa: RUF005
    return is_valid


@compiled
def _weighted(weights: np.ndarray, row: int, work: np.ndarray, days: int) -> float:
    total = 0.0
    for day in range(days):
        total += weights[row, day] * work[ASCERTAINED_ONSETS, day]
    return total


@compiled
def kernel(theta: np.ndarray, inputs: Inputs, work: np.ndarray) -> float:
    """With a delay, `weights` maps onsets to each day's reports, and then to each total."""
    constants, daily, _, weights = inputs
    is_valid, days, total = _solve(theta, inputs, work), work.shape[1], 0.0
    for day in range(days):
        count = daily[COUNT, day]
        if constants[IS_DELAYED]:
            mean = _weighted(weights, day, work, day + 1)
            term = negative_binomial_log_density(count, mean, theta[DISPERSION] ** -2) if count >= 0 else 0.0
        else:
            mean = work[ASCERTAINED_ONSETS, day]
            term = poisson_log_density(count, mean) if count >= 0 else 0.0
        work[EXPECTED, day], work[LOG_DENSITY, day] = mean, term
        total += term
    for k in range((len(constants) - FIRST_TOTAL) // 2):
        count, tolerance = constants[FIRST_TOTAL + 2 * k], constants[FIRST_TOTAL + 2 * k + 1]
        mean = _weighted(weights, days + k, work, days)
        total += (
            normal_log_density(count, mean, tolerance * count)
            if tolerance
            else poisson_log_density(count, mean)
        )
    return total if is_valid else -np.inf
