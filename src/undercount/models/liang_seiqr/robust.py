"""The paper's stochastic flows, under the robust observation model. The initial state is Poisson too."""

import dataclasses

import numpy as np

from undercount.compilation import compiled
from undercount.inference.target import Inputs, Target
from undercount.inference.vector_math import fast_log
from undercount.models.liang_seiqr import guide, process
from undercount.models.shared import observation as seen
from undercount.models.shared.base import Parameter
from undercount.models.shared.robust import RobustModel, presymptomatic_share, timing
from undercount.models.shared.stepping import growth_rate, replayed
from undercount.study.fit_data import FitData
from undercount.study.schema import Scenario

# work: the residuals of the flows and of the initial E and I, a row that starts with the initial means, the guide.
NOISE, NOISE_ROWS = seen.OWN_ROWS, process.FLOWS + 2
INITIAL = NOISE + NOISE_ROWS
GUIDE = INITIAL + 1
# states: after the compartments, the guide's delay stages, tilts and outlook; the expected count so far in a span;
# and a ring of recent onsets.
STAGES = 3
TILTS = STAGES + guide.STAGES
OUTLOOK = TILTS + process.FLOWS
SPAN_MEAN, RECENT_ONSETS = OUTLOOK + 1, OUTLOOK + 2
# The guide costs about as much as this many particles, so it would not pay in a smaller swarm.
GUIDED_FROM = 32


@compiled
def _rates(theta: np.ndarray, contact: float) -> tuple:
    incubation, early_share, infectious, isolation = theta[-4], theta[-3], theta[-2], theta[-1]
    # Nobody can leave a compartment in less than one daily step.
    return contact, early_share, min(1.0, 1 / incubation), min(1.0, 1 / infectious + 1 / isolation)


@compiled
def skeleton(theta: np.ndarray, inputs: Inputs, work: np.ndarray) -> float:
    population = inputs.constants[seen.POPULATION]
    _, early_share, progression, removal = _rates(theta, 0.0)
    duration = early_share / progression + 1 / removal
    seen.prepare(theta, inputs, work)
    first = seen.fill_transmission(theta, inputs, work, duration, duration)
    growth = growth_rate(first * early_share, progression, first, removal)
    onsets = seen.initial_onsets(theta, inputs, work, 1 + growth)
    exposed, infectious = onsets / progression, onsets / (growth + removal)
    susceptible = population - max(0.0, seen.earlier_onsets(inputs, work) - infectious)
    if not susceptible > exposed + infectious:
        return -np.inf
    work[INITIAL, 0], work[INITIAL, 1], work[INITIAL, 2] = susceptible, exposed, infectious
    exposed = replayed(exposed, work[NOISE + process.FLOWS, 0], susceptible)
    infectious = replayed(infectious, work[NOISE + process.FLOWS + 1, 0], susceptible - exposed)
    state = (susceptible - exposed - infectious, exposed, infectious)
    for day in range(work.shape[1]):
        contact = work[seen.TRANSMISSION, day] / population
        work[seen.R, day] = contact * state[0] * duration
        residuals = (work[NOISE, day], work[NOISE + 1, day], work[NOISE + 2, day])
        infections, onsets, exits = process.flows(
            state, (contact, early_share, progression, removal), residuals
        )
        state = (state[0] - infections, state[1] + infections - onsets, state[2] + onsets - exits)
        work[seen.INFECTIONS, day], work[seen.ONSETS, day] = infections, onsets
        work[seen.CUMULATIVE, day] = population - state[0]
    return seen.observe(theta, inputs, work)


@compiled
def _weigh_by_guide(
    day: int, theta: np.ndarray, work: np.ndarray, states: np.ndarray, scratch: np.ndarray
) -> None:
    log_density, outlook, guided = scratch[0], scratch[-1], states[process.EXPOSED :]
    guide.delay_onsets(theta, scratch[process.NEW_ONSETS], guided)
    guide.fill_outlook(work[GUIDE:], day, guided, scratch[-2], outlook)
    for i in range(len(outlook)):
        corrections = states[TILTS, i] + states[TILTS + 1, i] + states[TILTS + 2, i]
        log_density[i] += corrections + outlook[i] - states[OUTLOOK, i]
        states[OUTLOOK, i] = outlook[i]


