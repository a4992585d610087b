"""Sample one chain, or go on with it."""

from undercount.jobs.fit_jobs import chain_job, load_pilot
from undercount.jobs.job import logged_job

with logged_job(snakemake) as job:
    pilot = load_pilot(job.input["pilot"])
    chain_job(pilot, int(job.wildcards["number"]), job.output["chain"], job.save_every_seconds)
