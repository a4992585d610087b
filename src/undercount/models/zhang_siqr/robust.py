"""The paper's compartments with one contact rate per period, under the robust observation model.

People transmit from infection until quarantine, so the mean time to quarantine is the generation time.
The flow into Q is what can be reported.
"""

import math

import numpy as np

from undercount.compilation import compiled
from undercount.inference.target import Inputs
from undercount.models.shared import observation as seen
from undercount.models.shared.base import Parameter
from undercount.models.shared.robust import RobustModel, timing
from undercount.models.zhang_siqr.equations import next_day


@compiled
def kernel(theta: np.ndarray, inputs: Inputs, work: np.ndarray) -> float:
    population, generation = inputs.constants[seen.POPULATION], theta[-1]
    seen.prepare(theta, inputs, work)
    growth = seen.fill_transmission(theta, inputs, work, generation, generation) - 1 / generation
    free = seen.initial_onsets(theta, inputs, work, math.exp(growth)) * math.exp(-growth / 2) * generation
    past = seen.earlier_onsets(inputs, work)
    if not free + past < population:
        return -np.inf
    for day in range(work.shape[1]):
        contact = work[seen.TRANSMISSION, day]
        work[seen.R, day] = contact * generation * (1 - (free + past) / population)
        # With no removal, Q collects the day's inflow.
        after, found, _ = next_day((free, 0.0, past), (contact, 1 / generation, 0.0, population))
        work[seen.ONSETS, day], work[seen.INFECTIONS, day] = found, after + found - free
        free, past = after, past + found
        work[seen.CUMULATIVE, day] = free + past
    return seen.observe(theta, inputs, work)


class Robust(RobustModel):
    title = "Zhang SIQR"
    summary = "No latent period: people transmit from infection until they are quarantined."
    kernel = kernel

    def own_parameters(self) -> dict[str, Parameter]:
        return {"generation_days": timing("Infection to quarantine", self.data.disease.serial_interval_days)}
