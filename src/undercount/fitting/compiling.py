"""Compile each piece of code once for each kind of processor, however many jobs and nodes need it.

The marks of what is compiled lie in the cache itself. So a job on another kind of node, or after the cache was
deleted, finds none, and compiles under the lock while the other jobs wait. A process of its own does the compiling,
since the memory never comes back. This module imports no model, so that it can be used early.
"""

import threading
from collections.abc import Mapping

from undercount.compilation import cache_folder
from undercount.processes.locks import locked
from undercount.processes.worker import Request
from undercount.processes.workers import JobError, Workers

# What every model with a gradient needs, by the name of its mark.
GRADIENT_PIECES = {
    "tape": Request("undercount.inference.autodiff.program:compile_tape"),
    "gradient-sampler": Request("undercount.inference.hamiltonian:compile_sampler"),
}


def compile_missing(pieces: Mapping[str, Request], compilers: Workers, wait: bool) -> list[str]:
    """Returns the pieces that it compiled. Without `wait`, one that another process is compiling is left to it."""
    marks, compiled = cache_folder() / "marks", []
    # The free pieces go first, so that processes share the work.
    for is_patient in (False, True) if wait else (False,):
        for name, request in pieces.items():
            if (marks / name).exists():
                continue
            with locked(marks / f"{name}.lock", wait=is_patient) as is_ours:
                if is_ours and not (marks / name).exists():
                    compilers.call(request)
                    (marks / name).touch()
                    compiled.append(name)
    return compiled


def _compile_aside(name: str) -> None:
    compilers = Workers()
    try:
        compile_missing({name: GRADIENT_PIECES[name]}, compilers, wait=False)
    except JobError:
        # The job that needs the piece will try again, and has a log in which to say what is wrong.
        pass
    finally:
        compilers.stop()


def compile_ahead() -> None:
    """Begin on the gradient's pieces in the background, since planning a run leaves all cores but one idle."""
    for name in GRADIENT_PIECES:
        threading.Thread(target=_compile_aside, args=(name,), daemon=True).start()
