"""One chain of either sampler, run to a target ESS or a cap.

The chain advances in short batches. Its whole state, generator included, is a `ChainState`, and what it does
next depends on nothing else. So a chain restored from any saved state gives the same draws.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from undercount.inference.effective_size import lowest_effective_size

# Memory stays bounded: beyond this many rows per final draw, every second row is dropped.
STORED_PER_DRAW = 8
# move(point, stream, rows, thin) advances the first two in place, and gives a row for every `thin` iterations.
Move = Callable[[np.ndarray, np.ndarray, int, int], np.ndarray]


class Length(NamedTuple):
    """Keep `draws` draws, thinned from enough iterations for `target_ess` in the `judged` columns."""

    draws: int
    target_ess: float
    min_iterations: int
    max_iterations: int
    judged: slice | list[int]
    batch_iterations: int
    # A chain stops if, with this many iterations, it would need over ten times its cap.
    hopeless_from: int
    # A power on the factor by which it grows between looks at its ESS. Below 1, it looks more often and overshoots less.
    stride: float = 1.0


class ChainState(NamedTuple):
    point: np.ndarray
    stream: np.ndarray
    stored: np.ndarray
    thin: int
    # The number of stored rows at which the ESS is next looked at; 0 once the chain has ended.
    goal: int
    # Whether it was stopped: at a limit, or short of its target with no hope of that within one.
    is_spent: bool = False

    @property
    def iterations(self) -> int:
        return len(self.stored) * self.thin


def final_draws(state: ChainState, draws: int) -> np.ndarray:
    """Evenly spaced points, so that chains of different lengths can be compared."""
    return state.stored[np.linspace(0, len(state.stored) - 1, draws).round().astype(int)]


def ended(state: ChainState, draws: int) -> ChainState:
    """With its final draws alone, which is all that it needs to go on."""
    return state._replace(stored=final_draws(state, draws), thin=max(1, round(state.iterations / draws)))


def doubled(state: ChainState, iterations_left: int) -> ChainState:
    """A chain that has ended, set to run for as long again, or for what its cap leaves."""
    rows = len(state.stored)
    return state._replace(goal=rows + min(rows, math.ceil(iterations_left / state.thin)))


def _judged(state: ChainState, length: Length) -> ChainState:
    """At its goal: ended, or with a further one."""
    reached = lowest_effective_size(final_draws(state, length.draws)[:, length.judged])
    cap, shortfall = length.max_iterations // state.thin, length.target_ess / max(reached, 1.0)
    is_hopeless = state.iterations >= length.hopeless_from and shortfall * len(state.stored) > 10 * cap
    if reached >= length.target_ess:
        return state._replace(goal=0, is_spent=len(state.stored) >= cap)
    if len(state.stored) >= cap or is_hopeless:
        return state._replace(goal=0, is_spent=True)
    growth = np.clip(1.1 * shortfall, 1.25, 2.0) ** length.stride
    return state._replace(goal=min(cap, int(growth * len(state.stored))))


def continue_chain(
    move: Move,
    length: Length,
    state: ChainState,
    is_spent: Callable[[ChainState], bool] = lambda state: False,
) -> Iterator[ChainState]:
    """Yield the state after each batch, until the chain has ended or is spent."""
    while state.goal:
        point, stream = state.point.copy(), state.stream.copy()
        rows = min(state.goal - len(state.stored), max(1, length.batch_iterations // state.thin))
        stored = np.vstack([state.stored, move(point, stream, rows, state.thin)])
        state = state._replace(point=point, stream=stream, stored=stored)
        if is_spent(state):
            state = state._replace(goal=0, is_spent=True)
        elif len(state.stored) >= state.goal:
            state = _judged(state, length)
        if state.goal and len(state.stored) >= STORED_PER_DRAW * length.draws and len(state.stored) % 2 == 0:
            state = state._replace(stored=state.stored[1::2], thin=2 * state.thin, goal=(state.goal + 1) // 2)
        yield state
