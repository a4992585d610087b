"""From a file of weekly admissions, through `init` and `run`, to a season's infections.

This checks the route and not the preset, which rests on the same estimate. Only the main renewal fit is run.
"""

import numpy as np
import pandas as pd
import pytest
from support import MIRROR, day, needs_mirror

import undercount
from undercount.cli import main

# CDC's illnesses for each reported admission in 2023-24, and the share of infections that cause illness.
INFECTIONS_PER_ADMISSION = 160 / 0.669
ONE_FIT = ["fits=[{model: renewal}]", "sensitivity=[]", "backtests={cutoffs: []}", "figures_for=[]"]


def assert_infections_near(expected, folder, data, *flags):
    named = ["--data", str(data), "--admissions", "value", "--disease", "influenza"]
    assert main(["init", str(folder / "state"), *named, *flags]) == 0
    assert main(["run", str(folder / "state"), "--cores", "1", "--config", *ONE_FIT]) == 0
    results = folder / "state/results/state"
    assert (results / "report.html").is_file()
    infections = pd.read_csv(results / "tables/estimates.csv").set_index("quantity").loc["total_infections"]
    assert infections["lower"] < expected < infections["upper"]
    assert infections["median"] == pytest.approx(expected, rel=0.3)


def test_a_simulated_season(tmp_path):
    days = np.arange(26 * 7)
    infections = 300 + 12_000 * np.exp(-(((days - 90) / 35) ** 2))
    admitted = np.roll(infections, 5).reshape(-1, 7).sum(axis=1) / INFECTIONS_PER_ADMISSION
    weeks = {"date": [day(int(k)) for k in days[6::7]], "value": np.random.default_rng(0).poisson(admitted)}
    pd.DataFrame(weeks).to_csv(tmp_path / "weeks.csv", index=False)
    assert_infections_near(infections.sum(), tmp_path, tmp_path / "weeks.csv", "--population", "5000000")


@pytest.mark.parametrize("stream", ["cases", "admissions"])
def test_seasons_that_from_leaves_out_are_in_no_total(tmp_path, stream):
    days = np.arange(0, 560, 7)
    means = 5 + sum(size * np.exp(-(((days - peak) / 35) ** 2)) for peak, size in [(110, 900), (470, 120)])
    weeks = pd.DataFrame(
        {"date": [day(int(k)) for k in days], "value": np.random.default_rng(0).poisson(means)}
    )
    first = day(371)
    weeks.to_csv(tmp_path / "all.csv", index=False)
    weeks[weeks["date"] >= first].to_csv(tmp_path / "last.csv", index=False)

    def infections(name, **options):
        series = {stream: undercount.read_series(tmp_path / name, **options)}
        fitted = undercount.fit(
            series.pop("cases", None), "renewal", population=5e6, disease="influenza", **series
        )
        return fitted.estimates.set_index("quantity").loc["total_infections", "median"]

    assert infections("all.csv", start=first) == pytest.approx(infections("last.csv"), rel=0.1)


@needs_mirror
def test_ohio_in_2023_24(tmp_path):
    weeks = pd.read_csv(MIRROR / "flu-truth.csv")
    season = weeks[(weeks["location_name"] == "Ohio") & weeks["date"].between("2023-10-01", "2024-05-04")]
    flags = ["--where", "location_name=Ohio", "--from", "2023-10-01", "--to", "2024-05-04"]
    expected = season["value"].sum() * INFECTIONS_PER_ADMISSION
    assert_infections_near(expected, tmp_path, MIRROR / "flu-truth.csv", "--population", "11883304", *flags)
