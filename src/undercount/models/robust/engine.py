"""An engine turns R into infections and onsets. It is all that differs between the robust models."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, NamedTuple

from undercount.inference.autodiff.arrays import Array
from undercount.inference.autodiff.routines import Library
from undercount.inference.parameters import Parameter, Values
from undercount.inference.priors import Prior


class ExponentialPath(NamedTuple):
    """An outbreak at a steady R, for one onset on day 0."""

    growth: Array
    # Those of day 0.
    infections: Array
    # The people who are infected and have had no onset yet, and any others that the engine counts, by name.
    incubating: Array
    people: dict[str, Array]


class Engine(ABC):
    steps_a_day: int = 1
    # How many of its flows vary by chance.
    chance_flows: int = 0

    @abstractmethod
    def declared(self) -> dict[str, Parameter]: ...

    def history(self, priors: Mapping[str, Prior]) -> int:
        """How many days it looks back."""
        return 1

    @abstractmethod
    def library(self) -> Library:
        """Its generated code, which is compiled on first use."""

    @abstractmethod
    def exponential_path(self, p: Values, r: Array, ascertained: Array) -> ExponentialPath: ...

    @abstractmethod
    def spread(
        self, p: Values, steps: int, given: dict[str, Any], people: dict[str, Array], earlier: Array
    ) -> dict[str, Array]:
        """`infections` and `onsets` by step, and the rest of what a `Step` gives.

        `given` has what every `Step` reads, `people` the first state, and `earlier` the infections before day 0.
        """
