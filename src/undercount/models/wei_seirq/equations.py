"""Equation 1 of the paper: S, Sq, E, Eq and I, and three running totals.

Iq and R affect nothing, so the totals stand for them: the inflows to Iq and to I, and all infections.
"""

from undercount.compilation import compiled, inlined
from undercount.models.shared.stepping import solve_day


@compiled
def derivative(state: tuple, rates: tuple) -> tuple:
    """`to_exposed` is the share of traced contacts who enter Eq: φ, or 1 - φ as the paper prints it."""
    susceptible, quarantined, exposed, traced_exposed, unconfirmed = state[:5]
    contact, traced, infection, to_exposed, early, release, progression, recovery, confirmed = rates
    contacts = contact * (early * exposed + unconfirmed) * susceptible
    missed, caught = (1 - traced) * infection * contacts, traced * to_exposed * contacts
    onsets = progression * exposed
    return (
        release * quarantined - missed - traced * contacts,
        traced * contacts - caught - release * quarantined,
        missed - onsets,
        caught - progression * traced_exposed,
        (1 - confirmed) * onsets - recovery * unconfirmed,
        progression * traced_exposed + confirmed * onsets,
        (1 - confirmed) * onsets,
        missed + caught,
    )


@compiled
def reproduction_number(susceptible: float, rates: tuple) -> float:
    contact, traced, infection, _, early, _, progression, recovery, confirmed = rates
    return (
        contact * susceptible * (1 - traced) * infection * (early / progression + (1 - confirmed) / recovery)
    )


@inlined
def next_day(state: tuple, rates: tuple) -> tuple:
    contact, traced, infection, _, early, _, progression, recovery, _ = rates
    depletion = contact * (early * state[2] + state[4]) * ((1 - traced) * infection + traced)
    growth = contact * state[0] * infection * early
    return solve_day(derivative, state, rates, max(2 * depletion + growth, progression + recovery))
