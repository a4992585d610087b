"""The compartments S, E, I (ascertained), A (unascertained) and H (isolated), and three running totals."""

from undercount.compilation import compiled


@compiled
def derivative(state: tuple, rates: tuple) -> tuple:
    """The totals are of infections, ascertained onsets and all onsets. Removed people affect nothing."""
    susceptible, exposed, ascertained, unascertained, isolated = state[:5]
    contact, relative, share, progression, recovery, isolation, discharge, travellers, population = rates
    infections = contact * (ascertained + relative * unascertained) * susceptible
    leaving = travellers / (population - ascertained - isolated) if travellers > 0 else 0.0
    onsets = progression * exposed
    return (
        travellers - infections - leaving * susceptible,
        infections - onsets - leaving * exposed,
        share * onsets - (isolation + recovery) * ascertained,
        (1 - share) * onsets - (recovery + leaving) * unascertained,
        isolation * ascertained - discharge * isolated,
        infections,
        share * onsets,
        onsets,
    )
