"""`init` on locations: their populations, their holidays and who can be infected."""

import re

import numpy as np
import pandas as pd
import pytest
from starters import fill_in, init, planned, save, table, written
from support import MIRROR, day, needs_mirror, outbreak
from workflows import write_counts

from undercount.jobs.planning import read_and_slice


def test_by_makes_a_pooled_study_and_says_what_it_leaves_out(tmp_path, capsys):
    spiked = outbreak(seed=2)
    spiked[20] = 9000
    places = {"NO": outbreak(), 'a: "b" #c': spiked, "quiet": np.zeros(50, int), "Total": outbreak() * 2}
    pd.concat(table(counts, region=name) for name, counts in places.items()).to_csv(
        tmp_path / "cases.csv", index=False
    )
    sizes = pd.DataFrame({"name": list(places)[:3], "people": [2_000_000, 900_000, 5000]})
    sizes.to_csv(tmp_path / "sizes.csv", index=False)
    assert init(tmp_path, "--by", "region", size=("--populations", str(tmp_path / "sizes.csv"))) == 0
    study, warnings = written(tmp_path, accept=True)[1], capsys.readouterr().err
    assert {name: len(place.corrections) for name, place in study.locations.items()} == {
        "NO": 0,
        'a: "b" #c': 1,
    }
    assert study.pool and study.locations["NO"].series["cases"][0].where == {"region": "NO"}
    assert 'for want of a row in sizes.csv: "Total"' in warnings and '"quiet" is left out' in warnings


@pytest.mark.parametrize(
    "codes", [["AR", "AZ", "CA"], ["AK", "AL", "AR", "AZ", "CA", "CO"], ["DE", "FR", "SE"]]
)
def test_a_place_whose_code_is_a_word_for_a_date_is_not_taken_for_a_heading(tmp_path, codes):
    save(tmp_path, pd.concat(table(outbreak(), state=code) for code in codes))
    sizes = {code: 900_000 + k for k, code in enumerate(codes)}
    other_columns = {"code": codes, "name": [f"State {code}" for code in codes], "population": sizes.values()}
    pd.DataFrame(other_columns).to_csv(tmp_path / "sizes.csv", index=False)
    assert init(tmp_path, "--by", "state", size=("--populations", str(tmp_path / "sizes.csv"))) == 0
    assert {name: place.population for name, place in written(tmp_path)[1].locations.items()} == sizes


def test_locations_without_their_populations_get_a_line_each(tmp_path):
    save(tmp_path, pd.concat(table(outbreak(), region=name) for name in ("north", "south")))
    assert init(tmp_path, "--by", "region", size=()) == 0
    fill_in(tmp_path, 700_000, 800_000)
    assert [place.population for place in planned(tmp_path).study.locations.values()] == [700_000, 800_000]


@needs_mirror
def test_the_influenza_hubs_own_table_of_locations_gives_every_state(tmp_path):
    flags = ["--admissions", "value", "--disease", "influenza", "--from", "2023-10-01", "--to", "2024-05-04"]
    sizes = ("--by", "location_name", "--populations", str(MIRROR / "flu-locations.csv"))
    assert init(tmp_path, *flags, size=sizes, data=MIRROR / "flu-truth.csv") == 0
    assert len(written(tmp_path)[1].locations) == 53


def test_a_countrys_holidays_reach_the_series(tmp_path, capsys):
    """Norway's code is one that YAML would read as false."""
    write_counts(tmp_path, outbreak())
    with pytest.raises(SystemExit):
        init(tmp_path, "--country", "Norway")
    assert "ISO code" in capsys.readouterr().err
    assert init(tmp_path, "--country", "no") == 0
    maundy_thursday = day(31)
    assert maundy_thursday in read_and_slice(planned(tmp_path))[0].locations["town"]["cases"].holidays


def scenario_notes(folder):
    fitted = read_and_slice(planned(folder))[1]["town/renewal/robust"].data
    return fitted.immune, [note.text for note in fitted.notes if note.kind == "scenario"]


@pytest.mark.parametrize(
    ("flag", "immune"), [("0", 0), ("0.9", 0.9), ("90%", 0.9), ("85,95%", {"uniform": [0.85, 0.95]})]
)
def test_the_immune_reach_the_fit_and_settle_the_question(tmp_path, capsys, flag, immune):
    write_counts(tmp_path, outbreak())
    assert init(tmp_path, "--disease", "measles", "--intervention", day(20), "--immune", flag) == 0
    assert scenario_notes(tmp_path) == (immune, []) and "who can be" not in capsys.readouterr().err


@pytest.mark.parametrize("flag", ["90", "1", "nan", "most", "0.9,0.8", "0,9", "0.1,0.2,0.3"])
def test_what_is_no_share_is_refused(tmp_path, capsys, flag):
    with pytest.raises(SystemExit):
        init(tmp_path, "--immune", flag)
    assert "give a share" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("disease", "dates", "asked"),
    [("mpox", [day(20)], ["Warning"]), ("mpox", [], ["Note"]), ("sars", [day(20)], [])],
)
def test_who_can_be_infected_is_asked_and_the_scenarios_say_if_it_is_open(
    tmp_path, capsys, disease, dates, asked
):
    write_counts(tmp_path, outbreak())
    assert init(tmp_path, "--disease", disease, *(f"--intervention={date}" for date in dates)) == 0
    text = written(tmp_path)[0]
    for shown in (text, capsys.readouterr().err):
        assert re.findall(r"(\w+): who can be infected", shown) == asked
    notes = scenario_notes(tmp_path)[1]
    assert ["All 2,000,000 people" in note for note in notes] == [True] * (asked == ["Warning"])
    (tmp_path / "town/study.yaml").write_text(text.replace("# immune:", "immune:"))
    assert not scenario_notes(tmp_path)[1]
