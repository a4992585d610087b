"""A look ahead for the robust model's particle filter.

Infections show in the counts only a week or two later. So where numbers are small and the outbreak took an
unlikely turn, blind particles miss it, and the likelihood estimate is useless. The guide finds the likeliest path
by Newton steps, and around it a quadratic for the log-density of all later counts given the state. Each Poisson
mean is tilted towards that path, and each weight is corrected for the tilt and multiplied by the change in the
quadratic. Those changes cancel over a pass, so the estimate stays unbiased however poor the guide is.

The guide's state is E, I, four geometric stages that add up to the reporting delay, and a constant 1.
"""

import math

import numpy as np

from undercount.compilation import allocating, compiled
from undercount.inference.target import Inputs
from undercount.models.liang_seiqr.process import EXPOSED, FLOWS, INFECTIOUS, SUSCEPTIBLE
from undercount.models.shared import observation as seen

STAGES = int(seen.DELAY_SIZE)
SIZE = 3 + STAGES
LAST_STAGE, ONE = SIZE - 2, SIZE - 1
# Rows of a guide, which has a column per day: the quadratic, then each flow's log-tilt, linear in the state.
TILTS = SIZE * SIZE
ROWS = TILTS + FLOWS * SIZE
NEWTON_STEPS, MAX_TILT = 4, 1.5


@allocating
def _linear_parts(theta: np.ndarray) -> tuple:
    """The next state is `carry` times the state, plus `effects` (flow, axis) times the flows."""
    staying = seen.staying_chance(theta)
    carry, effects = np.zeros((SIZE, SIZE)), np.zeros((FLOWS, SIZE))
    carry[0, 0] = carry[1, 1] = carry[ONE, ONE] = effects[0, 0] = effects[1, 1] = 1.0
    effects[1, 0] = effects[2, 1] = -1.0
    for stage in range(STAGES):
        effects[1, 2 + stage] = (1 - staying) ** (stage + 1)
        for earlier in range(stage + 1):
            carry[2 + stage, 2 + earlier] = staying * (1 - staying) ** (stage - earlier)
    return carry, effects


@compiled
def _dot(left: np.ndarray, right: np.ndarray) -> float:
    total = 0.0
    for i in range(SIZE):
        total += left[i] * right[i]
    return total


@allocating
def _follow(
    initial: np.ndarray, rates: tuple, linear: tuple, inputs: Inputs, work: np.ndarray, guide: np.ndarray
) -> tuple:
    """The path of the tilted means. By day: its flows, their log-tilts, β·S/N, and its last stage."""
    (_, early_share, progression, removal), (carry, effects), days = rates, linear, work.shape[1]
    flows, tilts = np.empty((days, FLOWS)), np.empty((days, FLOWS))
    forces, arriving, state, after = np.empty(days), np.empty(days), np.zeros(SIZE), np.zeros(SIZE)
    state[0], state[1], state[ONE] = initial[EXPOSED], initial[INFECTIOUS], 1.0
    susceptible = initial[SUSCEPTIBLE] - state[0] - state[1]
    for day in range(days):
        forces[day] = work[seen.TRANSMISSION, day] * susceptible / inputs.constants[seen.POPULATION]
        means = (
            forces[day] * (early_share * state[0] + state[1]),
            progression * state[0],
            removal * state[1],
        )
        available = (susceptible, state[0], state[1])
        for axis in range(SIZE):
            after[axis] = _dot(carry[axis], state)
        for flow in range(FLOWS):
            tilt = 0.0
            for axis in range(SIZE):
                tilt += guide[TILTS + flow * SIZE + axis, day] * state[axis]
            tilts[day, flow] = min(max(tilt, -MAX_TILT), MAX_TILT)
            flows[day, flow] = min(means[flow] * math.exp(tilts[day, flow]), available[flow])
            for axis in range(SIZE):
                after[axis] += effects[flow, axis] * flows[day, flow]
        state, after, susceptible = after, state, susceptible - flows[day, 0]
        arriving[day] = state[LAST_STAGE]
    return flows, tilts, forces, arriving


@compiled
def _add_linear(form: np.ndarray, axis: int, slope: float) -> None:
    form[axis, ONE] -= slope
    form[ONE, axis] -= slope


@compiled
def _add_count(
    form: np.ndarray, count: float, size: float, visible: float, backlog: float, at: float
) -> None:
    """Fisher's quadratic for a negative binomial count, about the last stage's value `at`."""
    mean = visible * (at + backlog)
    variance = (mean + 0.1) * (1 + mean / size)
    form[LAST_STAGE, LAST_STAGE] += visible**2 / variance
    _add_linear(form, LAST_STAGE, visible * (count - mean + visible * at) / variance)


