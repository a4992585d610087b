"""How code is compiled, and where the result is kept.

numba's own cache goes stale when a callee in another file changes, and fails in a read-only install. So the
cache lives outside the package, in folders named after the sources that a function can call, and the processor.
"""

import hashlib
import importlib
import inspect
import pickle
import sys
import warnings
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from llvmlite import binding
from numba.core.caching import FunctionCache, UserProvidedCacheLocator

from undercount.cache_place import writable_folder
from undercount.sources import PACKAGE, source_hash


@cache
def cache_folder() -> Path:
    processor = binding.get_host_cpu_name() + binding.get_host_cpu_features().flatten()
    processor += f"{sys.version_info[:2]} {numba.__version__}"
    shared = source_hash("compilation.py", "inference", "models/shared", "models/kernels")
    name = f"{shared}-{hashlib.sha256(processor.encode()).hexdigest()[:8]}"
    folder, warning = writable_folder(name)
    if warning:
        warnings.warn(warning, stacklevel=1)
    return folder


class ByContent(UserProvidedCacheLocator):
    """The cache's folder is named after the sources, so where and when they were installed need not matter."""

    @classmethod
    def get_suitable_cache_subpath(cls, py_file: str) -> str:
        return "code"

    def get_source_stamp(self) -> int:
        return 0


class _Cache(FunctionCache):
    """One function's compiled code."""

    def __init__(self, function: Callable) -> None:
        file = Path(inspect.getfile(function)).resolve()
        own = file.parent if file.parent.parent == PACKAGE / "models" else file
        # numba reads its settings only here, so other people's functions are not affected.
        config: Any = importlib.import_module("numba.core.config")
        usual = config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES
        config.CACHE_DIR = str(cache_folder() / source_hash(own))
        config.CACHE_LOCATOR_CLASSES = f"{__name__}.ByContent"
        try:
            super().__init__(function)
        finally:
            config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = usual

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except (pickle.UnpicklingError, EOFError):
            # A full disk or a crash cut a file short. With an empty index, the function is compiled again.
            self.flush()
            return None


def _cached(**options: Any) -> Callable[[Callable], Any]:
    # numba hands a caller's fastmath down to its callees unless they refuse it, and exact draws need exact rounding.
    options = {"nogil": True, "error_model": "numpy", "fastmath": False, **options}

    def decorate(function: Callable) -> Any:
        dispatcher: Any = numba.njit(**options)(function)
        dispatcher._cache = _Cache(function)
        return dispatcher

    return decorate


# Without numba's runtime a function cannot allocate, and pays no atomic reference count per array and call.
compiled = _cached(_nrt=False)
allocating = _cached(_nrt=True)
# For sums that may be reordered, which lets them vectorise.
summing = _cached(_nrt=False, fastmath={"reassoc", "contract"})
# For scalar functions inside loops that should vectorise.
vectorisable = _cached(_nrt=False, forceinline=True)
# For functions that take another function, which numba can cache only once they are pasted into the caller.
# Also for the tape's operations that call others, which would otherwise be compiled again at each level.
inlined: Any = numba.njit(inline="always", error_model="numpy")
# The smooth log-densities let sums be reordered and divisions shared, but keep NaN and infinity.
_LOOSE: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract", "arcp", "nsz"},
    "_nrt": False,
}
# For a part of such a density. Only compiled code calls it, so it is kept with its caller, and compiles sooner.
_STAGE = _LOOSE | {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
stage: Any = numba.njit(**_STAGE)
# For an operation on the tape. Passing it its arrays would cost more than its own work.
operation: Any = numba.njit(**_STAGE, forceinline=True)
