"""One run of a study at a time. Unlike Snakemake's own lock, this one ends with its process, even on SIGKILL."""

import contextlib
import fcntl
import os
from pathlib import Path

from undercount.errors import InputError

_held: set[Path] = set()


def hold_lock(results: str) -> None:
    path = Path(results, "work", "run.lock").resolve()
    if path in _held:
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    # Some cluster file systems have no locks; there the run goes ahead without one.
    with contextlib.suppress(OSError):
        try:
            fcntl.flock(os.open(path, os.O_CREAT | os.O_RDWR, 0o666), fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"another run is working on {results}. Wait for it, or stop it.") from None
    _held.add(path)
