"""The workers of this Snakemake process. It imports little, so that they can start before Snakemake does."""

import atexit
from functools import cache

from undercount.cache_place import writable_folder
from undercount.processes.worker import Request
from undercount.processes.workers import Workers

# What planning and most jobs import.
COMMON_MODULES = (
    "undercount.jobs.planning",
    "undercount.jobs.fit_steps",
    "undercount.jobs.job",
    "undercount.fitting.summarise",
    "undercount.report",
    "h5netcdf",
    "h5py",
    "undercount.processes.numba_ready",
    "snakemake.iocontainers",
)
# What compiling needs of them.
COMPILER_MODULES = ("undercount.processes.numba_ready", "undercount.inference.autodiff.program")


@cache
def workers_of_this_run() -> tuple[Workers, str | None]:
    """With a warning if they cannot keep compiled code."""
    # Before any worker starts, so that they share a temporary folder if one is needed.
    _, warning = writable_folder()
    workers = Workers(COMMON_MODULES)
    atexit.register(workers.stop)
    return workers, warning


def begin_compiling(piece: str) -> None:
    workers, _ = workers_of_this_run()
    workers.begin_aside(Request("undercount.fitting.compiling:compile_ahead", (piece,)), COMPILER_MODULES)
