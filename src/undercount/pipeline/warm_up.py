"""Compile everything once, so that the jobs after this one only load it."""

import json
from pathlib import Path

import numpy as np

from undercount.inference.metropolis import Tuning, unevaluated, walk
from undercount.inference.mixture_fit import fit_mixture
from undercount.inference.particle_filter import prepare_smoothing, systematic_resample
from undercount.inference.streams import new_streams
from undercount.models import build_model
from undercount.study.fit_data import FitData


def compile_models(slices: Path) -> None:
    rng, done = np.random.default_rng(0), set()
    systematic_resample(np.ones(1), 0.5, np.zeros(1, dtype=np.int64))
    for written in json.loads(slices.read_text(encoding="utf-8")).values():
        data = FitData.model_validate_json(written)
        if (data.model, data.family) in done:
            continue
        done.add((data.model, data.family))
        model = build_model(data)
        target = model.target()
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
        if target.is_stochastic:
            prepare_smoothing()
        model.compile()
        print(f"Compiled {data.model}, {data.family}.")
