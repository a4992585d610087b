"""A posterior with a gradient, as the gradient sampler and its pilot see it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from undercount.inference.autodiff.program import Program
from undercount.inference.priors import Prior


class Scale(NamedTuple):
    """A parameter, with its coordinate and prior, to whose `power` the SD of some terms is proportional."""

    coordinate: int
    prior: Prior
    power: float


class Terms(NamedTuple):
    """The log-density as a sum of roughly normal terms, each with an aim.

    The program gives their `predictors` and `variances`. The priors' come first, and then the data's, for which a search
    from the far `start` assumes `rough_variances`.
    """

    program: Program
    aims: np.ndarray
    rough_variances: np.ndarray
    start: np.ndarray


@dataclass(frozen=True)
class SmoothTarget:
    # Its objective is the log-density, and its outputs are what is kept of a point.
    density: Program
    scales: list[Scale]
    # Only a pilot needs the terms.
    find_terms: Callable[[], Terms]

    @cached_property
    def terms(self) -> Terms:
        return self.find_terms()

    @property
    def start(self) -> np.ndarray:
        return self.terms.start
