"""`init` and `read` on series that are not counts."""

import numpy as np
import pandas as pd
import pytest
from starters import advised, init, planned, save, written
from support import day, outbreak

import undercount
from undercount.cli import main
from undercount.jobs.planning import read_and_slice
from undercount.notebook import slice_series

CASES = outbreak(60)
LEVELS = np.convolve(CASES + 1, np.ones(5))[:60]
# By stream: its columns, the flags that name them, and the values that a fit should get.
FILES = {
    "occupancy": ({"n": LEVELS}, "--occupancy n", LEVELS),
    "visits": ({"n": LEVELS / 1000}, "--visits n", LEVELS / 1000),
    "wastewater": ({"n": LEVELS * 1e6, "flow": CASES + 7}, "--wastewater n", LEVELS * 1e6),
    "prevalence": (
        {"n": LEVELS, "swabbed": 50_000 + CASES},
        "--prevalence n --prevalence-column tested=swabbed",
        LEVELS / (50_000 + CASES),
    ),
}


def rows(**columns):
    return pd.DataFrame(columns).assign(date=lambda frame: [day(k) for k in frame.index])


def values(folder):
    series = read_and_slice(planned(folder))[0].locations["town"]
    return {name: own.frame()["count"].to_numpy() for name, own in series.items()}


@pytest.mark.parametrize("name", FILES)
def test_each_stands_alone(tmp_path, name):
    columns, flags, wanted = FILES[name]
    save(tmp_path, rows(**columns))
    assert init(tmp_path, *flags.split()) == 0
    found, study = values(tmp_path), written(tmp_path)[1]
    assert list(found) == [name] and found[name] == pytest.approx(wanted)
    assert not study.forecast and not study.backtests.cutoffs
    assert not any(run.without for run in study.sensitivity)


def test_streams_come_from_the_same_file_or_their_own_and_are_left_out_in_turn(tmp_path):
    save(tmp_path, rows(cases=CASES.cumsum(), beds=LEVELS))
    sites = pd.concat(rows(gc=LEVELS * 1e3, plant=plant, lab=1) for plant in "AB")
    pd.concat([sites, sites.assign(lab=2)]).rename(columns={"date": "taken"}).to_csv(
        tmp_path / "w.csv", index=False
    )
    flags = "--cumulative --occupancy beds --wastewater gc --wastewater lab=1 --wastewater-column site=plant"
    own_file = ("--wastewater-file", tmp_path / "w.csv", "--wastewater-column", "date=taken")
    assert init(tmp_path, "--count", "cases", *flags.split(), *own_file) == 0
    (tmp_path / "w.csv").unlink()
    found = values(tmp_path)
    assert found["occupancy"] == pytest.approx(LEVELS) and found["wastewater"] == pytest.approx(LEVELS * 1e3)
    left_out = [run.without for run in written(tmp_path)[1].sensitivity if run.without]
    assert sorted(left_out) == [["cases"], ["occupancy"], ["wastewater"]]


def test_too_few_deaths_are_not_left_to_stand_alone(tmp_path):
    save(tmp_path, rows(cases=CASES, deaths=(np.arange(60) % 20 == 19) * 1))
    assert init(tmp_path, "--count", "cases", "--deaths", "deaths") == 0
    assert [run.without for run in written(tmp_path)[1].sensitivity if run.without] == [["deaths"]]


@pytest.mark.parametrize(
    ("heading", "name"),
    [("in_hospital", "occupancy"), ("copies_per_litre", "wastewater"), ("percent_ed_visits", "visits")],
)
def test_an_unused_column_is_pointed_out(tmp_path, capsys, heading, name):
    save(tmp_path, rows(cases=CASES, **{heading: LEVELS}))
    assert init(tmp_path, "--count", "cases") == 0
    assert init(tmp_path, *advised(tmp_path, capsys, r"To fit them, add (.*)\.")) == 0
    assert list(values(tmp_path)) == ["cases", name]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (
            "--occupancy n --population 900",
            "cases.csv, row 12: 5,000 people are more than the population of 900",
        ),
        ("--prevalence n", "--prevalence-column KEY=COL"),
        ("--visits n --visits-column site=n", 'visits has no "site"'),
        ("--visits n --visits-file other/cases.csv", "would both be copied"),
        ("--visits n --visits-file lost.csv", "lost.csv"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(tmp_path, capsys, monkeypatch, flags, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "other").mkdir()
    for folder in (tmp_path, tmp_path / "other"):
        save(folder, rows(n=np.where(np.arange(60) == 10, 5000, 20 + np.arange(60) % 7)))
    assert init(tmp_path, *flags.split()) == 2
    assert message in capsys.readouterr().err and not (tmp_path / "town").exists()


@pytest.mark.parametrize(
    ("days", "disease", "asks"), [(400, "dengue", True), (400, "rsv", False), (200, "dengue", False)]
)
def test_a_long_series_raises_the_question_of_reinfection(tmp_path, days, disease, asks):
    save(tmp_path, rows(n=2 + np.sin(np.arange(days) / 30)))
    assert init(tmp_path, "--visits", "n", "--disease", disease) == 0
    assert ("# CHECK Warning: can people be infected again?" in written(tmp_path)[0]) == asks


def test_levels_can_be_read_by_themselves(tmp_path, capsys):
    path = tmp_path / "survey.csv"
    path.write_text("week,positive,n\n" + "".join(f"2021-W{10 + k},{10 + k},1000\n" for k in range(8)))
    assert main(["read", str(path), "--levels", "prevalence", "--column", "tested=n"]) == 0
    assert capsys.readouterr().out.splitlines()[:2] == ["date,value", "2021-03-14,0.01"]
    frame = undercount.read_series(path, levels="prevalence", columns={"tested": "n"})
    fitted = slice_series({"prevalence": frame}, "renewal", {"population": 1e6}).series["prevalence"]
    assert (fitted.counts[6], fitted.spans[6]) == (0.01, 7)
