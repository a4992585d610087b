"""A fit's pilot and chains, by the sampler that its model takes. Every seed derives from the fit's own."""

from collections import deque
from collections.abc import Iterator
from functools import partial
from operator import add
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from undercount.errors import InputError
from undercount.inference.chain import ChainState, Length, continue_chain, doubled, ended
from undercount.inference.hamiltonian import Gait, Whitened
from undercount.inference.hamiltonian_chain import (
    DIVERGENCES,
    GradientPilot,
    gradient_move,
    is_spent,
    run_gradient_pilot,
    start_gradient_chain,
)
from undercount.inference.metropolis import LIKELIHOOD, SKELETON, Tuning
from undercount.inference.mixture import Mixture
from undercount.inference.mixture_chain import mixture_move, start_mixture_chain
from undercount.inference.pilot import Pilot, run_pilot
from undercount.inference.whitening import Whitening
from undercount.models.robust.model import EngineModel
from undercount.models.robust.target import kept
from undercount.models.shared.base import Draws, Model

PILOT, CHAIN, COMPLETION, SUMMARY, STORAGE, FUTURE = range(6)
CARRIED_FROM_DRAWS = 500
# Iterations of one chain and block, unless the study sets them.
EXACT_CAP, FILTERED_CAP, GRADIENT_CAP = 400_000, 100_000, 20_000
MIXTURE_BATCH, GRADIENT_BATCH = 2000, 200
MIXTURE_ESS, GRADIENT_ESS = 500, 300
GRADIENT_STRIDE = 0.5


class Prepared(NamedTuple):
    """Either a pilot for each block, with what it carries to the next; or the gradient sampler's."""

    pilots: list[Pilot]
    carried: list[np.ndarray]
    gradient: GradientPilot | None = None

    @property
    def particles(self) -> int:
        return self.pilots[0].tuning.particles if self.pilots else 0

    def describe(self) -> str:
        if self.gradient:
            return self.gradient.describe()
        return f"{len(self.pilots)} block(s); the last has {self.pilots[-1].tuning}"


class Progress(NamedTuple):
    """The end and the iterations of each finished block, and the state of the block under way."""

    finished: tuple[ChainState, ...] = ()
    iterations: tuple[int, ...] = ()
    state: ChainState | None = None

    @property
    def is_spent(self) -> bool:
        return any(end.is_spent for end in self.finished)


class Chain(NamedTuple):
    # By draw. A latent series is (draw, term).
    values: dict[str, np.ndarray]
    # These two are (draw, block). The prior is the density of the scores.
    log_prior: np.ndarray
    log_likelihood: np.ndarray
    iterations: int
    divergences: int = 0
    # Whether it was stopped, having had all the work that it is allowed.
    is_spent: bool = False


def restore_prepared(saved: list[Any]) -> Prepared:
    """From the nested lists that a work file gives back."""
    pilots, carried, gradient = saved
    if gradient:
        whitening, gait, sample = gradient
        return Prepared([], [], GradientPilot(Whitening.restored(whitening), Gait(*gait), sample))
    restored = [Pilot(Mixture(*mixture), Tuning(*tuning), sample) for mixture, tuning, sample in pilots]
    return Prepared(restored, carried)


def restore_progress(saved: list[Any]) -> Progress:
    finished, iterations, state = saved
    return Progress(
        tuple(ChainState(*end) for end in finished), tuple(iterations), state and ChainState(*state)
    )


def generator(model: Model, *purpose: int) -> np.random.Generator:
    return np.random.default_rng([model.data.seed, len(purpose), *purpose])


