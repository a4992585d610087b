"""A fit's pilot and chains on disk, and how an interrupted chain resumes."""

import time
from pathlib import Path
from typing import NamedTuple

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


class SavedPilot(NamedTuple):
    """It holds the model, since describing that again would cost as much as a chain."""

    path: Path
    model: Model
    prepared: Prepared


def pilot_job(data: FitData, output: Path, threads: int) -> SavedPilot:
    written_data = data.model_dump_json()
    prepared = prepare(model := ready_model(data), threads)
    print(prepared.describe())
    work_files.save(output, [written_data, prepared])
    return load_pilot(output, model)


def load_pilot(path: Path, model: Model | None = None) -> SavedPilot:
    written_data, prepared = work_files.load(path)
    model = model or ready_model(FitData.model_validate_json(written_data))
    return SavedPilot(path, model, restore_prepared(prepared))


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


def chain_job(pilot: SavedPilot, number: int, output: Path, save_every_seconds: float) -> None:
    """The state lies beside the output but is not declared as one, since Snakemake deletes those before a retry."""
    data, state_path = pilot.model.data, output.with_suffix(".state")
    code = [model_hash(data.model, data.model_file), np.__version__, numba.__version__]
    identity = [sha256_of(pilot.path), number, *code]
    progress, saved_at = _resume(state_path, identity), time.monotonic()
    for progress in advance_chain(pilot.model, pilot.prepared, number, progress):  # noqa: B020
        if time.monotonic() - saved_at >= save_every_seconds:
            work_files.save(state_path, [identity, progress])
            saved_at = time.monotonic()
    work_files.save(output, progress)
    state_path.unlink(missing_ok=True)
    print(f"Chain {number} finished after {sum(progress.iterations)} iterations.")
