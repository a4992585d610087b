"""The rules pilot, chain and collect as one job, which goes on from what an interrupted one left."""

import shutil

from undercount.jobs import work_files
from undercount.jobs.fit_jobs import load_pilot, pilot_job
from undercount.jobs.fit_steps import collect, read_slice, sample_chains
from undercount.jobs.job import logged_job

with logged_job(snakemake) as job:
    folder = job.output["verdict"].with_name(job.input["slice"].stem)
    if work_files.is_whole(path := folder / "pilot.bin"):
        pilot = load_pilot(path)
    else:
        pilot = pilot_job(read_slice(job.input["slice"], job.input["pooled_prior"]), path, job.threads)
    chains = sample_chains(pilot, job.threads, job.save_every_seconds)
    collect(pilot, chains, job.output["posterior"], job.output["verdict"])
    # The posterior has the draws. Chains that stayed would stand in for a forced run's.
    shutil.rmtree(folder)
