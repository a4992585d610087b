"""Compile all that a fit will call, so that parallel jobs only load it."""

from collections.abc import Callable

import numpy as np

from undercount.inference.autodiff.program import differentiator, evaluator, sweeper
from undercount.inference.hamiltonian import follower
from undercount.inference.metropolis import walker
from undercount.inference.mixture_fit import fit_mixture
from undercount.inference.particle_filter import prepare_smoothing, systematic_resample
from undercount.inference.priors import to_parameters
from undercount.inference.streams import new_streams
from undercount.inference.target import ADVANCE, KERNEL, loaded
from undercount.models.robust.model import EngineModel
from undercount.models.shared.base import Model


def _compile_kernel(model: Model) -> None:
    target = model.target()
    loaded(target.kernel, KERNEL)
    loaded(target.advance, ADVANCE)
    model.compile()


def _compile_mixture_sampler() -> None:
    walker()
    rng = np.random.default_rng(0)
    fit_mixture(scores := rng.standard_normal((100, 2)), rng, components=2)
    to_parameters(np.zeros((1, 3)), scores)
    new_streams(0, 1)
    systematic_resample(np.ones(1), 0.5, np.zeros(1, dtype=np.int64))
    prepare_smoothing()


def compile_steps(model: Model) -> dict[str, Callable[[], object]]:
    """Pieces that can be compiled at the same time, the longest first. Those not named "own" serve other models too."""
    if not isinstance(model, EngineModel):
        return {"mixture-sampler": _compile_mixture_sampler, "own": lambda: _compile_kernel(model)}
    return {
        "tape": sweeper,
        "gradient-sampler": lambda: (follower(), differentiator(), evaluator()),
        "own": model.engine.library,
    }
