"""Transmission, missed infections and the effect of interventions, from reported counts.

The names in `__all__` are the whole Python interface; docs/python.md describes them.
"""

from typing import TYPE_CHECKING, Any

from undercount.errors import InputError
from undercount.sources import WORKFLOW

if TYPE_CHECKING:
    from undercount.notebook import fit, open_results, read_series

SNAKEFILE = str(WORKFLOW / "Snakefile")

__all__ = ["SNAKEFILE", "InputError", "fit", "open_results", "read_series"]


def __getattr__(name: str) -> Any:
    """Imported on first use, so that workflow jobs start without pandas."""
    if name not in __all__:
        raise AttributeError(f"module 'undercount' has no attribute '{name}'")
    from undercount import notebook

    return getattr(notebook, name)
