"""`python -m snakemake`, with a head start: the workers' imports and Snakemake's own go on at the same time."""

import runpy
import sys

from undercount.fitting.shared_code import TAPE
from undercount.jobs.run_workers import begin_compiling, workers_of_this_run
from undercount.processes.garbage import collect_seldom


def is_plain_run(arguments: list[str]) -> bool:
    """Whether it runs the jobs here, on several cores. Any other flag might say that it does not."""
    match arguments:
        case ["--snakefile", _, "--cores" | "-c", cores]:
            return cores != "1"
    return False


if __name__ == "__main__":
    if is_plain_run(sys.argv[1:]):
        # Nearly every study needs the tape, and its fits wait longest for that.
        begin_compiling(TAPE)
    else:
        workers, _ = workers_of_this_run()
        workers.begin_importing()
    collect_seldom()
    runpy.run_module("snakemake", run_name="__main__", alter_sys=True)
