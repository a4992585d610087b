"""Join a fit's chains into its posterior, and judge whether they converged."""

from undercount.jobs.fit_jobs import load_pilot
from undercount.jobs.fit_steps import collect
from undercount.jobs.job import logged_job

with logged_job(snakemake) as job:
    pilot = load_pilot(job.input["pilot"])
    collect(pilot, job.input["chains"], job.output["posterior"], job.output["verdict"])
