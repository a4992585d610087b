"""Who can be infected, and how many of them the counts alone account for."""

import math
from collections.abc import Iterable

from undercount.errors import InputError
from undercount.inference.autodiff.arrays import Array, concatenate, exp
from undercount.inference.priors import Prior
from undercount.streams.base import Stream
from undercount.streams.prevalence import Prevalence

# A prior leaves room for the counts in this share of those who can be infected, or in all if a survey found half that.
MOST_INFECTED = 0.8
# Where that cannot be a floor on one parameter, the prior fades out around it, as half a normal with this SD.
FADING_SD = 0.04


def accumulate(first: Array, log_kept: Array, added: Array) -> Array:
    """From its first value, a stock that each day keeps a share of itself and then gains what is added."""
    kept = exp(log_kept.cumsum())
    return concatenate([first, kept * (first + (added / kept).cumsum())])


class AtRisk:
    def __init__(self, main: Stream, series: Iterable[Stream]) -> None:
        data = main.data
        self.immune = None if data.immune is None else Prior.parse(data.immune)
        self.people = data.population * (1 - (self.immune.at(0) if self.immune else 0))
        # Rows that `from` leaves out are another outbreak's, unless a serosurvey sees those infections too.
        self.earlier_in_totals = main.earlier_in_totals()
        self.earlier_counts = main.earlier_counts if data.serosurveys else self.earlier_in_totals
        self.counted = main.most_protected()
        found = [data.population * survey.share for survey in data.serosurveys]
        if data.settings.get("prevalence_depletes", True):
            found += [stream.surely_infected() for stream in series if isinstance(stream, Prevalence)]
        # The most whom a survey found to have been infected.
        self.surveyed = max(found, default=0)
        self.most_infected = 1 if self.surveyed > MOST_INFECTED / 2 * self.people else MOST_INFECTED
        most = data.population * (1 - (self.immune.support[0] if self.immune else 0))
        if self.immune and self.counted > most:
            raise InputError(
                f"immune: it leaves at most {most:,.0f} people who can be infected, and there are {self.counted:,.0f} "
                f"{main.name}. Lower it, or check the population."
            )

    def excess_infected(self, susceptible: Array) -> Array:
        """A normal score for the prior, from the susceptible share over time. It is 0 while plenty are left.

        The fading starts early by its own area, so that it keeps as much of a flat prior as a sharp limit would.
        """
        start = 1 - self.most_infected + FADING_SD * math.sqrt(math.pi / 2)
        return (start - susceptible).max().at_least(0) / FADING_SD
