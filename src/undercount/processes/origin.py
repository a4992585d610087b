"""A process that imports what the jobs need and is then forked for each worker, so that a run imports it only once.

multiprocessing's fork server is much the same, but its children import Snakemake's main module again.
"""

import contextlib
import gc
import importlib
import os
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Sequence
from dataclasses import dataclass, field
from multiprocessing import Pipe
from multiprocessing.connection import Connection

from undercount.processes.garbage import collect_seldom
from undercount.processes.worker import ONE_THREAD, serve

# Jobs find what this process would, even if it has added to its search path.
PROGRAM = "import sys; sys.path += sys.argv[2:]; from undercount.processes.origin import main; main(int(sys.argv[1]))"


@dataclass(frozen=True)
class _Import:
    modules: Sequence[str]


@dataclass(frozen=True)
class _Fork:
    """Snakemake may have changed these since the origin started."""

    folder: str = field(default_factory=os.getcwd)
    environment: dict[str, str] = field(default_factory=lambda: os.environ | ONE_THREAD)
    search_path: list[str] = field(default_factory=lambda: list(filter(None, sys.path)))

    def adopt(self) -> None:
        os.chdir(self.folder)
        os.environ.update(self.environment)
        sys.path += [folder for folder in self.search_path if folder not in sys.path]


@dataclass(frozen=True)
class _Wait:
    pid: int


def _as_socket(connection: Connection) -> socket.socket:
    return socket.socket(fileno=os.dup(connection.fileno()))


def _obey_until_forked(connection: Connection) -> int:
    """Only a new worker returns, with the descriptor by which its jobs come."""
    while True:
        match order := connection.recv():
            case _Import():
                for module in order.modules:
                    # The job that needs it will fail too, and has a log in which to say why.
                    with contextlib.suppress(Exception):
                        importlib.import_module(module)
                # Otherwise each worker's first collection would copy all the pages that they share.
                gc.freeze()
            case _Fork():
                with _as_socket(connection) as channel:
                    _, descriptors, _, _ = socket.recv_fds(channel, 1, 1)
                if not descriptors:
                    raise EOFError
                (descriptor,) = descriptors
                if not (pid := os.fork()):
                    order.adopt()
                    return descriptor
                os.close(descriptor)
                connection.send(pid)
            case _Wait():
                _, status = os.waitpid(order.pid, 0)
                connection.send(os.waitstatus_to_exitcode(status))


def main(descriptor: int) -> None:
    # Python's own handler would wait for compiled code to return.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    collect_seldom()
    try:
        with Connection(descriptor) as connection:
            jobs = _obey_until_forked(connection)
    except (EOFError, OSError):
        os._exit(0)
    serve(jobs)


class Origin:
    """That process, as whoever starts it sees it."""

    def __init__(self) -> None:
        self._connection, theirs = Pipe()
        self._lock = threading.Lock()
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", PROGRAM, str(theirs.fileno()), *filter(None, sys.path)],
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                env=os.environ | ONE_THREAD,
            )

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def begin_importing(self, modules: Sequence[str]) -> None:
        with self._lock:
            self._connection.send(_Import(modules))

    def fork(self, jobs: Connection) -> int:
        """The id of a new worker, which takes its jobs from that connection."""
        with self._lock, _as_socket(self._connection) as channel:
            self._connection.send(_Fork())
            socket.send_fds(channel, [b"\0"], [jobs.fileno()])
            return int(self._connection.recv())

    def wait_for(self, pid: int) -> int:
        """A worker's exit status. What has ended the origin, such as Ctrl-C, is taken to have ended the worker."""
        try:
            with self._lock:
                self._connection.send(_Wait(pid))
                return int(self._connection.recv())
        except (EOFError, OSError):
            return self.stop()

    def stop(self) -> int:
        # It may be importing still, for a run that had nothing to do.
        self._process.kill()
        return self._process.wait()
