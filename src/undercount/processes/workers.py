"""The workers of one run. Snakemake decides what runs when; a job borrows an idle worker, or starts one."""

import contextlib
import signal
import threading
from collections.abc import Sequence
from multiprocessing import Pipe
from typing import Any

import psutil

from undercount.errors import InputError
from undercount.processes.origin import Origin
from undercount.processes.worker import ERROR, Failure, LogOpened, NotNewError, Request

# A worker that has grown past this is replaced, to leave room for the next job.
RETIRE_ABOVE_BYTES = 400 * 2**20


class JobError(Exception):
    """A job failed, and not because of its input. The message is the cause."""


def _why_it_ended(status: int) -> str:
    if status >= 0:
        return f"the job's process ended with status {status}."
    guess = ", perhaps for lack of memory" if -status == signal.SIGKILL else ""
    return f"the job's process was stopped by signal {-status} ({signal.strsignal(-status)}){guess}."


class _Worker:
    def __init__(self, origin: Origin) -> None:
        self.origin = origin
        self.connection, theirs = Pipe()
        with theirs:
            try:
                self.pid = origin.fork(theirs)
            except (EOFError, OSError):
                raise JobError(_why_it_ended(origin.stop())) from None
        self.log: str | None = None

    def answer(self, request: Request) -> Any:
        self.log = None
        self.connection.send(request)
        while isinstance(answer := self.connection.recv(), LogOpened):
            self.log = answer.path
        return answer

    @property
    def is_bloated(self) -> bool:
        return bool(psutil.Process(self.pid).memory_info().rss > RETIRE_ABOVE_BYTES)

    def stop(self) -> int:
        self.connection.close()
        return self.origin.wait_for(self.pid)


def _ask(worker: _Worker, request: Request) -> Any:
    try:
        return worker.answer(request)
    except (EOFError, OSError):
        cause = _why_it_ended(worker.stop())
        if worker.log:
            with contextlib.suppress(OSError), open(worker.log, "a", encoding="utf-8") as log:
                print(ERROR + cause, file=log)
        raise JobError(cause) from None


class Workers:
    """Each of them starts with those modules imported."""

    def __init__(self, modules: Sequence[str] = ()) -> None:
        self._modules = modules
        self._origin: Origin | None = None
        self._idle: list[_Worker] = []
        self._lock = threading.Lock()

    def _origin_importing(self, modules: Sequence[str]) -> Origin:
        with self._lock:
            if not (self._origin and self._origin.is_alive):
                self._origin = Origin()
            # If it has only just died, the next worker's start says so.
            with contextlib.suppress(OSError):
                self._origin.begin_importing(modules)
            return self._origin

    def begin_importing(self, *further_modules: str) -> Origin:
        return self._origin_importing([*self._modules, *further_modules])

    def begin_aside(self, request: Request, modules: Sequence[str] = ()) -> None:
        """In a worker that ends with it, and that nobody waits for. So it must be work that a job would do again.

        That worker starts as soon as `modules` are imported, and the usual imports follow.
        """
        origin = self._origin_importing(modules)

        def ask() -> None:
            with contextlib.suppress(JobError, OSError):
                worker = _Worker(origin)
                origin.begin_importing(self._modules)
                _ask(worker, request)
                worker.stop()

        threading.Thread(target=ask, daemon=True).start()

    def call(self, request: Request) -> Any:
        with self._lock:
            worker = self._idle.pop() if self._idle else None
        worker = worker or _Worker(self.begin_importing())
        answer = _ask(worker, request)
        if worker.is_bloated:
            worker.stop()
        else:
            with self._lock:
                self._idle.append(worker)
        if isinstance(answer, NotNewError):
            worker = _Worker(self.begin_importing(*answer.args))
            answer = _ask(worker, Request("undercount.processes.worker:run_alone", (request,)))
            worker.stop()
        if isinstance(answer, Failure):
            raise (InputError if answer.is_bad_input else JobError)(answer.cause)
        return answer

    def stop(self) -> None:
        with self._lock:
            while self._idle:
                self._idle.pop().stop()
            if self._origin:
                self._origin.stop()
