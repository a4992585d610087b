"""The two promises, as checks against what a release left in its folder under tests/."""

import json
import shutil
import subprocess
import sys

import h5py
import numpy as np
import pandas as pd
from support import ROOT
from workflows import run

import undercount
from undercount.fitting.posterior_file import read_posterior
from undercount.fitting.summarise import summarise
from undercount.study.timeline import ACTUAL

KEYS = ["model", "variant", "quantity"]
DRAWS, EVERY_DAYS = 2, 10


class Release:
    def __init__(self, name):
        self.folder = ROOT / "tests" / name
        self.stored = undercount.open_results(self.folder / "results/town")

    def printed(self):
        """What the program printed then, and what it prints now."""
        done = subprocess.run([sys.executable, self.folder / "program.py"], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return json.loads((self.folder / "printed.json").read_text()), json.loads(done.stdout)

    def run_again(self, tmp_path):
        """The study's new results, once it is checked that they have every old table, column and estimate."""
        folder = shutil.copytree(self.folder, tmp_path / "town")
        # The 250 draws that these studies keep seldom reach their target ESS of 200, so each chain would run to its limit.
        run(folder, "--config", "sampler={draws: 1000}")
        results = undercount.open_results(folder / "results/town")
        assert results["fits"]["converged"].all()
        for name in self.stored.tables:
            old = list(self.stored[name].columns)
            assert list(results[name].columns)[: len(old)] == old, name
        assert set(self.stored.provenance) <= set(results.provenance)
        both = self.beside(results)
        assert both["median"].notna().all(), both.loc[both["median"].isna(), KEYS]
        return results

    def beside(self, results):
        """Each stored estimate, in columns that end in `_then`, with the new one."""
        return self.stored["estimates"].merge(
            results["estimates"], on=KEYS, how="left", suffixes=("_then", "")
        )

    def summarised_again(self, model, variant="robust"):
        """A fit's stored estimates, and those of its stored posterior, which must open whole. By quantity."""
        posterior = read_posterior(self.stored.folder / f"fits/town/{model}/{variant}/posterior.nc")
        opened = self.stored.posterior("town", model, variant).posterior
        assert set(opened.data_vars) == set(posterior.values)
        assert all(np.array_equal(opened[name], values) for name, values in posterior.values.items())
        then = self.stored["estimates"].query("model == @model and variant == @variant")
        now = pd.DataFrame(summarise(posterior, [])["estimates"])
        return then.set_index("quantity"), now.set_index("quantity")


def check_same_fit(then, now, quantities):
    """Of a fit that a program printed: nothing is gone, and these old medians lie in the new intervals."""
    assert now["converged"]
    assert then["draws"].items() <= now["draws"].items()
    assert set(then["estimates"]) <= set(now["estimates"])
    for old, new in zip(then["columns"], now["columns"], strict=True):
        assert new[: len(old)] == old
    for quantity in quantities:
        lower, _, upper = now["estimates"][quantity]
        assert lower < then["estimates"][quantity][1] < upper, quantity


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


def check_stored_posterior(path):
    """It opens whole, and gives what `read_from` gave in its release, which lies beside it."""
    posterior = read_posterior(path)
    with h5py.File(path) as file:
        for group, opened in (("posterior", posterior.values), ("latent", posterior.latent)):
            for key in file[group]:
                assert file[group][key].ndim == 1 or np.array_equal(file[group][key], opened[key]), key
    now = read_from(posterior)
    for kind, by_name in json.loads(path.with_suffix(".json").read_text()).items():
        for key, then in by_name.items():
            found = np.asarray(now[kind][key], float)
            np.testing.assert_allclose(found, then, rtol=1e-5, atol=1e-9, err_msg=f"{kind}: {key}")
