"""Odds ratios for severe disease, each adjusted for the other factors by logistic regression."""

import warnings

import numpy as np
import pandas as pd
from statsmodels.discrete.discrete_model import Logit

from undercount.analysis.descriptive import Description

ANALYSIS, FACTORS = "severity_odds_ratio", ("age", "sex", "period", "health_worker")


def odds_ratios(cases: pd.DataFrame, reference: dict[str, str]) -> Description:
    """Against each factor's `reference` level, or else its commonest. Incomplete cases are left out."""
    factors = [factor for factor in FACTORS if factor in cases]
    missing = [(ANALYSIS, factor, "no column for it") for factor in FACTORS if factor not in cases]
    kept = cases[["severe", *factors]].dropna().astype(dict.fromkeys(factors, str))
    # A level with one outcome alone has an infinite odds ratio. Dropping it can leave another level so.
    while separated := [
        (factor, level)
        for factor in factors
        for level, outcomes in kept.groupby(factor)["severe"].nunique().items()
        if outcomes < 2
    ]:
        factor, level = separated[0]
        missing.append(
            (ANALYSIS, factor, f"every case at the level {level} has the same outcome, so it is left out")
        )
        kept = kept[kept[factor] != level]
    if kept.empty:
        return Description([], missing)
    rows = []
    columns: dict[tuple[str, str, int], pd.Series] = {}
    for factor in factors:
        sizes = kept[factor].value_counts().sort_index()
        base = reference[factor] if reference.get(factor) in sizes else sizes.idxmax()
        rows.append((ANALYSIS, "all", factor, base, 1.0, np.nan, np.nan, sizes[base]))
        columns |= {(factor, level, size): kept[factor] == level for level, size in sizes.drop(base).items()}
    design = np.column_stack([np.ones(len(kept)), *columns.values()])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        is_identified = np.linalg.matrix_rank(design) == design.shape[1]
        fit = Logit(kept["severe"].to_numpy(), design).fit(disp=False, maxiter=100) if is_identified else None
    if fit is None or not fit.mle_retvals["converged"]:
        return Description(
            [], [*missing, (ANALYSIS, "all", "the factors cannot be told apart in these cases")]
        )
    for (factor, level, size), estimate, bounds in zip(
        columns, fit.params[1:], fit.conf_int()[1:], strict=True
    ):
        rows.append((ANALYSIS, "all", factor, level, np.exp(estimate), *np.exp(bounds), size))
    return Description(sorted(rows, key=lambda row: row[2:4]), missing)
