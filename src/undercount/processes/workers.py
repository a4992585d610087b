"""The workers of one run. Snakemake decides what runs when; a job borrows an idle worker, or starts one."""

import contextlib
import os
import signal
import subprocess
import sys
import threading
from multiprocessing import Pipe
from typing import Any

import psutil

from undercount.errors import InputError
from undercount.processes.worker import ERROR, ONE_THREAD, Failure, LogOpened, Request

# A worker that has grown past this is replaced, to leave room for the next job.
RETIRE_ABOVE_BYTES = 400 * 2**20
# Jobs find what this process would, even if it has added to its search path.
PROGRAM = "import sys; sys.path += sys.argv[2:]; from undercount.processes.worker import serve; serve(int(sys.argv[1]))"


class JobError(Exception):
    """A job failed, and not because of its input. The message is the cause."""


def _why_it_ended(status: int) -> str:
    if status >= 0:
        return f"the job's process ended with status {status}."
    guess = ", perhaps for lack of memory" if -status == signal.SIGKILL else ""
    return f"the job's process was stopped by signal {-status} ({signal.strsignal(-status)}){guess}."


class _Worker:
    def __init__(self) -> None:
        self.connection, theirs = Pipe()
        with theirs:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-c", PROGRAM, str(theirs.fileno()), *filter(None, sys.path)],
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                env=os.environ | ONE_THREAD,
            )
        self.unanswered = 0
        self.log: str | None = None

    def send(self, request: Request) -> None:
        self.log = None
        self.connection.send(request)
        self.unanswered += 1

    def last_answer(self) -> Any:
        while self.unanswered:
            answer = self.connection.recv()
            if isinstance(answer, LogOpened):
                self.log = answer.path
            else:
                self.unanswered -= 1
        return answer

    @property
    def is_bloated(self) -> bool:
        return bool(psutil.Process(self.process.pid).memory_info().rss > RETIRE_ABOVE_BYTES)

    def stop(self) -> int:
        self.connection.close()
        return self.process.wait()


class Workers:
    def __init__(self) -> None:
        self._idle: list[_Worker] = []
        self._lock = threading.Lock()

    def start_two(self, *chores: Request) -> None:
        """While the first does the next call, the second does the chores, on a core that would be idle."""
        first, second = _Worker(), _Worker()
        for chore in chores:
            second.send(chore)
        with self._lock:
            self._idle += [second, first]

    def call(self, request: Request) -> Any:
        with self._lock:
            worker = self._idle.pop() if self._idle else _Worker()
        try:
            worker.send(request)
            answer = worker.last_answer()
        except (EOFError, OSError):
            cause = _why_it_ended(worker.stop())
            if worker.log:
                with contextlib.suppress(OSError), open(worker.log, "a", encoding="utf-8") as log:
                    print(ERROR + cause, file=log)
            raise JobError(cause) from None
        if worker.is_bloated:
            worker.stop()
        else:
            with self._lock:
                self._idle.append(worker)
        if isinstance(answer, Failure):
            raise (InputError if answer.is_bad_input else JobError)(answer.cause)
        return answer

    def stop(self) -> None:
        with self._lock:
            while self._idle:
                self._idle.pop().stop()


def in_a_new_process(function: str, *arguments: Any) -> Any:
    """For a "module:function" whose imports, on top of a warm worker's compiled models, would take too much memory."""
    workers = Workers()
    try:
        return workers.call(Request(function, arguments))
    finally:
        workers.stop()
