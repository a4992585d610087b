"""How code is compiled, and where the result is kept.

numba's own cache goes stale when a callee in another file changes, and fails in a read-only install.
So the cache lives outside the package, in a folder named after all compiled sources and the processor.
"""

import hashlib
import importlib
import os
import sys
import tempfile
from pathlib import Path
from typing import Any

import numba
from llvmlite import binding

from undercount.sources import source_hash

# numba hands a caller's fastmath down to its callees unless they refuse it, and exact draws need exact rounding.
_OPTIONS: dict[str, Any] = {"cache": True, "nogil": True, "error_model": "numpy", "fastmath": False}
# Without numba's runtime a function cannot allocate, and pays no atomic reference count per array and call.
_WITHOUT_RUNTIME = _OPTIONS | {"_nrt": False}
compiled: Any = numba.njit(**_WITHOUT_RUNTIME)
allocating: Any = numba.njit(**_OPTIONS | {"_nrt": True})
# For sums that may be reordered, which lets them vectorise.
summing: Any = numba.njit(**_WITHOUT_RUNTIME | {"fastmath": {"reassoc", "contract"}})
# For scalar functions inside loops that should vectorise.
vectorisable: Any = numba.njit(**_WITHOUT_RUNTIME, forceinline=True)
# For functions that take another function, which numba can cache only once they are pasted into the caller.
inlined: Any = numba.njit(inline="always", error_model="numpy")


def _use_cache_folder() -> None:
    """Point numba at the first writable of: $NUMBA_CACHE_DIR, the user's cache, the temporary folder."""
    processor = binding.get_host_cpu_name() + binding.get_host_cpu_features().flatten()
    name = f"{source_hash('compilation.py', 'inference', 'models')}-{hashlib.sha256(processor.encode()).hexdigest()[:8]}"
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "undercount"
    for root in filter(None, [os.environ.get("NUMBA_CACHE_DIR"), str(user_cache)]):
        folder = Path(root) / name
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError:
            continue
        if os.access(folder, os.W_OK):
            break
    else:
        # Private to this process: the cache holds code, so a guessable shared folder would be unsafe.
        folder = Path(tempfile.mkdtemp(prefix="undercount-"))
    numba.config.CACHE_DIR = str(folder)  # type: ignore[attr-defined]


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


_use_cache_folder()
