"""A process that does one job after another, so that imports and compiled code are loaded only once."""

import contextlib
import ctypes
import gc
import os
import pkgutil
import queue
import runpy
import sys
import threading
import time
import traceback
from collections.abc import Iterator
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Any

from undercount.errors import InputError

# How an attempt opens in a job's log, and how the cause of its failure does.
STARTED, ERROR = "Started at ", "Error: "
# BLAS rounds differently with each number of threads, and the jobs fill the cores already.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# To whoever gives this process its jobs. None unless it is a worker.
_connection: Connection | None = None
_is_for_one_job = False


@dataclass(frozen=True)
class Request:
    # As "module:function".
    function: str
    arguments: tuple[Any, ...] = ()


@dataclass(frozen=True)
class LogOpened:
    """Sent before the answer, so that a worker's death can be written in its job's log."""

    path: str


@dataclass(frozen=True)
class Failure:
    cause: str
    is_bad_input: bool = False


class NotNewError(Exception):
    """A job asks for a worker of its own. Its arguments are the modules to have ready there."""


def require_a_new_process(*modules: str) -> None:
    """For a script whose modules, on top of a warm worker's compiled models, would take too much memory.

    It comes first in the script, which is begun again in that process.
    """
    if _connection and not _is_for_one_job:
        raise NotNewError(*modules)


def run_alone(request: Request) -> Any:
    global _is_for_one_job
    _is_for_one_job = True
    return _answer(request)


def run_script(path: str) -> None:
    search_path = sys.path.copy()
    try:
        runpy.run_path(path, run_name="__main__")
    finally:
        sys.path[:] = search_path


def _explain(error: Exception) -> Failure:
    if isinstance(error, InputError):
        return Failure(str(error), is_bad_input=True)
    if isinstance(error, OSError):
        return Failure(str(error))
    origin = traceback.extract_tb(error.__traceback__)[-1]
    return Failure(f"{type(error).__name__}: {error} ({origin.filename}, line {origin.lineno})")


def _cpu_seconds() -> float:
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


@contextlib.contextmanager
def logged(path: str) -> Iterator[None]:
    if _connection:
        _connection.send(LogOpened(path))
    with (
        open(path, "a", encoding="utf-8", buffering=1) as log,
        contextlib.redirect_stdout(log),
        contextlib.redirect_stderr(log),
    ):
        print(f"{STARTED}{time.strftime('%Y-%m-%d %H:%M:%S')}.")
        began = _cpu_seconds()
        try:
            yield
        except Exception as error:
            if not isinstance(error, InputError):
                traceback.print_exc()
            print(ERROR + _explain(error).cause)
            raise
        print(f"Took {_cpu_seconds() - began:.2f} CPU seconds.")


def _answer(request: Request) -> Any:
    try:
        return pkgutil.resolve_name(request.function)(*request.arguments)
    except NotNewError as wish:
        return wish
    except Exception as error:
        return _explain(error)


def _listen(connection: Connection, requests: queue.SimpleQueue[Request]) -> None:
    """The connection closes when the run ends, however it ends. No job may outlive it."""
    try:
        while True:
            requests.put(connection.recv())
    except (EOFError, OSError):
        os._exit(0)
    except BaseException:
        traceback.print_exc()
        os._exit(1)


def _release_memory() -> None:
    """What survives a job is mostly modules and compiled code. Frozen, it costs later collections nothing."""
    gc.collect()
    gc.freeze()
    # glibc keeps freed memory unless it is asked to give it back.
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)


def serve(descriptor: int) -> None:
    global _connection
    _connection = connection = Connection(descriptor)
    requests: queue.SimpleQueue[Request] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(connection, requests), daemon=True).start()
    while True:
        answer = _answer(requests.get())
        _release_memory()
        connection.send(answer)
