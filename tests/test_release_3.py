"""The two promises, held against a program, a stream and two posteriors of format 3, all made with 8a3339f.

Each posterior keeps a few draws of short chains, and has beside it what `read_from` gave in that release. `endemic` is 600 days of
cases, admissions and the four levels, with waning immunity. `small` has chance, an event and a user's stream.
"""

import json
import runpy

import h5py
import numpy as np
import pandas as pd
import pytest
from releases import check_same_fit
from support import ROOT

from undercount.fitting.posterior_file import read_posterior
from undercount.fitting.summarise import summarise
from undercount.study.timeline import ACTUAL

FOLDER = ROOT / "tests/release_3"
DRAWS, EVERY_DAYS = 2, 10


def read_from(posterior):
    """Numbers by kind and name."""
    model, (draws, rng) = posterior.model, posterior.draws(DRAWS, 0)
    paths = model.simulate(draws, ACTUAL)
    predictions = model.predict(draws, paths, rng)
    estimates = pd.DataFrame(summarise(posterior, [])["estimates"]).set_index("quantity")
    return {
        "priors": {name: [prior.at(-1), prior.at(1)] for name, prior in model.priors.items()},
        "paths": {name: path[:, ::EVERY_DAYS] for name, path in paths.items()},
        "expected": {own.series: own.expected[:, ~np.isnan(own.observed)] for own in predictions},
        "log_likelihood": model.pointwise(draws, predictions),
        "estimates": {name: row[["lower", "median", "upper"]] for name, row in estimates.iterrows()},
    }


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
    posterior = read_posterior(FOLDER / f"{name}.nc")
    with h5py.File(FOLDER / f"{name}.nc") as file:
        for group, opened in (("posterior", posterior.values), ("latent", posterior.latent)):
            for key in file[group]:
                assert file[group][key].ndim == 1 or np.array_equal(file[group][key], opened[key]), key
    now = read_from(posterior)
    for kind, by_name in json.loads((FOLDER / f"{name}.json").read_text()).items():
        for key, then in by_name.items():
            found = np.asarray(now[kind][key], float)
            np.testing.assert_allclose(found, then, rtol=1e-5, atol=1e-9, err_msg=f"{kind}: {key}")
