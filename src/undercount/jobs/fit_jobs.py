"""A fit's pilot and chains on disk, and how an interrupted chain resumes."""

import time
from functools import lru_cache
from pathlib import Path

import numba
import numpy as np

from undercount.files import sha256_of
from undercount.fitting.sampling import (
    Prepared,
    Progress,
    advance_chain,
    prepare,
    restore_prepared,
    restore_progress,
)
from undercount.fitting.warm_up import ready_model
from undercount.jobs import work_files
from undercount.models import model_hash
from undercount.models.shared.base import Model
from undercount.study.fit_data import FitData


@lru_cache(maxsize=1)
def _model_of(written_data: str) -> Model:
    """A fit's pilot and chains share it where they share a process, since describing it costs as much as a chain."""
    return ready_model(FitData.model_validate_json(written_data))


def pilot_job(data: FitData, output: Path, threads: int) -> None:
    written_data = data.model_dump_json()
    prepared = prepare(_model_of(written_data), threads)
    print(prepared.describe())
    work_files.save(output, [written_data, prepared])


def load_pilot(path: Path) -> tuple[Model, Prepared]:
    written, prepared = work_files.load(path)
    return _model_of(written), restore_prepared(prepared)


def load_chain(path: Path) -> Progress:
    return restore_progress(work_files.load(path))


def _resume(path: Path, identity: list[object]) -> Progress:
    try:
        saved_identity, saved = work_files.load(path)
    except FileNotFoundError:
        return Progress()
    except work_files.DamagedFileError:
        print(f"{path} is damaged: starting again.")
        return Progress()
    if saved_identity != identity:
        print(f"{path} is from other data, settings or code: starting again.")
        return Progress()
    print(f"Resuming from {path}.")
    return restore_progress(saved)


def chain_job(pilot: Path, number: int, output: Path, save_every_seconds: float) -> None:
    """The state lies beside the output but is not declared as one, since Snakemake deletes those before a retry."""
    model, prepared = load_pilot(pilot)
    data, state_path = model.data, output.with_suffix(".state")
    code = [model_hash(data.model, data.model_file), np.__version__, numba.__version__]
    identity = [sha256_of(pilot), number, *code]
    progress, saved_at = _resume(state_path, identity), time.monotonic()
    for progress in advance_chain(model, prepared, number, progress):  # noqa: B020
        if time.monotonic() - saved_at >= save_every_seconds:
            work_files.save(state_path, [identity, progress])
            saved_at = time.monotonic()
    work_files.save(output, progress)
    state_path.unlink(missing_ok=True)
    print(f"Chain {number} finished after {sum(progress.iterations)} iterations.")
