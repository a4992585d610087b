"""`python -m snakemake`, with a head start: the workers' imports and Snakemake's own go on at the same time."""

import gc
import runpy

from undercount.jobs.run_workers import workers_of_this_run

if __name__ == "__main__":
    workers, _ = workers_of_this_run()
    workers.begin_importing()
    # Imports make many lasting objects, which the collector would visit again and again.
    gc.set_threshold(50_000)
    runpy.run_module("snakemake", run_name="__main__", alter_sys=True)