@allocating
def _look_back(
    theta: np.ndarray,
    rates: tuple,
    linear: tuple,
    path: tuple,
    inputs: Inputs,
    work: np.ndarray,
    guide: np.ndarray,
) -> None:
    """One Newton step. The log-density of later counts is -x'(form)x / 2."""
    (_, early_share, progression, removal), (carry, effects) = rates, linear
    flows, tilts, forces, arriving = path
    form, step, half = np.zeros((SIZE, SIZE)), np.empty((SIZE, SIZE)), np.empty((SIZE, SIZE))
    gains, pull, count = np.empty((FLOWS, SIZE)), np.empty(SIZE), np.nan
    for day in range(work.shape[1] - 1, -1, -1):
        for i in range(SIZE):
            for j in range(SIZE):
                guide[i * SIZE + j, day], step[j, i] = form[i, j], carry[i, j]
        # A total over several days is shared evenly between them.
        if inputs.daily[seen.COUNT, day] >= 0:
            count = inputs.daily[seen.COUNT, day] / inputs.daily[seen.SPAN, day]
        if count >= 0:
            size, backlog = theta[seen.DISPERSION] ** -2, work[seen.BACKLOG, day]
            _add_count(form, count, size, work[seen.VISIBLE, day], backlog, arriving[day])
        if inputs.daily[seen.OPENS_SPAN, day]:
            count = np.nan
        # A flow is its tilted mean plus noise, which is integrated out.
        slopes = ((forces[day] * early_share, forces[day]), (progression, 0.0), (0.0, removal))
        by_exposed = by_infectious = 0.0
        for flow in range(FLOWS):
            tilt, ratio, variance = tilts[day, flow], math.exp(tilts[day, flow]), flows[day, flow]
            for i in range(SIZE):
                pull[i] = _dot(form[i], effects[flow])
                step[0, i] += effects[flow, i] * ratio * slopes[flow][0]
                step[1, i] += effects[flow, i] * ratio * slopes[flow][1]
            pull[ONE] += tilt
            damping = 1 + variance * _dot(pull, effects[flow])
            for i in range(SIZE):
                gains[flow, i] = -pull[i] / damping
                for j in range(SIZE):
                    form[i, j] += variance * gains[flow, i] * pull[j]
            by_exposed += (ratio - 1 - ratio * tilt) * slopes[flow][0]
            by_infectious += (ratio - 1 - ratio * tilt) * slopes[flow][1]
        # `step` is transposed: its row j is where axis j of the state leads.
        for i in range(SIZE):
            for j in range(SIZE):
                half[j, i] = _dot(form[i], step[j])
        for i in range(SIZE):
            for j in range(SIZE):
                form[i, j] = _dot(step[i], half[j])
        _add_linear(form, 0, by_exposed)
        _add_linear(form, 1, by_infectious)
        form[ONE, ONE] = 0.0
        for flow in range(FLOWS - 1, -1, -1):
            for j in range(SIZE):
                change = _dot(gains[flow], step[j])
                guide[TILTS + flow * SIZE + j, day] = change + (tilts[day, flow] if j == ONE else 0.0)
                for i in range(SIZE):
                    step[j, i] += effects[flow, i] * flows[day, flow] * change


@allocating
def fill(
    theta: np.ndarray, rates: tuple, initial: np.ndarray, inputs: Inputs, work: np.ndarray, guide: np.ndarray
) -> None:
    for row in range(TILTS, ROWS):
        for day in range(guide.shape[1]):
            guide[row, day] = 0.0
    linear = _linear_parts(theta)
    for _ in range(NEWTON_STEPS):
        path = _follow(initial, rates, linear, inputs, work, guide)
        _look_back(theta, rates, linear, path, inputs, work, guide)


@compiled
def _combine(guide: np.ndarray, first: int, day: int, states: np.ndarray, out: np.ndarray) -> None:
    """`states` has the guide's axes but the constant; their weights are in the rows from `first`."""
    for i in range(len(out)):
        out[i] = guide[first + ONE, day]
    for axis in range(ONE):
        weight, values = guide[first + axis, day], states[axis]
        for i in range(len(out)):
            out[i] += weight * values[i]


@compiled
def fill_tilts(guide: np.ndarray, day: int, states: np.ndarray, tilts: np.ndarray) -> None:
    for flow in range(FLOWS):
        own = tilts[flow]
        _combine(guide, TILTS + flow * SIZE, day, states, own)
        for i in range(len(own)):
            own[i] = min(max(own[i], -MAX_TILT), MAX_TILT)


@compiled
def delay_onsets(theta: np.ndarray, onsets: np.ndarray, states: np.ndarray) -> None:
    staying = seen.staying_chance(theta)
    for axis in range(2, ONE):
        stage, inflow = states[axis], onsets if axis == 2 else states[axis - 1]
        for i in range(len(stage)):
            stage[i] = staying * stage[i] + (1 - staying) * inflow[i]


@compiled
def fill_outlook(guide: np.ndarray, day: int, states: np.ndarray, spare: np.ndarray, out: np.ndarray) -> None:
    """Each particle's approximate log-density of the counts after `day`, up to a constant. It is 0 after the last."""
    for i in range(len(out)):
        out[i] = 0.0
    for axis in range(ONE):
        _combine(guide, axis * SIZE, day, states, spare)
        values, constant = states[axis], guide[axis * SIZE + ONE, day]
        for i in range(len(out)):
            out[i] -= 0.5 * values[i] * (spare[i] + constant)