@compiled
def advance(
    day: int,
    theta: np.ndarray,
    inputs: Inputs,
    work: np.ndarray,
    states: np.ndarray,
    scratch: np.ndarray,
    noise: np.ndarray,
    stream: np.ndarray,
) -> bool:
    daily, population = inputs.daily, inputs.constants[seen.POPULATION]
    particles, length = states.shape[1], len(states) - RECENT_ONSETS
    rates, is_guided = _rates(theta, work[seen.TRANSMISSION, day] / population), particles >= GUIDED_FROM
    tilts = states[TILTS : OUTLOOK if is_guided else TILTS]
    if day == 0:
        for i in range(particles):
            states[process.SUSCEPTIBLE, i] = work[INITIAL, 0]
            for row in range(STAGES, RECENT_ONSETS):
                states[row, i] = 0.0
        for row in range(process.EXPOSED, process.INFECTIOUS + 1):
            process.seed_particles(row, work[INITIAL, row], states, scratch, noise, stream)
        if is_guided:
            guide.fill(theta, rates, work[INITIAL], inputs, work, work[GUIDE:])
    if is_guided:
        guide.fill_tilts(work[GUIDE:], day, states[process.EXPOSED :], tilts)
    process.step_particles(states, rates, tilts, scratch, noise, stream)

    log_density, mean, visible = scratch[0], states[SPAN_MEAN], work[seen.VISIBLE, day]
    carried, backlog = 1.0 - daily[seen.OPENS_SPAN, day], visible * work[seen.BACKLOG, day]
    slot = day % length
    for i in range(particles):
        states[RECENT_ONSETS + slot, i] = scratch[process.NEW_ONSETS, i]
        mean[i], log_density[i] = carried * mean[i] + backlog, 0.0
    for lag in range(min(length, day + 1)):
        mass = visible * work[seen.DELAY, lag]
        row = RECENT_ONSETS + (slot - lag if lag <= slot else slot - lag + length)
        for i in range(particles):
            mean[i] += mass * states[row, i]

    count, is_surveyed = daily[seen.COUNT, day], daily[seen.TESTED, day] > 0
    if count >= 0:
        size, normaliser = daily[seen.SPAN, day] / theta[seen.DISPERSION] ** 2, work[seen.NORMALISER, day]
        for i in range(particles):
            value = (
                normaliser + count * fast_log(mean[i] + 1e-300) - (count + size) * fast_log(size + mean[i])
            )
            log_density[i] = value if mean[i] > 0 or count == 0 else -np.inf
    if is_surveyed:
        for i in range(particles):
            log_density[i] += seen.survey_log_density(
                daily, day, 1 - states[process.SUSCEPTIBLE, i] / population
            )
    if is_guided:
        _weigh_by_guide(day, theta, work, states, scratch)
    return count >= 0 or is_surveyed or is_guided


class Robust(RobustModel):
    title = "Liang SEIQR"
    summary = "Stochastic daily flows. People transmit before symptoms, and after them until quarantine or recovery."
    kernel = skeleton
    own_rows = NOISE_ROWS + 1 + guide.ROWS

    def __init__(self, data: FitData) -> None:
        super().__init__(data)
        self.notes.append(
            "Chance matters more among fewer infections, so bumps that the timeline does not explain "
            "pull this model's ascertainment up. That is no evidence on ascertainment."
        )

    def own_parameters(self) -> dict[str, Parameter]:
        disease = self.data.disease
        return {
            "incubation_days": timing("Incubation period", disease.incubation_days),
            "presymptomatic_share": presymptomatic_share(disease),
            "infectious_days": timing("Onset to recovery", disease.infectious_days),
            "isolation_days": timing("Onset to quarantine", disease.isolation_days),
        }

    def target_over(self, days: int, scenario: Scenario) -> Target:
        return dataclasses.replace(
            super().target_over(days, scenario),
            advance=advance,
            state_rows=RECENT_ONSETS + self.delay_length,
            noise_rows=NOISE_ROWS,
            filter_days=max([self.window, *(day + 1 for day in self.survey_days)]),
        )
