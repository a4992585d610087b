"""The study that `init` writes: its fits, its proposals, and what is left to fill in."""

import re

import numpy as np
import pandas as pd
import pytest
from starters import advised, fill_in, init, planned, save, table, written
from support import MIRROR, day, needs_mirror, outbreak
from workflows import write_counts

from undercount.cli import main
from undercount.errors import InputError
from undercount.jobs.planning import read_and_slice


def test_the_study_runs_as_written_and_with_its_proposals_accepted(tmp_path, capsys):
    counts = outbreak(70) + 100
    counts[20], counts[30] = 9000, -10
    counts[45:] *= 5
    write_counts(tmp_path, counts)
    assert main(["read", str(tmp_path / "cases.csv")]) == 0
    lines = capsys.readouterr().err.splitlines()
    notes = [line.split(" If so, add")[0] for line in lines if line.startswith(("Note", "Warning"))]
    assert init(tmp_path, "--intervention", day(15)) == 0
    shown = capsys.readouterr().err.splitlines()
    assert len(notes) > 2 and set(notes) < set(shown)
    assert shown[0].startswith("Warning: the disease is assumed to be COVID-19")
    text, study = written(tmp_path)
    assert f"# CHECK {shown[0]}" in text and f"{day(30)}: -10" in text and len(text.splitlines()) < 70
    assert not study.locations["town"].corrections and len(study.backtests.cutoffs) == 3
    town = written(tmp_path, accept=True)[1].locations["town"]
    assert [correction.dates for correction in town.corrections] == [[day(20)]]
    assert day(45) in [event.date for event in town.timeline if event.kind == "reporting"]


@pytest.mark.parametrize(("days", "is_ongoing"), [(40, True), (150, False)])
def test_a_clean_file_needs_no_timeline_and_gets_a_forecast_while_it_goes_on(
    tmp_path, capsys, days, is_ongoing
):
    write_counts(tmp_path, outbreak(days))
    assert init(tmp_path, "--disease", "Influenza") == 0
    text, study = written(tmp_path)
    assert "Warning" not in capsys.readouterr().err and "# CHECK" not in text
    assert study.disease.preset == "influenza" and not study.locations["town"].timeline
    assert [run.name for run in study.sensitivity] == ["generation-time", "delay", "drift"]
    assert (study.forecast is not None) == is_ongoing


def test_five_models_are_fitted_and_the_leading_one_alone_is_refitted(tmp_path):
    def models(role):
        return {spec.fit.model for spec in planned(tmp_path).fits.values() if spec.role == role}

    write_counts(tmp_path, outbreak(70))
    assert init(tmp_path) == 0
    assert len(models("main")) == 5 and models("backtest") == models("sensitivity") == {"renewal"}
    path = tmp_path / "town/study.yaml"
    text = path.read_text()
    path.write_text(text.replace(", models: [renewal]", ""))
    assert models("backtest") == models("main")
    path.write_text(text.replace("models: [renewal]", "models: [renewl]"))
    with pytest.raises(InputError, match=r"backtests\.models.*renewl"):
        planned(tmp_path)


@needs_mirror
def test_kikwit_is_read_from_its_r_file(tmp_path):
    flags = ["--count", "onset", "--onset", "--deaths", "death", "--disease", "ebola"]
    assert init(tmp_path, *flags, data=MIRROR / "ebola-kikwit.RData") == 0
    study = written(tmp_path)[1]
    assert study.disease.name == "Ebola" and study.forecast is None


@pytest.mark.parametrize(
    "flags",
    [
        ["--population", "10"],
        ["--intervention", "2030-01-01"],
        ["--count", "deaths"],
        ["--to", day(4)],
        ["--disease", "influensa"],
        ["--deaths", "absent"],
        ["--by", "region"],
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(tmp_path, flags, capsys):
    write_counts(tmp_path, outbreak())
    assert init(tmp_path, *flags) == 2
    assert "Error" in capsys.readouterr().err and not (tmp_path / "town").exists()


def test_an_existing_study_is_not_overwritten(tmp_path):
    (tmp_path / "study.yaml").write_text("mine")
    assert main(["init", str(tmp_path)]) == 2 == main(["run", str(tmp_path)])
    assert (tmp_path / "study.yaml").read_text() == "mine"


def test_run_names_each_line_that_is_left_to_fill_in_until_it_is(tmp_path, capsys):
    save(tmp_path, table(outbreak(), deaths=outbreak(seed=1) // 9))
    assert init(tmp_path, "--deaths", "deaths", "--disease", "cholera", size=()) == 0
    lines = (tmp_path / "town/study.yaml").read_text().split("\n")
    marked = [number for number, line in enumerate(lines, 1) if "FILL IN" in line]
    assert [lines[number - 1].split(":")[0].strip() for number in marked] == [
        "deaths",
        "deaths",
        "population",
    ]
    fill_in(tmp_path, 2, 1.5, 0.001)
    capsys.readouterr()
    assert main(["run", str(tmp_path / "town")]) == 2
    assert set(re.findall(r"study.yaml, line (\d+): (\w+)", capsys.readouterr().err)) == {
        (str(marked[-1]), "population")
    }
    fill_in(tmp_path, "900000  # was FILL IN")
    fits = [fit.data for fit in read_and_slice(planned(tmp_path))[1].values() if "deaths" in fit.data.series]
    assert {fit.severity["deaths"].median for fit in fits} >= {0.001}


def test_a_disease_with_no_preset_is_spelt_out_and_takes_nothing_from_another(tmp_path):
    write_counts(tmp_path, outbreak())
    assert init(tmp_path, "--disease", "Fever: #2") == 0
    fill_in(tmp_path, 6, 0, 3, 4, 2, 9, 4, 0.1, 0.5)
    planned(tmp_path).check()
    disease = planned(tmp_path).study.disease
    assert (disease.name, disease.preset, disease.ascertainment) == ("Fever: #2", None, (0.1, 0.5))


@pytest.mark.parametrize("step", [1, 7])
def test_several_seasons_are_pointed_out_and_the_advice_keeps_the_last(tmp_path, capsys, step):
    days = np.arange(0, 1095, step)
    waves = sum(
        size * np.exp(-(((days - peak) / 35) ** 2)) for peak, size in [(150, 90), (530, 25), (900, 60)]
    )
    counts = np.random.default_rng(0).poisson(step * (1 + waves))
    save(tmp_path, pd.DataFrame({"date": [day(int(k)) for k in days], "cases": counts}))
    assert init(tmp_path, "--disease", "influenza") == 0
    flags = advised(tmp_path, capsys, r"holds 3 seasons.* pass (--from [\d-]+)")
    assert str(day(600)) < flags[1] < str(day(830))
    assert init(tmp_path, "--disease", "influenza", *flags) == 0
    assert "seasons" not in capsys.readouterr().err
