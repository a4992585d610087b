"""Estimates side by side: between models, and between a fit and its sensitivity runs.

Both take the estimates joined to each quantity's `kind` and each fit's `base`, `role`, `label` and `converged`.
"""

import pandas as pd

from undercount.analysis.intervals import INTERVAL_COLUMNS


def across_models(estimates: pd.DataFrame) -> pd.DataFrame:
    """The headline: per location, variant and common quantity, the spread of the fits that converged.

    `median` is the middle of the models' medians, `lowest` and `highest` their range, and `lower` and `upper`
    the outer ends of the models' own intervals, whose typical width is `own_width`.
    """
    is_kept = (estimates["role"] == "main") & (estimates["kind"] == "common") & estimates["converged"]
    groups = estimates.assign(width=estimates["upper"] - estimates["lower"])[is_kept].groupby(
        ["location", "variant", "quantity"], sort=False
    )
    return groups.agg(
        models=("model", "size"),
        median=("median", "median"),
        lowest=("median", "min"),
        highest=("median", "max"),
        lower=("lower", "min"),
        upper=("upper", "max"),
        own_width=("width", "median"),
    ).reset_index()


def against_base(estimates: pd.DataFrame) -> pd.DataFrame:
    """Each sensitivity run's estimates, beside those of the fit that it varies."""
    keys = ["location", "model", "base", "quantity"]
    base = estimates.loc[estimates["role"] == "main", [*keys, "median", "lower", "upper"]]
    runs = estimates[(estimates["role"] == "sensitivity") & (estimates["kind"] != "window parameter")]
    columns = ["location", "model", "variant", "base", "label", "quantity", *INTERVAL_COLUMNS, "converged"]
    renamed = base.rename(columns={name: f"base_{name}" for name in ("median", "lower", "upper")})
    return runs[columns].merge(renamed, on=keys, how="left")
