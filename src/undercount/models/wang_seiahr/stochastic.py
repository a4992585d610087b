"""The published model with random flows, for predictions and the dates of elimination.

Those who leave a compartment on a day are multinomial over its exits, with the daily rates as chances, so
the mean is the daily-step model's. Arrivals are all susceptible and too many for their noise to matter.
"""

from typing import NamedTuple

import numpy as np

from undercount.models.wang_seiahr import likelihood as index


class Outbreaks(NamedTuple):
    """Each is (draw, day)."""

    ascertained_onsets: np.ndarray
    onsets: np.ndarray
    ascertained: np.ndarray
    infected: np.ndarray


def _leave(people: np.ndarray, rng: np.random.Generator, *chances: np.ndarray | float) -> list[np.ndarray]:
    flows, remaining = [], np.ones(len(people))
    for chance in chances:
        flows.append(rng.binomial(people, np.clip(chance / np.maximum(remaining, 1e-12), 0, 1)))
        people, remaining = people - flows[-1], remaining - chance
    return flows


def simulate_outbreaks(
    theta: np.ndarray,
    transmission: np.ndarray,
    share: np.ndarray,
    daily: np.ndarray,
    population: float,
    days: int,
    rng: np.random.Generator,
) -> Outbreaks:
    """Rates keep their last value past the end of their arrays."""
    first = theta[:, index.FIRST_E : index.FIRST_H + 1].round().astype(int)
    exposed, ascertained, unascertained, isolated = first.T
    susceptible = int(population) - first.sum(axis=1)
    progression, recovery, discharge = 1 / theta[:, [index.INCUBATION, index.INFECTIOUS, index.HOSPITAL]].T
    history = np.zeros((4, len(theta), days))
    for day in range(days):
        known = min(day, daily.shape[1] - 1)
        travellers = daily[index.TRAVELLERS, known]
        leaving = travellers / (population - ascertained - isolated)
        force = transmission[:, known] * (ascertained + theta[:, index.RELATIVE] * unascertained) / population
        infections, left = _leave(susceptible, rng, force, leaving)
        seen, unseen, exposed_left = _leave(
            exposed, rng, progression * share[:, known], progression * (1 - share[:, known]), leaving
        )
        admitted, recovered = _leave(ascertained, rng, daily[index.ISOLATION, known], recovery)
        susceptible = susceptible + int(travellers) - infections - left
        exposed = exposed + infections - seen - unseen - exposed_left
        ascertained = ascertained + seen - admitted - recovered
        unascertained = unascertained + unseen - _leave(unascertained, rng, recovery + leaving)[0]
        isolated = isolated + admitted - _leave(isolated, rng, discharge)[0]
        history[:, :, day] = seen, seen + unseen, ascertained, exposed + ascertained + unascertained
        if not history[3, :, day].any():
            break
    return Outbreaks(*history)
