"""Line lists, stratified counts and populations, for the descriptive analysis."""

import re
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from undercount.errors import InputError
from undercount.read_options import ReadOptions
from undercount.study.schema import LineList
from undercount.tables.layout import Table, folded, read_table
from undercount.tables.numbers import is_unknown, parse_counts


def _numbers(table: Table, name: str) -> pd.Series:
    cells = table.cells[column := table.column(name)]
    return cells.map(
        parse_counts(cells.unique(), ReadOptions(), table.separator, partial(table.place, column))
    ).astype(float)


def _texts(table: Table, name: str) -> pd.Series:
    cells = table.cells[table.column(name)]
    return cells.map({cell: None if is_unknown(cell) else cell.strip() for cell in cells.unique()})


def read_strata(path: Path) -> pd.DataFrame:
    table = read_table(path)
    strata = pd.DataFrame({name: _texts(table, name) for name in ("variable", "level")})
    strata = strata.assign(
        **{name: table.dates(table.column(name), None)[0].dt.date for name in ("period_start", "period_end")},
        **{name: _numbers(table, name) for name in ("cases", "population")},
    )
    if (is_incomplete := strata.drop(columns="population").isna().any(axis=1)).any():
        raise InputError(
            f"{path}, row {is_incomplete.idxmax()}: a cell is blank or unreadable. Only `population` may be blank."
        )
    return strata


def read_populations(path: Path) -> dict[tuple[str, str], float]:
    table = read_table(path)
    keys = zip(_texts(table, "variable"), _texts(table, "level"), strict=True)
    return dict(zip(keys, _numbers(table, "population"), strict=True))


def _age(cell: str) -> float:
    """A band such as "40-49" or "40s" counts as its lower end. "Under 10" and ages in months are left out."""
    match = re.fullmatch(r"(\d{1,3}(\.\d+)?(e\+\d+)?) ?([-–~] ?\d+|\+|s|代|歳|岁|y\w*)?", folded(cell))
    return float(match[1]) if match else np.nan


def read_line_list(path: Path, spec: LineList) -> pd.DataFrame:
    """One row per case, under the standard names; with `age_years` for age, and `severe` as 1, 0 or NaN."""
    if not {"onset", "confirmed"} & set(spec.columns):
        raise InputError("describe.line_list.columns needs `onset` or `confirmed`.")
    table = read_table(path, spec.sheet, spec.encoding, tuple(spec.columns.values()))
    cases = pd.DataFrame(index=table.cells.index)
    for role, name in spec.columns.items():
        if role in ("onset", "confirmed"):
            cases[role] = table.dates(table.column(name), spec.day_first)[0]
        elif role == "age":
            cells = table.cells[table.column(name)]
            cases["age_years"] = cells.map({cell: _age(cell) for cell in cells.unique()}).astype(float)
        else:
            cases[role] = _texts(table, name)
    if "severity" in cases:
        cases["severe"] = (
            cases["severity"]
            .map(dict.fromkeys(spec.not_severe, 0.0) | dict.fromkeys(spec.severe, 1.0))
            .astype(float)
        )
    return cases
