"""A posterior of format 2 is replayed by the rules under which it was drawn, where today's defaults differ."""

import json

import h5py
import numpy as np
import pytest
from support import START, day, fit_data

from undercount.fitting.posterior import Posterior
from undercount.fitting.posterior_file import read_posterior, write_posterior
from undercount.models import build_model
from undercount.study.evidence import DatedDelay, Serosurvey, Severity
from undercount.study.fit_data import Daily
from undercount.study.schema import Disease
from undercount.study.timeline import ACTUAL

LATER_KEYS = ("immunity_days", "positive_days", "immunity_matters", "spread_through")
LATER_PARAMETERS = (
    "generation_spread",
    "offspring_dispersion",
    "immunity_days",
    "deaths_drift_scale",
    "ascertainment_swing_scale",
)
HALF_INFECTED = [Serosurvey(date=day(55), tested=1000, positive=450)]


def reopened(path, days, knots, **changes):
    """The paths of one draw whose walk has log R at 0.01 on every second knot, and at 0 between."""
    series = {
        name: Daily(start=START, counts=[count] * days, spans=[1] * days)
        for name, count in (("cases", 10), ("deaths", 1))
    }
    data = fit_data(
        "renewal",
        [10] * days,
        series=series,
        variant="robust-old",
        events=[],
        delays={"deaths": [DatedDelay(mean=15, sd=7)]},
        severity={"deaths": Severity(median=0.01, logit_sd=0.5)},
        **changes,
    )
    values = {
        name: np.full((1, 1), {"r_1": 1.0, "peak_ascertainment": 0.5}.get(name, prior.at(0)))
        for name, prior in build_model(data).priors.items()
        if not prior.is_fixed and name not in LATER_PARAMETERS
    }
    latent = {
        "drift": np.resize([0.01, 0], (1, 1, knots)),
        "ascertainment_drift": np.zeros((1, 1, min(40, -(-days // 7)))),
    }
    write_posterior(Posterior(data, values, *np.zeros((2, 1, 1, 1)), [], 0, [1], latent), True, path)
    with h5py.File(path, "r+") as file:
        stored = json.loads(file["posterior"].attrs["fit_data"])
        stored["disease"] = {key: value for key, value in stored["disease"].items() if key not in LATER_KEYS}
        file["posterior"].attrs.update(format_version=2, fit_data=json.dumps(stored))
    posterior = read_posterior(path)
    assert {name for name, prior in posterior.model.priors.items() if not prior.is_fixed} == set(values)
    return {name: own[0] for name, own in posterior.model.simulate(posterior.draws(1, 0)[0], ACTUAL).items()}


@pytest.mark.parametrize(
    ("days", "spacing", "changes"),
    [
        (900, 8, {}),
        (60, 3, {"population": 8000, "serosurveys": HALF_INFECTED}),
        (300, 3, {"disease": Disease(preset="covid-19-omicron")}),
    ],
)
def test_r_is_the_stored_walk_and_immunity_lasts(tmp_path, days, spacing, changes):
    knots = -(-(days - 1) // spacing)
    paths = reopened(tmp_path / "posterior.nc", days, knots, **changes)
    walk = np.interp(np.arange(days), spacing * np.arange(knots + 1), np.resize([0, 0.01], knots + 1))
    assert paths["r"] == pytest.approx(np.exp(walk), rel=2e-4)
    assert "ever_infected" not in paths


def test_where_the_counts_alone_showed_depletion_it_is_still_modelled(tmp_path):
    paths = reopened(tmp_path / "posterior.nc", 60, 20, population=2300)
    assert paths["r"][::6] == pytest.approx(paths["susceptible"][::6])
