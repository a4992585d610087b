"""Have all that a fit will call compiled, so that parallel jobs only load it."""

import sys

import numpy as np

from undercount.fitting.compiling import compile_missing, run_here
from undercount.fitting.shared_code import GRADIENT_PIECES
from undercount.inference.metropolis import walker
from undercount.inference.mixture_fit import fit_mixture
from undercount.inference.particle_filter import prepare_smoothing, systematic_resample
from undercount.inference.priors import to_parameters
from undercount.inference.streams import new_streams
from undercount.inference.target import ADVANCE, KERNEL, loaded
from undercount.models import build_model, model_hash
from undercount.models.robust.model import EngineModel
from undercount.models.shared.base import Model
from undercount.processes.worker import Request
from undercount.processes.workers import Workers
from undercount.study.fit_data import FitData

_COMPILERS = Workers()


def compile_kernel(data: FitData) -> None:
    model = build_model(data)
    target = model.target()
    loaded(target.kernel, KERNEL)
    loaded(target.advance, ADVANCE)
    model.compile()


def compile_mixture_sampler() -> None:
    walker()
    rng = np.random.default_rng(0)
    fit_mixture(scores := rng.standard_normal((100, 2)), rng, components=2)
    to_parameters(np.zeros((1, 3)), scores)
    new_streams(0, 1)
    systematic_resample(np.ones(1), 0.5, np.zeros(1, dtype=np.int64))
    prepare_smoothing()


def _pieces(model: Model) -> dict[str, Request]:
    """Those that can be compiled at the same time, the longest first."""
    if isinstance(model, EngineModel):
        return GRADIENT_PIECES
    data = model.data
    own = f"{data.model}-{data.family}-{model_hash(data.model, data.model_file)}"
    return {
        "mixture-sampler": Request(f"{__name__}:compile_mixture_sampler"),
        own: Request(f"{__name__}:compile_kernel", (data,)),
    }


def ready_model(data: FitData, wait: bool = True) -> Model:
    """The model, with its code compiled."""
    model = build_model(data)
    if isinstance(model, EngineModel):
        # This takes less time than a new process would take to start.
        model.engine.library()
    try:
        if compile_missing(_pieces(model), _COMPILERS.call, wait):
            print(f"Note: compiled {data.model} for this processor, which is done once.", file=sys.stderr)
    finally:
        # Without `wait` this is a compile job, and the next may be one too.
        if wait:
            _COMPILERS.stop()
    return model


def load_code(data: FitData) -> None:
    """Load it now. Threads must not be the first to, since `compilation` changes numba's settings meanwhile."""
    for piece in _pieces(ready_model(data)).values():
        run_here(piece)
