"""`python -m snakemake`, with a head start: the workers' imports and Snakemake's own go on at the same time."""

import runpy

from undercount.jobs.run_workers import workers_of_this_run
from undercount.processes.garbage import collect_seldom

if __name__ == "__main__":
    workers, _ = workers_of_this_run()
    workers.begin_importing()
    collect_seldom()
    runpy.run_module("snakemake", run_name="__main__", alter_sys=True)
