"""A posterior to sample: priors, and a compiled likelihood with one signature for every model.

Because the signature is shared, the samplers are compiled once and call a model through a pointer.
"""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np
from numba import types

from undercount.compilation import compiled
from undercount.inference.priors import Prior, free_names, to_parameters


class Inputs(NamedTuple):
    """A likelihood's fixed arrays. Only the model knows what their entries mean."""

    constants: np.ndarray
    daily: np.ndarray
    effects: np.ndarray
    weights: np.ndarray


def make_inputs(
    constants: Any = (), daily: Any = ((),), effects: Any = ((),), weights: Any = ((),)
) -> Inputs:
    return Inputs(*(np.array(part, dtype=float, order="C") for part in (constants, daily, effects, weights)))


VECTOR, MATRIX, STREAM = types.float64[::1], types.float64[:, ::1], types.uint64[::1]
INPUTS = types.NamedTuple((VECTOR, MATRIX, MATRIX, MATRIX), Inputs)
# kernel(theta, inputs, work) -> log-likelihood. It fills `work` (rows by days) with its trajectories.
KERNEL = types.FunctionType(types.float64(VECTOR, INPUTS, MATRIX))
# advance(day, theta, inputs, work, states, scratch, noise, stream) -> whether the day was observed.
# It moves `states` (rows by particles) one day on, and leaves each log-density in `scratch[0]`.
ADVANCE = types.FunctionType(
    types.boolean(types.int64, VECTOR, INPUTS, MATRIX, MATRIX, MATRIX, MATRIX, STREAM)
)
# Row 0 of `work` holds each day's term of the log-likelihood, so that an error can name the day.
LOG_DENSITY = 0


@cache
def specialised(function: Any, *signature: Any) -> Any:
    """Compile for one signature and return that version, so that numba passes models as pointers and can cache the result."""
    function.compile(signature)
    return function.overloads[signature].entry_point


def loaded(function: Any, kind: Any) -> Any:
    """The function, ready to be passed as a pointer of that kind.

    Left to itself, numba would look in its cache under another key, and compile it again in the middle of a job.
    """
    specialised(function, *kind.signature.args)
    return function


@compiled
def stand_still(
    day: int,
    theta: np.ndarray,
    inputs: Inputs,
    work: np.ndarray,
    states: np.ndarray,
    scratch: np.ndarray,
    noise: np.ndarray,
    stream: np.ndarray,
) -> bool:
    """The `advance` of a deterministic model, which is never filtered."""
    return False


@dataclass(frozen=True)
class Target:
    """With `advance`, the likelihood is the particle filter's and `kernel` is its deterministic skeleton."""

    priors: dict[str, Prior]
    kernel: Callable[..., float]
    inputs: Inputs
    work_shape: tuple[int, int]
    first_day: dt.date
    advance: Callable[..., bool] = stand_still
    state_rows: int = 0
    noise_rows: int = 0
    filter_days: int = 0

    @property
    def is_stochastic(self) -> bool:
        return self.state_rows > 0

    @cached_property
    def free(self) -> list[str]:
        return free_names(self.priors)

    @cached_property
    def table(self) -> np.ndarray:
        return np.array([prior.row() for prior in self.priors.values()], dtype=float)

    def parameters(self, scores: np.ndarray) -> np.ndarray:
        """All parameters, fixed ones too, for each row of scores."""
        return to_parameters(self.table, np.ascontiguousarray(scores))

    def run(self, theta: np.ndarray) -> tuple[float, np.ndarray]:
        """The kernel's log-likelihood and trajectories."""
        work = np.zeros(self.work_shape)
        return self.kernel(theta, self.inputs, work), work
