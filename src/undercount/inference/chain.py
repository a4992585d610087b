"""One chain: a dispersed start, a warm-up, then sampling to a target ESS or a cap.

The chain advances in short legs. Its whole state, generator included, is a `ChainState`, and what it does
next depends on nothing else. So a chain restored from any saved state gives the same draws.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from undercount.inference.effective_size import lowest_effective_size
from undercount.inference.metropolis import LIKELIHOOD, unevaluated, walk
from undercount.inference.mixture_fit import densities
from undercount.inference.pilot import Pilot
from undercount.inference.streams import new_streams
from undercount.inference.target import Target

OVERDISPERSION = 2.0
WARM_UP = 1000
# Memory stays bounded: beyond this many rows per final draw, every second row is dropped.
STORED_PER_DRAW = 8


class Length(NamedTuple):
    """Keep `draws` draws, thinned from enough iterations for `target_ess`, within the two limits."""

    draws: int
    target_ess: float
    min_iterations: int
    max_iterations: int


class ChainState(NamedTuple):
    point: np.ndarray
    stream: np.ndarray
    stored: np.ndarray
    thin: int
    # The number of stored rows at which the ESS is next looked at; 0 once the chain has ended.
    goal: int

    @property
    def iterations(self) -> int:
        return len(self.stored) * self.thin


def start_chain(target: Target, pilot: Pilot, length: Length, rng: np.random.Generator) -> ChainState:
    """Start twice as far from a component's centre as a draw of the pilot lies, and warm up."""
    mixture, stream = pilot.mixture, new_streams(int(rng.integers(2**63)), 1)
    for attempt in range(200):
        scores = pilot.sample[rng.integers(len(pilot.sample))]
        centre = mixture.centres[densities(mixture, scores[None])[1].argmax()]
        scores = centre + (scores - centre) * (OVERDISPERSION if attempt < 100 else 1)
        point = unevaluated(scores[None])
        walk(target, pilot.mixture, pilot.tuning, point, stream, 0)
        if np.isfinite(point[0, LIKELIHOOD]):
            break
    walk(target, pilot.mixture, pilot.tuning, point, stream, 1, min(WARM_UP, length.max_iterations))
    goal = max(length.draws, length.min_iterations, min(2 * length.draws, length.max_iterations))
    return ChainState(point, stream, np.empty((0, point.shape[1])), 1, goal)


def final_draws(state: ChainState, draws: int) -> np.ndarray:
    """Evenly spaced points, so that chains of different lengths can be compared."""
    return state.stored[np.linspace(0, len(state.stored) - 1, draws).round().astype(int)]


def _next_goal(state: ChainState, length: Length) -> int:
    reached = lowest_effective_size(final_draws(state, length.draws)[:, :-2])
    cap = length.max_iterations // state.thin
    if reached >= length.target_ess or len(state.stored) >= cap:
        return 0
    growth = np.clip(1.1 * length.target_ess / max(reached, 1.0), 1.25, 2.0)
    return min(cap, int(growth * len(state.stored)))


def continue_chain(target: Target, pilot: Pilot, length: Length, state: ChainState) -> Iterator[ChainState]:
    """Yield the state after each leg, until the chain has ended."""
    while state.goal:
        point, stream = state.point.copy(), state.stream.copy()
        rows = min(state.goal - len(state.stored), max(1, 2000 // state.thin))
        kept, _ = walk(target, pilot.mixture, pilot.tuning, point, stream, rows, state.thin)
        state = state._replace(point=point, stream=stream, stored=np.vstack([state.stored, kept[0]]))
        if len(state.stored) >= state.goal:
            state = state._replace(goal=_next_goal(state, length))
        if state.goal and len(state.stored) >= STORED_PER_DRAW * length.draws and len(state.stored) % 2 == 0:
            state = state._replace(stored=state.stored[1::2], thin=2 * state.thin, goal=(state.goal + 1) // 2)
        yield state