def _prepare_blocks(model: Model, threads: int) -> Prepared:
    sampler, prepared = model.data.sampler, Prepared([], [])
    is_plain = sampler.method == "random_walk"
    for block in range(model.blocks):
        target, rng = model.target(block, prepared.carried), generator(model, PILOT, block)
        pilot = run_pilot(target, rng, sampler.walkers, sampler.particles, is_plain, threads)
        sample = pilot.sample[:: max(1, len(pilot.sample) // CARRIED_FROM_DRAWS)].copy()
        prepared.pilots.append(pilot._replace(sample=sample))
        prepared.carried.append(model.carry(target, target.parameters(sample)))
    return prepared


def prepare(model: Model, threads: int = 1) -> Prepared:
    data = model.data
    try:
        # BLAS rounds differently with each number of threads.
        with threadpool_limits(1, "blas"):
            if isinstance(model, EngineModel):
                return Prepared([], [], run_gradient_pilot(model.smooth_target(), generator(model, PILOT)))
            return _prepare_blocks(model, threads)
    except InputError as error:
        raise InputError(f"fit {data.location}/{data.model}/{data.variant}: {error}") from None


def _cap(model: Model, prepared: Prepared) -> int:
    usual = GRADIENT_CAP if prepared.gradient else FILTERED_CAP if prepared.particles else EXACT_CAP
    return model.data.sampler.max_iterations or usual


def _length(model: Model, prepared: Prepared) -> Length:
    sampler = model.data.sampler
    target_ess = sampler.target_ess or (GRADIENT_ESS if prepared.gradient else MIXTURE_ESS)
    cap = _cap(model, prepared)
    lasting = partial(Length, sampler.draws, target_ess, sampler.min_iterations, cap)
    if isinstance(model, EngineModel) and (gradient := prepared.gradient):
        row, gait = kept(model.description, model.priors), gradient.gait
        columns = row.unpack(np.arange(row.size))
        return lasting(
            judged=[column for name in model.judged for column in columns[name].tolist()],
            # Short steps make a batch dear, and a chain can stop only between batches.
            batch_iterations=min(GRADIENT_BATCH, round(5 * GRADIENT_BATCH * gait.step_size / gait.reach)),
            hopeless_from=10 * GRADIENT_BATCH,
            stride=GRADIENT_STRIDE,
        )
    return lasting(judged=slice(SKELETON), batch_iterations=MIXTURE_BATCH, hopeless_from=cap // 4)


def _advance_block(
    model: Model, prepared: Prepared, number: int, block: int, state: ChainState | None
) -> Iterator[ChainState]:
    length, rng = _length(model, prepared), generator(model, CHAIN, number, block)
    if isinstance(model, EngineModel) and (gradient := prepared.gradient):
        whitened = Whitened.of(model.smooth_target(), gradient.whitening)
        state = state or start_gradient_chain(whitened, gradient, length, rng)
        has_had_enough = partial(is_spent, max_iterations=length.max_iterations)
        return continue_chain(gradient_move(whitened, gradient.gait), length, state, has_had_enough)
    target, pilot = model.target(block, prepared.carried), prepared.pilots[block]
    state = state or start_mixture_chain(target, pilot, length, rng)
    return continue_chain(mixture_move(target, pilot), length, state)


def advance_chain(model: Model, prepared: Prepared, number: int, progress: Progress) -> Iterator[Progress]:
    """Yield the progress after each batch. Starting from any of them gives the same draws."""
    for block in range(len(progress.finished), model.blocks):
        state = progress.state
        for state in _advance_block(model, prepared, number, block, progress.state):
            yield progress._replace(state=state)
        assert state
        progress = Progress(
            (*progress.finished, ended(state, model.data.sampler.draws)),
            (*progress.iterations, state.iterations),
        )
    yield progress


def go_on(model: Model, prepared: Prepared, number: int, progress: Progress) -> Progress:
    """A finished chain, run for as long again if it may."""
    if progress.is_spent:
        return progress
    left = _cap(model, prepared) - max(progress.iterations)
    states = [
        deque(_advance_block(model, prepared, number, block, doubled(end, left)), maxlen=1).pop()
        for block, end in enumerate(progress.finished)
    ]
    added = (state.iterations - end.iterations for state, end in zip(states, progress.finished, strict=True))
    iterations = tuple(map(add, progress.iterations, added))
    # An ended chain's own count is rounded, so it may not see that it has reached the cap.
    if max(iterations) >= _cap(model, prepared):
        states = [state._replace(is_spent=True) for state in states]
    return Progress(tuple(ended(state, model.data.sampler.draws) for state in states), iterations)


def finish_chain(model: Model, prepared: Prepared, number: int, progress: Progress) -> Chain:
    iterations = sum(progress.iterations)
    if isinstance(model, EngineModel):
        (end,) = progress.finished
        drawn = model.name_draws(end.stored)
        log_prior, log_likelihood = drawn.pop("log_prior"), drawn.pop("log_likelihood")
        return Chain(
            drawn, log_prior, log_likelihood, iterations, int(end.stream[DIVERGENCES]), progress.is_spent
        )
    blocks = [end.stored for end in progress.finished]
    values: dict[str, np.ndarray] = {}
    for block, points in enumerate(blocks):
        target = model.target(block, prepared.carried)
        columns = dict(zip(target.priors, target.parameters(points[:, :SKELETON]).T, strict=True))
        values |= {name: columns[name] for name in target.free}
    values |= model.complete(Draws(values, prepared.carried), generator(model, COMPLETION, number))
    log_prior = np.column_stack([-0.5 * (points[:, :SKELETON] ** 2).sum(axis=1) for points in blocks])
    log_likelihood = np.column_stack([points[:, LIKELIHOOD] for points in blocks])
    return Chain(values, log_prior, log_likelihood, iterations, is_spent=progress.is_spent)


def run_chain(model: Model, prepared: Prepared, number: int) -> Progress:
    """A whole chain in memory."""
    return deque(advance_chain(model, prepared, number, Progress()), maxlen=1).pop()
