"""The paper's compartments in a closed population, solved accurately, under the robust observation model."""

import math

import numpy as np

from undercount.compilation import compiled
from undercount.inference.target import Inputs
from undercount.models.shared import observation as seen
from undercount.models.shared.base import Parameter, fixed
from undercount.models.shared.robust import RobustModel, timing
from undercount.models.shared.stepping import growth_rate, solve_day
from undercount.models.wang_seiahr.equations import derivative


@compiled
def kernel(theta: np.ndarray, inputs: Inputs, work: np.ndarray) -> float:
    population = inputs.constants[seen.POPULATION]
    progression, recovery, isolation, relative = 1 / theta[-4], 1 / theta[-3], 1 / theta[-2], theta[-1]
    unseen_days, seen_days = relative / recovery, 1 / (recovery + isolation)
    seen.prepare(theta, inputs, work)
    first = seen.fill_transmission(theta, inputs, work, unseen_days, seen_days)

    # The start treats both kinds of case as one stage with their mean duration.
    share = work[seen.ASCERTAINED, 0]
    removal = 1 / (share * seen_days + (1 - share) / recovery)
    first_r = first * (unseen_days + share * (seen_days - unseen_days))
    growth = growth_rate(0.0, progression, first_r * removal, removal)
    onsets = seen.initial_onsets(theta, inputs, work, math.exp(growth)) * math.exp(-growth / 2)
    exposed, cases = onsets / progression, onsets / (growth + removal)
    ascertained = cases * share * seen_days * removal
    infected = exposed + max(cases, seen.earlier_onsets(inputs, work))
    if not infected < population:
        return -np.inf
    state = (population - infected, exposed, ascertained, cases - ascertained, 0.0, infected, 0.0, 0.0)
    for day in range(work.shape[1]):
        contact, share = work[seen.TRANSMISSION, day] / population, work[seen.ASCERTAINED, day]
        work[seen.R, day] = contact * state[0] * (unseen_days + share * (seen_days - unseen_days))
        rates = (contact, relative, share, progression, recovery, isolation, 0.0, 0.0, population)
        fastest = max(progression + recovery + isolation, contact * (state[1] + state[2] + state[3]))
        after = solve_day(derivative, state, rates, fastest)
        work[seen.INFECTIONS, day], work[seen.ONSETS, day], work[seen.CUMULATIVE, day] = (
            after[5] - state[5],
            after[7],
            after[5],
        )
        state = after[:6] + (0.0, 0.0)  # noqa: RUF005
    return seen.observe(theta, inputs, work)


class Robust(RobustModel):
    title = "Wang SEIAHR"
    summary = "Transmission starts at onset. Ascertained cases are isolated; unascertained ones transmit until they recover."
    kernel = kernel

    def own_parameters(self) -> dict[str, Parameter]:
        disease = self.data.disease
        return {
            "incubation_days": timing("Incubation period", disease.incubation_days),
            "infectious_days": timing("Onset to recovery", disease.infectious_days),
            "isolation_days": timing("Onset to isolation", disease.isolation_days),
            "unascertained_infectiousness": Parameter(
                "Relative transmission by unascertained cases", fixed(1)
            ),
        }
