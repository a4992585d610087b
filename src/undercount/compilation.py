"""How code is compiled, and where the result is kept.

numba's own cache goes stale when a callee in another file changes, and fails in a read-only install. So the
cache lives outside the package, in folders named after the sources that a function can call, and the processor.
"""

import hashlib
import importlib
import inspect
import os
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from llvmlite import binding

from undercount.sources import PACKAGE, source_hash


@cache
def cache_folder() -> Path:
    """Under the first writable of: $NUMBA_CACHE_DIR, the user's cache, the temporary folder."""
    processor = binding.get_host_cpu_name() + binding.get_host_cpu_features().flatten()
    shared = source_hash("compilation.py", "inference", "models/shared")
    name = f"{shared}-{hashlib.sha256(processor.encode()).hexdigest()[:8]}"
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "undercount"
    for root in filter(None, [os.environ.get("NUMBA_CACHE_DIR"), str(user_cache)]):
        try:
            (folder := Path(root) / name).mkdir(parents=True, exist_ok=True)
        except OSError:
            continue
        if os.access(folder, os.W_OK):
            return folder
    # Private to this process: the cache holds code, so a guessable shared folder would be unsafe.
    return Path(tempfile.mkdtemp(prefix="undercount-"))


def _cached(**options: Any) -> Callable[[Callable], Any]:
    # numba hands a caller's fastmath down to its callees unless they refuse it, and exact draws need exact rounding.
    options = {"cache": True, "nogil": True, "error_model": "numpy", "fastmath": False, **options}

    def decorate(function: Callable) -> Any:
        file = Path(inspect.getfile(function)).resolve()
        own = file.parent if file.parent.parent == PACKAGE / "models" else file
        # numba reads its setting when a function is decorated, so other people's functions are not affected.
        config: Any = importlib.import_module("numba.core.config")
        usual, config.CACHE_DIR = config.CACHE_DIR, str(cache_folder() / source_hash(own))
        try:
            return numba.njit(**options)(function)
        finally:
            config.CACHE_DIR = usual

    return decorate


# Without numba's runtime a function cannot allocate, and pays no atomic reference count per array and call.
compiled = _cached(_nrt=False)
allocating = _cached(_nrt=True)
# For sums that may be reordered, which lets them vectorise.
summing = _cached(_nrt=False, fastmath={"reassoc", "contract"})
# For scalar functions inside loops that should vectorise.
vectorisable = _cached(_nrt=False, forceinline=True)
# For functions that take another function, which numba can cache only once they are pasted into the caller.
inlined: Any = numba.njit(inline="always", error_model="numpy")


def start_without_blas() -> None:
    """Spare a job numba's probe for BLAS, which imports all of scipy.linalg: a fifth of a short chain's time.

    Only compiled `np.convolve` and `np.correlate` consult the probe, and they then use a plain loop.
    """
    probed = "scipy.linalg.cython_blas"
    if probed not in sys.modules:
        sys.modules[probed] = None  # type: ignore[assignment]
        try:
            importlib.import_module("numba.np.arraymath")
        finally:
            del sys.modules[probed]
