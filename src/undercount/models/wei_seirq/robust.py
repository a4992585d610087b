"""The corrected flows in the whole population, under the robust observation model.

The ascertained share a is ρ + (1 - ρ)θ. A fixed part of it, `traced_share`, is found by tracing.
"""

import math

import numpy as np

from undercount.compilation import compiled
from undercount.inference.priors import Prior
from undercount.inference.target import Inputs
from undercount.models.shared import observation as seen
from undercount.models.shared.base import SHARE, Parameter, fixed
from undercount.models.shared.robust import RobustModel, presymptomatic_share, timing
from undercount.models.shared.stepping import growth_rate
from undercount.models.wei_seirq.equations import next_day, reproduction_number


@compiled
def kernel(theta: np.ndarray, inputs: Inputs, work: np.ndarray) -> float:
    population = inputs.constants[seen.POPULATION]
    progression, early, recovery, release = 1 / theta[-6], theta[-5], 1 / theta[-4], 1 / theta[-3]
    traced_share, infection = theta[-2], theta[-1]
    seen.prepare(theta, inputs, work)
    # Per infection, a share 1 - ρ transmits before onset, and a share 1 - a after it.
    early_days = early / progression
    first = seen.fill_transmission(
        theta, inputs, work, early_days + 1 / recovery, (1 - traced_share) * early_days
    )

    share = work[seen.ASCERTAINED, 0]
    traced = traced_share * share
    growth = growth_rate(first * (1 - traced) * early, progression, first * (1 - share), recovery)
    onsets = seen.initial_onsets(theta, inputs, work, math.exp(growth)) * math.exp(-growth / 2)
    exposed, unconfirmed = onsets / progression, (1 - share) * onsets / (growth + recovery)
    infected = exposed + max(unconfirmed, seen.earlier_onsets(inputs, work))
    if not infected < population:
        return -np.inf
    state = (
        population - infected,
        0.0,
        (1 - traced) * exposed,
        traced * exposed,
        unconfirmed,
        0.0,
        0.0,
        infected,
    )
    for day in range(work.shape[1]):
        share = work[seen.ASCERTAINED, day]
        traced = traced_share * share
        contact, confirmed = (
            work[seen.TRANSMISSION, day] / (infection * population),
            (share - traced) / (1 - traced),
        )
        rates = (contact, traced, infection, infection, early, release, progression, recovery, confirmed)
        work[seen.R, day] = reproduction_number(state[0], rates)
        after = next_day(state, rates)
        work[seen.ONSETS, day], work[seen.INFECTIONS, day] = after[5] + after[6], after[7] - state[7]
        work[seen.CUMULATIVE, day] = after[7]
        state = after[:5] + (0.0, 0.0, after[7])  # noqa: RUF005
    return seen.observe(theta, inputs, work)


class Robust(RobustModel):
    title = "Wei SEIR+Q"
    summary = "Traced contacts are quarantined, and confirmed cases are isolated at onset. The rest transmit until they recover."
    kernel = kernel

    def own_parameters(self) -> dict[str, Parameter]:
        disease = self.data.disease
        return {
            "incubation_days": timing("Incubation period", disease.incubation_days),
            "presymptomatic_share": presymptomatic_share(disease),
            "infectious_days": timing("Onset to recovery", disease.infectious_days),
            "quarantine_days": Parameter(
                "Quarantine of a contact (days)", fixed(2.5 * disease.incubation_days), "days"
            ),
            "traced_share": Parameter(
                "Share of ascertained cases found by tracing", Prior("logitnormal", 0.1, 0.7), "share", SHARE
            ),
            "infection_chance": Parameter(
                "Chance that a contact is infected", fixed(0.1), "share", (1e-6, 1)
            ),
        }
