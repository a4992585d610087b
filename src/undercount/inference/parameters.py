"""What a model or a stream declares: its parameters and latent series. And their values, by name."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from undercount.inference.autodiff.arrays import Array, concatenate
from undercount.inference.priors import Prior

Unit = Literal["number", "count", "share", "days", "date"]
POSITIVE, SHARE, ANY = (0.0, np.inf), (0.0, 1.0), (-np.inf, np.inf)


class Parameter(NamedTuple):
    """`prior` is the default; None means that the study must give one."""

    label: str
    prior: Prior | None
    unit: Unit = "number"
    limits: tuple[float, float] = POSITIVE


class Latent(NamedTuple):
    """Normal `terms` of SD `factor` times the parameter `scale` to the `power`.

    A walk's terms are its steps, and its values are the knots that they lead to from 0.
    """

    terms: int
    is_walk: bool
    scale: str
    factor: float
    power: float = 1.0
    # The setting that leaves it out, since its scale cannot be 0.
    setting: str = ""


@dataclass(frozen=True)
class Values:
    """`p["fatality"]`, or `p.fatality`. An attribute is first looked for with the `prefix`, so a stream's own names are short."""

    arrays: dict[str, Array]
    priors: Mapping[str, Prior]
    prefix: str = ""

    def __getitem__(self, name: str) -> Array:
        return self.arrays[name]

    def __getattr__(self, name: str) -> Array:
        for known in (self.prefix + name, name):
            if known in self.arrays:
                return self.arrays[known]
        raise AttributeError(f'there is no parameter "{name}". Declare it in `parameters`.')

    def within(self, prefix: str) -> "Values":
        return replace(self, prefix=prefix)

    def joined(self, names: Iterable[str]) -> Array:
        return concatenate(self.arrays[name] for name in names)


def fixed(value: float) -> Prior:
    return Prior("fixed", value)


def uniform(low: float, high: float) -> Prior:
    return Prior("uniform", low, high)


def numbered(name: str, parameters: Sequence[Parameter]) -> dict[str, Parameter]:
    return {f"{name}_{k}": parameter for k, parameter in enumerate(parameters, start=1)}
