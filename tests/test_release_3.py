"""The two promises, held against a program, a stream and two posteriors of format 3, all made with 8a3339f.

Each posterior keeps a few draws of short chains, and has beside it what `read_from` gave in that release. `endemic` is 600 days of
cases, admissions and the four levels, with waning immunity. `small` has chance, an event and a user's stream.
"""

import json
import runpy

import pytest
from releases import check_same_fit, check_stored_posterior
from support import ROOT

FOLDER = ROOT / "tests/release_3"


def test_the_program_still_runs(capsys):
    runpy.run_path(str(FOLDER / "program.py"))
    then, now = json.loads((FOLDER / "printed.json").read_text()), json.loads(capsys.readouterr().out)
    check_same_fit(then, now, ["r_1", "r_2", "total_infections", "calls_share"])
    assert now["attributable"] is then["attributable"]
    assert now["series"] == then["series"] and set(then["curves"]) <= set(now["curves"]) and now["axes"]
    for place, old in then["forecasts"].items():
        assert now["forecasts"][place]["shape"] == old["shape"]
        # The method may improve, so only the size is held.
        assert 0.5 < now["forecasts"][place]["median"] / old["median"] < 2


@pytest.mark.parametrize("name", ["endemic", "small"])
def test_a_stored_posterior_opens_whole_and_gives_what_it_gave(name, monkeypatch):
    monkeypatch.chdir(FOLDER)
    check_stored_posterior(FOLDER / f"{name}.nc")
