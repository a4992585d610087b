"""A user's program, written against 8a3339f. It prints what it found as JSON, and must never be edited.

The numbers in wave.csv are simulated, as are those behind the two posteriors beside it.
"""

import json
from pathlib import Path

import pandas as pd

import undercount
from undercount.extend import BetaBinomial, Column, LogStudent, exp, log  # noqa: F401

HERE = Path(__file__).parent
WAVE = HERE / "wave.csv"

table = pd.read_csv(WAVE, index_col="date", parse_dates=True)
occupancy = undercount.read_series(WAVE, levels="occupancy", count="occupancy")
fitted = undercount.fit(
    undercount.read_series(WAVE, count="cases"),
    "renewal",
    population=1_000_000,
    immune=0.1,
    interventions=["2022-01-24"],
    disease="covid-19",
    seed=3,
    prevalence=table[["positive", "tested"]].dropna(),
    wastewater=table["wastewater"].dropna(),
    occupancy=occupancy,
    visits=table["visits"].dropna(),
    streams={"calls": HERE / "calls.py"},
    calls=table["calls"],
    sampler={"chains": 2, "draws": 500},
)
estimates, rt, predictive, convergence, converged, advice, draws = fitted
ahead = undercount.forecast_many(
    table[["cases", "calls"]].set_axis(["north", "south"], axis=1),
    populations={"north": 1_000_000, "south": 1_500_000},
    horizon_days=7,
    disease="covid-19",
    target="cases",
    seed=2,
)
found = {
    "converged": bool(converged),
    "attributable": fitted.attributable,
    "draws": {name: list(values.shape) for name, values in draws.items()},
    "columns": [list(own.columns) for own in (estimates, rt, predictive, fitted.trajectories, occupancy)],
    "series": sorted(set(predictive["series"])),
    "curves": sorted(set(fitted.trajectories["quantity"])),
    "axes": len(fitted.plot("r", width_mm=89).axes),
    "estimates": {
        row.quantity: [float(row.lower), float(row.median), float(row.upper)] for row in estimates.itertuples()
    },
    "forecasts": {
        place: {"shape": list(paths.shape), "median": float(paths.sum().median())}
        for place, paths in ahead.items()
    },
}
print(json.dumps(found, indent=1))
