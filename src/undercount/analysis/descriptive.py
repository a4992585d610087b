"""Who fell ill and when, as in the first half of Wang et al. (2020). What the data cannot support is named.

Strata are counts with the columns `period_start`, `period_end`, `variable`, `level`, `cases` and `population`.
A line list is reduced to strata, and adds what only single cases can show.
"""

import datetime as dt
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

COLUMNS = ["analysis", "period", "variable", "level", "estimate", "lower", "upper", "n"]
MISSING_COLUMNS = ["analysis", "variable", "reason"]
GROUPS = ("sex", "age", "health_worker", "district")
Period = tuple[dt.date, dt.date]
Row = tuple[Any, ...]


class Description(NamedTuple):
    rows: list[Row]
    missing: list[tuple[str, str, str]]


def poisson_interval(count: float) -> tuple[float, float]:
    """Garwood's exact 95% interval."""
    return special.gammaincinv(count, 0.025) if count else 0.0, special.gammaincinv(count + 1, 0.975)


def binomial_interval(count: float, total: float) -> tuple[float, float]:
    """Clopper and Pearson's exact 95% interval."""
    lower = special.betaincinv(count, total - count + 1, 0.025) if count else 0.0
    return lower, special.betaincinv(count + 1, total - count, 0.975) if count < total else 1.0


def _with_whole_span(strata: pd.DataFrame) -> pd.DataFrame:
    """Adds `period` and `person_days`, and rows for the period "all"."""
    days = (pd.to_datetime(strata["period_end"]) - pd.to_datetime(strata["period_start"])).dt.days + 1
    period = strata["period_start"].astype(str) + "/" + strata["period_end"].astype(str)
    by_period = strata.assign(period=period, person_days=days * strata["population"])
    groups = by_period.groupby(["variable", "level"], sort=False)
    whole = groups[["cases", "person_days"]].sum(skipna=False).reset_index().assign(period="all")
    return pd.concat([by_period[groups["cases"].transform("size") > 1], whole])


def _count_rows(strata: pd.DataFrame) -> Iterator[Row]:
    for period, rows in _with_whole_span(strata).groupby("period", sort=False):
        everyone = rows.loc[rows["variable"] == "all", "cases"].sum()
        for row in rows.itertuples():
            keys, is_severity = (period, row.variable, row.level), row.variable == "severity"
            yield "count", *keys, row.cases, np.nan, np.nan, row.cases
            # Severity is a share of the cases that were classified.
            total = (
                everyone
                if everyone and not is_severity
                else rows.loc[rows["variable"] == row.variable, "cases"].sum()
            )
            if row.variable != "all" and total:
                analysis = "severity_share" if is_severity else "share"
                yield analysis, *keys, row.cases / total, *binomial_interval(row.cases, total), total
            if row.person_days > 0:
                yield (
                    "attack_rate",
                    *keys,
                    *np.array([row.cases, *poisson_interval(row.cases)]) * 1e6 / row.person_days,
                    row.cases,
                )


def _missing_rates(strata: pd.DataFrame) -> list[tuple[str, str, str]]:
    has_population = strata.groupby("variable")["population"].count()
    return [
        (
            "attack_rate",
            variable,
            "no population by level" if variable in has_population else "no cases by level",
        )
        for variable in ("all", *GROUPS)
        if not has_population.get(variable, 0)
    ]


def describe_strata(strata: pd.DataFrame) -> Description:
    missing = [
        (analysis, "all", "needs a line list") for analysis in ("median_age", "delay", "severity_odds_ratio")
    ]
    severity_periods = strata.loc[strata["variable"] == "severity", "period_start"].nunique()
    if severity_periods < 2:
        missing.append(("severity_share", "period" if severity_periods else "all", "no counts by severity"))
    return Description(list(_count_rows(strata)), _missing_rates(strata) + missing)


def age_groups(ages: pd.Series, breaks: Sequence[int]) -> pd.Series:
    labels = [*(f"{low}-{high - 1}" for low, high in pairwise([0, *breaks])), f"{breaks[-1]}+"]
    return pd.cut(ages, [0, *breaks, np.inf], right=False, labels=labels)


def _quartile_rows(analysis: str, values: pd.Series, periods: pd.Series) -> Iterator[Row]:
    for period, own in [*values.dropna().groupby(periods, observed=True), ("all", values.dropna())]:
        if len(own):
            yield analysis, period, "all", "all", *own.quantile([0.5, 0.25, 0.75]), len(own)


def describe_line_list(
    cases: pd.DataFrame,
    periods: Sequence[Period],
    populations: dict[tuple[str, str], float],
    reference: dict[str, str],
) -> Description:
    """`cases` has `onset` or `confirmed`, and any of `age_years`, `severe` (1, 0 or NaN), `severity` and GROUPS."""
    from undercount.analysis.severity import odds_ratios

    dated_by = "onset" if "onset" in cases else "confirmed"
    edges = pd.to_datetime([*(start for start, _ in periods), periods[-1][1] + dt.timedelta(days=1)])
    period = pd.cut(cases[dated_by], edges, right=False, labels=[f"{start}/{end}" for start, end in periods])
    missing = (
        [("count", "all", f"{lost:,} cases have no {dated_by} date")] if (lost := period.isna().sum()) else []
    )
    cases = cases.assign(period=period, all="all")[period.notna()]
    strata = pd.DataFrame(
        [
            (*name.split("/"), variable, str(level), count, populations.get((variable, str(level)), np.nan))
            for variable in cases.columns.intersection(["all", *GROUPS, "severity"])
            for (level, name), count in pd.crosstab(cases[variable], cases["period"])
            .reindex(columns=period.cat.categories, fill_value=0)
            .stack()
            .items()
        ],
        columns=["period_start", "period_end", "variable", "level", "cases", "population"],
    )
    rows, missing = list(_count_rows(strata)), missing + _missing_rates(strata)
    if "age_years" in cases:
        rows += _quartile_rows("median_age", cases["age_years"], cases["period"])
    else:
        missing.append(("median_age", "all", "no column for age"))
    if {"onset", "confirmed"} <= set(cases):
        delays = (cases["confirmed"] - cases["onset"]).dt.days
        rows += _quartile_rows("delay", delays.where(delays >= 0), cases["period"])
    else:
        missing.append(("delay", "all", "needs columns for both onset and confirmation"))
    if "severe" not in cases or cases["severe"].nunique() < 2:
        reason = "needs a column for severity, with cases under both `severe` and `not_severe`"
        return Description(rows, [*missing, ("severity_odds_ratio", "all", reason)])
    for name, own in [
        *cases["severe"].dropna().groupby(cases["period"], observed=True),
        ("all", cases["severe"].dropna()),
    ]:
        rows.append(
            (
                "severity_share",
                name,
                "severe",
                "yes",
                own.mean(),
                *binomial_interval(own.sum(), len(own)),
                len(own),
            )
        )
    adjusted = odds_ratios(cases, reference)
    return Description(rows + adjusted.rows, missing + adjusted.missing)
