"""What the scripts of rules/fit.smk share, so that a fit is the same as one job and as several."""

import shutil
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from undercount.errors import InputError
from undercount.fitting.pooling import PooledPrior, pooled
from undercount.fitting.posterior_file import write_posterior
from undercount.fitting.warm_up import load_code
from undercount.fitting.whole import settle
from undercount.jobs import work_files
from undercount.jobs.fit_jobs import SavedPilot, chain_job, load_chain
from undercount.study.fit_data import FitData


def read_slice(path: Path, pooled_priors: Sequence[Path] = ()) -> FitData:
    try:
        data = FitData.model_validate_json(path.read_bytes())
    except FileNotFoundError:
        raise InputError("the data, the study file or the code changed during the run. Run again.") from None
    for pooled_prior in pooled_priors:
        data = pooled(data, PooledPrior.model_validate_json(pooled_prior.read_bytes()))
    return data


def sample_chains(pilot: SavedPilot, threads: int, save_every_seconds: float) -> list[Path]:
    """The chains go beside the pilot, as the rule `chain` puts them. Those that are there already are kept."""
    data = pilot.model.data
    chains = {
        number: pilot.path.with_name(f"chain-{number}.bin") for number in range(1, data.sampler.chains + 1)
    }

    def sample(number: int) -> None:
        if not work_files.is_whole(chains[number]):
            chain_job(pilot, number, chains[number], save_every_seconds)

    if threads > 1:
        load_code(data)
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(sample, chains))
    return list(chains.values())


def collect(pilot: SavedPilot, chains: Sequence[Path], posterior_path: Path, verdict_path: Path) -> None:
    posterior, verdict = settle(pilot.model, pilot.prepared, [load_chain(path) for path in chains])
    print(verdict["advice"] or "Converged.")
    write_posterior(posterior, verdict["converged"], posterior_path)
    work_files.save(verdict_path, verdict)
    folder = pilot.path.parent
    for superseded in folder.parent.iterdir():
        if superseded.is_dir() and superseded != folder:
            shutil.rmtree(superseded, ignore_errors=True)
