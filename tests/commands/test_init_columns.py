"""What `init` takes each column for, and what it asks about."""

import shutil

import numpy as np
import pandas as pd
import pytest
from starters import BY_ONSET, COVID, advised, fill_in, init, planned, save, table, totals, written
from support import MIRROR, day, needs_mirror, outbreak

from undercount.cli import main
from undercount.jobs.planning import read_and_slice


def by_age(**columns):
    """The old have two thirds of each count."""
    old = {name: 2 * counts // 3 for name, counts in columns.items()}
    young = {name: counts - old[name] for name, counts in columns.items()}
    dates = [day(k) for k in range(50)]
    return pd.concat(
        pd.DataFrame({"date": dates, "age": age, **part}) for age, part in [("0-59", young), ("60+", old)]
    )


def outcomes(died="Died", lived="Recovered", heading="outcome"):
    """A line list of 300, of whom 60 died."""
    rows = [(day(n // 6), day(n // 6 + 8 + n % 4), lived if n % 5 else died) for n in range(300)]
    return pd.DataFrame(rows, columns=["onset", "ended", heading])


def test_each_column_is_daily_or_a_running_total_by_its_own_values(tmp_path, capsys):
    counts = outbreak(90)
    rows = table(counts, dead=(counts // 10).cumsum(), swabs=counts * 8, abroad=counts // 20)
    rows.to_csv(tmp_path / "cases.csv", index=False)
    assert (
        init(tmp_path, "--count", "cases", "--deaths", "dead", "--tests", "swabs", "--imported", "abroad")
        == 0
    )
    study = written(tmp_path)[1]
    cumulative = {role: parts[0].cumulative for role, parts in study.locations["town"].series.items()}
    assert cumulative == {"cases": False, "deaths": True, "tests": False, "imported": False}
    assert 'Warning: "dead" hardly ever falls' in capsys.readouterr().err
    assert "fatality" in [run.name for run in study.sensitivity]


RISING = (20 * 1.3 ** np.arange(15)).astype(int)


@pytest.mark.parametrize(
    ("heading", "flags", "is_running", "is_asked"),
    [
        ("value", [], False, True),
        ("value", [], True, True),
        ("total", [], False, True),
        ("weekly_deaths", [], False, False),
        ("cumDeaths", [], True, False),
        ("value", ["--cumulative"], True, False),
        ("new_deaths", ["--cumulative"], False, True),
    ],
)
def test_a_rise_alone_does_not_make_a_running_total(tmp_path, heading, flags, is_running, is_asked):
    weeks = [day(7 * k) for k in range(len(RISING))]
    save(tmp_path, pd.DataFrame({"date": weeks, heading: RISING.cumsum() if is_running else RISING}))
    assert init(tmp_path, *COVID, "--deaths", heading, *flags) == 0
    assert ("FILL IN" in (tmp_path / "town/study.yaml").read_text()) == is_asked
    fill_in(tmp_path, is_running)
    assert totals(tmp_path) == {"deaths": RISING.sum()}


@needs_mirror
def test_polands_rising_weekly_deaths_are_asked_about(tmp_path):
    rows = pd.read_csv(MIRROR / "hub-truth-deaths.csv", parse_dates=["date"], index_col="date")
    weeks = rows.loc[rows["location"] == "PL", "value"].resample("W-SAT").sum()[:"2021-11-27"].tail(15)
    save(tmp_path, weeks.reset_index())
    assert init(tmp_path, *COVID, "--deaths", "value") == 0
    assert main(["run", str(tmp_path / "town")]) == 2
    fill_in(tmp_path, "false")
    assert totals(tmp_path) == {"deaths": weeks.sum()}


def test_a_file_of_deaths_alone_is_not_also_read_as_cases(tmp_path):
    table(outbreak()).rename(columns={"cases": "n"}).to_csv(tmp_path / "cases.csv", index=False)
    assert init(tmp_path, "--deaths", "n") == 0
    assert list(written(tmp_path)[1].locations["town"].series) == ["deaths"]


def test_a_line_list_gives_deaths_by_their_date_and_imported_cases_by_a_value(tmp_path):
    onsets = np.repeat(np.arange(50), outbreak() // 4).tolist()
    rows = [
        (day(k), day(k + 9) if n % 7 == 0 else "", "abroad" if n % 30 == 0 else "local")
        for n, k in enumerate(onsets)
    ]
    pd.DataFrame(rows, columns=["onset", "died", "origin"]).to_csv(tmp_path / "cases.csv", index=False)
    flags = ["--line-list", "--date", "onset", "--onset", "--deaths", "died", "--imported", "origin=abroad"]
    assert init(tmp_path, *flags) == 0
    series = written(tmp_path)[1].locations["town"].series
    assert (series["deaths"][0].date, series["imported"][0].where) == ("died", {"origin": "abroad"})


@pytest.mark.parametrize("series", ["deaths", "admissions"])
def test_counts_by_age_are_fitted_as_what_they_are_whichever_advice_is_followed(tmp_path, capsys, series):
    save(tmp_path, by_age(**{series: outbreak()}))
    named, right = (*COVID, f"--{series}", series), {series: outbreak().sum()}
    assert init(tmp_path, *named) == 2
    assert init(tmp_path, *named, *advised(tmp_path, capsys, r"add the rows up, pass (.*?)\.( |$)")) == 0
    assert totals(tmp_path) == right and "Warning" not in capsys.readouterr().err

    shutil.rmtree(tmp_path / "town")
    assert init(tmp_path, *COVID, "--line-list", "--count", series) == 0
    assert (
        init(tmp_path, *COVID, "--line-list", *advised(tmp_path, capsys, "pass (.*), and not --count")) == 0
    )
    assert totals(tmp_path) == right and "Warning" not in capsys.readouterr().err

    shutil.rmtree(tmp_path / "town")
    assert init(tmp_path, *named, "--where", "age=60+") == 0
    assert "must then be that group's" in capsys.readouterr().err


def test_cases_by_age_are_added_up_beside_their_deaths(tmp_path):
    save(tmp_path, by_age(cases=outbreak(), deaths=outbreak(seed=1) // 9))
    assert init(tmp_path, "--line-list", "--deaths", "deaths") == 0
    assert totals(tmp_path) == {"cases": outbreak().sum(), "deaths": (outbreak(seed=1) // 9).sum()}


def test_a_column_that_marks_deaths_is_not_taken_for_their_counts(tmp_path, capsys):
    rows = outcomes(died=1, lived=0, heading="died").drop(columns="ended")
    save(tmp_path, rows)
    assert init(tmp_path, *BY_ONSET, "--deaths", "died") == 2
    assert "a column of dates" in capsys.readouterr().err


def test_a_date_of_every_outcome_gives_the_deaths_alone(tmp_path, capsys):
    save(tmp_path, outcomes())
    assert init(tmp_path, *BY_ONSET, "--deaths", "ended") == 0
    assert totals(tmp_path) == {"cases": 300, "deaths": 60}
    assert 'Warning: "ended" dates every outcome' in capsys.readouterr().err


def test_outcomes_in_unknown_words_are_left_to_the_user(tmp_path, capsys):
    save(tmp_path, outcomes(died="B", lived="A"))
    assert init(tmp_path, *BY_ONSET, "--deaths", "ended") == 0
    fill_in(tmp_path, "B")
    assert totals(tmp_path)["deaths"] == 60
    flag, rows = advised(tmp_path, capsys, r"by adding (.*)\.")
    assert init(tmp_path, *BY_ONSET, "--deaths", "ended", flag, rows.replace("VALUE", "B")) == 0
    assert totals(tmp_path)["deaths"] == 60 and "Warning" not in capsys.readouterr().err


def test_a_date_of_death_in_every_row_is_doubted_unless_it_is_named_so(tmp_path, capsys):
    save(tmp_path, outcomes().drop(columns="outcome"))
    assert init(tmp_path, *BY_ONSET, "--deaths", "ended") == 0
    assert advised(tmp_path, capsys, "every case is counted as a death.* by adding (--deaths)")
    save(tmp_path, outcomes()[["ended"]].rename(columns={"ended": "date_of_death"}))
    assert init(tmp_path, *COVID, "--line-list", "--deaths", "date_of_death") == 0
    assert totals(tmp_path) == {"deaths": 300} and "Warning" not in capsys.readouterr().err


@pytest.mark.parametrize(
    ("heading", "is_occupancy"),
    [
        ("currently_hospitalized", True),
        ("Beds occupied", True),
        ("inHospital", True),
        ("new_in_hospital", False),
        ("hosp", False),
    ],
)
def test_people_in_hospital_are_not_taken_for_admissions_in_silence(tmp_path, capsys, heading, is_occupancy):
    save(tmp_path, table(outbreak(), **{heading: outbreak(seed=1) // 3}))
    assert init(tmp_path, *COVID, "--count", "cases", "--admissions", heading) == 0
    assert (
        ("pass --occupancy" in capsys.readouterr().err) == is_occupancy == ("# CHECK" in written(tmp_path)[0])
    )


@pytest.mark.parametrize(("count", "among"), [("local", False), ("local+imported", None), ("cases", None)])
def test_local_cases_are_not_taken_to_include_the_imported(tmp_path, count, among):
    local, imported = outbreak(), outbreak(seed=1) // 20
    save(tmp_path, table(local + imported, local=local, imported=imported))
    assert init(tmp_path, "--count", count, "--imported", "imported") == 0
    assert planned(tmp_path).study.locations["town"].series["imported"][0].among_cases is among
    fitted = read_and_slice(planned(tmp_path))[1]["town/renewal/robust"].data.series["cases"]
    assert fitted.counts[-30:] == local[-30:].tolist()


@pytest.mark.parametrize("layout", ["columns", "labels", "line list"])
def test_deaths_that_are_not_used_are_pointed_out_and_the_advice_gives_them_all(tmp_path, capsys, layout):
    cases, deaths = outbreak(), outbreak(seed=1) // 9
    if layout == "columns":
        others = {"deaths_men": deaths // 2, "death_rate": deaths / 20, "Cumulative deaths": deaths.cumsum()}
        rows, flags, right = table(cases, **others), (*COVID, "--count", "cases"), deaths.sum()
    elif layout == "labels":
        rows = table(cases, deaths=deaths).melt("date", var_name="measure")
        flags, right = (*COVID, "--where", "measure=cases"), deaths.sum()
    else:
        rows, flags, right = outcomes(), BY_ONSET, 60
        rows["date_of_death"] = rows.pop("ended").where(rows["outcome"] == "Died")
    save(tmp_path, rows)
    assert init(tmp_path, *flags) == 0
    assert "# CHECK" not in written(tmp_path)[0]
    assert init(tmp_path, *flags, *advised(tmp_path, capsys, r"To fit them, add (.*)\.")) == 0
    assert totals(tmp_path)["deaths"] == right and "To fit them" not in capsys.readouterr().err


def test_deaths_that_are_a_share_of_the_reported_are_not_said_to_measure_infections(tmp_path, capsys):
    save(tmp_path, table(outbreak(), deaths=outbreak() // 2))
    assert init(tmp_path, "--disease", "ebola") == 0
    assert "To fit them" not in capsys.readouterr().err
