"""Compile each piece of code once for each kind of processor, however many jobs and nodes need it.

The marks of what is compiled lie in the cache itself. So a job on another kind of node, or after the cache was
deleted, finds none, and compiles under the lock while the other jobs wait. A process of its own does the compiling,
since the memory never comes back.
"""

import os
import pkgutil
from collections.abc import Callable, Mapping

from undercount.compilation import cache_folder
from undercount.fitting.shared_code import GRADIENT_PIECES, NICENESS
from undercount.processes.locks import locked
from undercount.processes.worker import Request


def compile_missing(pieces: Mapping[str, Request], run: Callable[[Request], object], wait: bool) -> list[str]:
    """Returns the pieces that it had compiled. Without `wait`, one that another process is compiling is left to it."""
    marks, compiled = cache_folder() / "marks", []
    # The free pieces go first, so that processes share the work.
    for is_patient in (False, True) if wait else (False,):
        for name, request in pieces.items():
            if (marks / name).exists():
                continue
            with locked(marks / f"{name}.lock", wait=is_patient) as is_ours:
                if is_ours and not (marks / name).exists():
                    run(request)
                    (marks / name).touch()
                    compiled.append(name)
    return compiled


def run_here(piece: Request) -> None:
    pkgutil.resolve_name(piece.function)(*piece.arguments)


def compile_ahead(name: str) -> None:
    """In a process that will end with it, while a run is planned and leaves cores idle."""
    os.nice(NICENESS[name])
    compile_missing({name: GRADIENT_PIECES[name]}, run_here, wait=False)
