"""One Snakemake process's dealings with the plan, the workers, the lock and whoever watches the run."""

import contextlib
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from snakemake.exceptions import WorkflowError
from snakemake.logging import logger

from undercount.errors import InputError
from undercount.fitting.shared_code import GRADIENT_PIECES
from undercount.jobs import slurm
from undercount.jobs.events import Events
from undercount.jobs.plan import Plan
from undercount.jobs.run_workers import begin_compiling, workers_of_this_run
from undercount.jobs.status import FIRST_FINDINGS, closing_message, finding_lines
from undercount.processes.locks import hold_run_lock
from undercount.processes.script_server import serve_scripts
from undercount.processes.worker import Request
from undercount.processes.workers import JobError

USUAL_JOBS_PER_SECOND = 100
# The rules that `fit` stands for.
PARTS_OF_A_FIT = {"pilot", "chain", "collect"}


class Session:
    def __init__(self, workflow: Any, config: Mapping[str, Any], root: str) -> None:
        self.workflow, self.events = workflow, Events(self._after_job)
        self.resources, self.is_dry_run = workflow.resource_settings, workflow.output_settings.dryrun
        self.cores = self.resources.cores or 1
        # The checkpoint, once the rules have defined it.
        self.download: Any = None
        self._is_compiling_ahead = False
        logger.addHandler(self.events)
        self.workers, warning = workers_of_this_run()
        if warning:
            self.announce(f"Warning: {warning}")
        slurm.mend_status_checks()
        with self._refusing():
            self.plan = Plan(config, workflow.configfiles, root)
        self.events.send("study", results=Path(self.plan.results).resolve(), is_dry_run=self.is_dry_run)
        if not self.plan.public or Path(self.plan.downloads).exists():
            self.read_data()

    @property
    def splits_fits(self) -> bool:
        """The study's key decides. Or else the profile has resources for chains, or the command names a part."""
        if self.plan.study.split_fits is not None:
            return self.plan.study.split_fits
        named = {word.rpartition("=")[2] for word in sys.argv}
        return "chain" in self.resources.overwrite_resources or bool(PARTS_OF_A_FIT & named)

    def needs(self, mem_mb: int) -> dict[str, Any]:
        """A rule's resources, which would beat a profile's defaults, and so leave out what those name."""
        defaults = self.resources.default_resources or {}
        memory = {} if "mem_mb" in defaults else {"mem_mb": lambda wildcards, attempt: mem_mb * attempt}
        return memory | slurm.site_resources(defaults)

    def fit_threads(self, chains: int) -> int:
        """Cores that no other fit would use go to this one's chains. `--set-threads pilot=N` applies here too."""
        asked = self.resources.overwrite_threads.get("pilot", 1)
        asked = getattr(asked, "value", asked)
        return max(min(self.cores // len(self.plan.fits), chains), asked if isinstance(asked, int) else 1)

    def compile_threads(self, family: str) -> int:
        """Snakemake does not know of what is compiled ahead, and every fit waits for that, so it is left a core."""
        return 2 if self._is_compiling_ahead and family == "robust" else 1

    @contextlib.contextmanager
    def _refusing(self) -> Iterator[None]:
        try:
            yield
        except (InputError, JobError) as error:
            self.events.send("refused", message=str(error), is_bad_input=isinstance(error, InputError))
            raise WorkflowError(str(error)) from None

    def read_data(self) -> None:
        """A worker plans, and is then warm for the jobs. Snakemake itself needs neither pandas nor numba."""
        if self.plan.index.exists():
            return
        has_gradients = any(spec.fit.variant == "robust" for spec in self.plan.fits.values())
        if has_gradients and self.cores > 1 and not (self.splits_fits or self.is_dry_run):
            self._is_compiling_ahead = True
            for name in GRADIENT_PIECES:
                begin_compiling(name)
        self.events.send("reading")
        with self._refusing():
            self.workers.call(Request("undercount.jobs.planning:write_plan", (self.plan,)))
        self.events.send("read")

    def announce(self, message: str) -> None:
        """Tell the user now, even behind a progress bar."""
        logger.warning(message)
        self.events.send("notice", message=message)

    def _after_job(self, rule: str) -> None:
        if rule == "first_findings":
            lines = finding_lines(Path(self.plan.results, FIRST_FINDINGS))
            self.announce("\n  ".join(["From the main fits, while the others run:", *lines]))

    def lift_rate_limit(self) -> None:
        """The usual limit is meant for a queue, and no flag turns it off.

        Its timers add a round of scheduling each second for every job that has ended, so that a study's cost grows
        with the square of its size. The settings exist only once the DAG is being built.
        """
        settings = self.workflow.scheduling_settings
        limit = settings and settings.max_jobs_per_timespan
        if limit and self.workflow.local_exec and limit.max_jobs / limit.timespan >= USUAL_JOBS_PER_SECOND:
            settings.max_jobs_per_timespan = None

    def begin(self) -> str:
        """Take the lock. Returns the words that send a script's command to a warm worker, if put before it."""
        with self._refusing():
            warning = hold_run_lock(Path(self.plan.results, "work/run.lock").resolve())
        self.events.send("begun")
        if warning:
            self.announce(f"Warning: {warning}")
        return serve_scripts(self.workers)

    def end(self) -> None:
        if self.plan.index.exists():
            self.plan.forget_earlier_plans()
        if not self.events.is_watched:
            print(closing_message(Path(self.plan.results)))


_sessions: dict[tuple[int, str], Session] = {}


def session_for(workflow: Any, config: Mapping[str, Any], root: str) -> Session:
    """One for each study, though Snakemake reads a module again for each `use rule`."""
    key = (id(workflow), repr((root, config)))
    if key not in _sessions:
        _sessions[key] = Session(workflow, config, root)
    return _sessions[key]
