"""Compile a model and the samplers once, so that the jobs after this one only load them."""

from pathlib import Path

import numpy as np

from undercount.compilation import cache_folder
from undercount.inference.metropolis import Tuning, unevaluated, walk
from undercount.inference.mixture_fit import fit_mixture
from undercount.inference.particle_filter import prepare_smoothing, systematic_resample
from undercount.inference.streams import new_streams
from undercount.models import build_model
from undercount.pipeline.planned import planned_slices
from undercount.pipeline.run_lock import hold_lock
from undercount.study.fit_data import FitData


def compile_model(plan: Path, name: str, family: str) -> None:
    # Models share callees, and numba's cache index is not safe against two writers.
    hold_lock(cache_folder() / "compile.lock", wait=True)
    slices = map(FitData.model_validate_json, planned_slices(plan).values())
    model = build_model(next(data for data in slices if (data.model, data.family) == (name, family)))
    target, rng = model.target(), np.random.default_rng(0)
    scores = rng.standard_normal((100, len(target.free)))
    walk(
        target,
        fit_mixture(scores, rng, components=2),
        Tuning(),
        unevaluated(scores[:1]),
        new_streams(0, 1),
        0,
    )
    target.parameters(scores)
    systematic_resample(np.ones(1), 0.5, np.zeros(1, dtype=np.int64))
    if target.is_stochastic:
        prepare_smoothing()
    model.compile()
