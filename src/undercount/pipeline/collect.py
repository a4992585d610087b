"""Chains in; a posterior and its convergence verdict out."""

import shutil
from pathlib import Path
from typing import Any

from undercount.inference.diagnostics import advise, diagnose
from undercount.pipeline import work_files
from undercount.pipeline.fit_jobs import load_pilot
from undercount.pipeline.posterior import Posterior, write_posterior
from undercount.pipeline.sampling import Chain


def judge(posterior: Posterior) -> dict[str, Any]:
    diagnoses = diagnose(posterior.values)
    return {
        "converged": all(diagnosis.converged for diagnosis in diagnoses),
        "advice": advise(diagnoses),
        "parameters": [diagnosis._asdict() | {"converged": diagnosis.converged} for diagnosis in diagnoses],
    }


def collect_job(pilot: Path, chains: list[Path], posterior_path: Path, verdict_path: Path) -> None:
    posterior = Posterior.from_chains(
        *load_pilot(pilot), [Chain(*work_files.load(chain)) for chain in chains]
    )
    verdict = judge(posterior)
    print(verdict["advice"] or "Converged.")
    write_posterior(posterior, verdict["converged"], posterior_path)
    work_files.save(verdict_path, verdict)
    for superseded in pilot.parent.parent.iterdir():
        if superseded.is_dir() and superseded != pilot.parent:
            shutil.rmtree(superseded, ignore_errors=True)
