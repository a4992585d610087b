"""What would have happened otherwise. Each draw is compared with itself, so shared uncertainty cancels."""

import numpy as np

from undercount.models.shared.base import Paths


def contrast(actual: Paths, scenario: Paths) -> dict[str, np.ndarray]:
    """Totals on the last day. "Averted" is the scenario less what happened: negative if the scenario is better."""
    found: dict[str, np.ndarray] = {}
    for measure in ("infections", "reports"):
        happened, otherwise = (paths[f"cumulative_{measure}"][:, -1] for paths in (actual, scenario))
        fraction = "averted_fraction" if measure == "infections" else "averted_reports_fraction"
        found |= {
            measure: otherwise,
            f"averted_{measure}": otherwise - happened,
            fraction: 1 - happened / otherwise,
        }
    return found
