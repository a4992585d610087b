"""The garbage collector's settings, for a process that is ours alone."""

import atexit
import gc


def collect_seldom() -> None:
    """Imports and compilation make millions of lasting objects, which it would visit again and again, and at exit."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
