"""Wastewater and visits: their noise, the pooling of sites, their files, and fits to a simulation of our own."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numerics import values_of
from scipy import stats
from support import day

import undercount
from undercount import InputError
from undercount.fitting.calibrate import _blank_outbreak, _usable_outbreak, _with_streams
from undercount.inference.autodiff.arrays import as_array
from undercount.jobs.plan import Plan
from undercount.jobs.planning import read_and_slice
from undercount.models import build_model
from undercount.notebook import slice_series
from undercount.series.sites import pool_sites
from undercount.streams.indicators import Censored
from undercount.study.calibration import Design

DAYS, PEOPLE, DISEASE = 84, 1e6, "covid-19-omicron"
DATES = pd.date_range(day(0), periods=DAYS)
QUICK = {"chains": 2, "draws": 200, "target_ess": 50}
GROWTH, FALL, LOAD, STEP, VISITS_LEVEL, BACKGROUND = 0.1, -0.06, 3e9, 4.0, 2000, 0.4


def seen_after(mean, sd):
    """Infections for each person, spread over a gamma delay."""
    time = np.arange(-40, DAYS)
    infections = 40 * np.exp(GROWTH * np.minimum(time, 35) + FALL * np.maximum(time - 35, 0))
    masses = np.diff(stats.gamma((mean / sd) ** 2, scale=sd**2 / mean).cdf(np.arange(41) - 0.5))
    return np.convolve(infections, masses)[40 : 40 + DAYS] / PEOPLE


def sewage():
    """With non-detects, an outlier, and a new method from day 56."""
    levels = LOAD * seen_after(6.7, 4.7) * np.exp(0.2 * np.random.default_rng(1).standard_t(4, DAYS))
    levels[30] *= 50
    levels[56:] *= STEP
    method = np.where(np.arange(DAYS) < 56, "old", "new")
    return pd.DataFrame({"level": np.where(levels < 1.5e5, 0, levels), "method": method}, DATES)


def visits():
    noise = np.exp(0.05 * np.random.default_rng(2).standard_t(4, DAYS))
    return pd.Series((VISITS_LEVEL * seen_after(6.2, 3) + BACKGROUND) * noise, DATES)


def euler_lotka(growth):
    return (1 + growth * 2.4**2 / 3.5) ** ((3.5 / 2.4) ** 2)


@given(level=st.floats(1e-6, 1e9), noise=st.floats(0.02, 2), limit=st.floats(1e-3, 1e3))
def test_a_non_detect_has_the_chance_of_lying_below_the_limit(level, noise, limit):
    seen = Censored(as_array([level] * 2), as_array(noise), np.full(2, limit), np.full(2, 1.5))
    ours = values_of({"terms": seen.log_density(np.array([0, 2 * limit]))})["terms"]
    law = stats.t(4, np.log(level), 1.5 * noise)
    exact = [law.logcdf(np.log(limit)), law.logpdf(np.log(2 * limit)) - np.log(2 * limit)]
    assert ours == pytest.approx(exact, abs=1e-6)


def test_non_detects_are_simulated_as_often():
    values = Censored(np.full(50_000, 10.0), 0.5, np.array(7.0), np.array(2.0)).sample(
        np.random.default_rng(1)
    )
    assert np.mean(values == 0) == pytest.approx(stats.t.cdf(np.log(0.7), 4), abs=0.01)


@pytest.mark.parametrize("seed", range(3))
def test_sites_that_come_and_go_make_no_step(seed):
    rng, truth = np.random.default_rng(seed), 100 * np.exp(np.sin(np.arange(DAYS) / 12))
    # Each has its factor and its days. The last shares no date with another.
    sites = {
        "a": (1, range(0, 60, 2)),
        "b": (0.2, range(0, 84, 2)),
        "c": (30, range(40, 84, 2)),
        "d": (5, range(1, 84, 2)),
    }
    samples = pd.concat(
        pd.DataFrame(
            {"value": factor * truth[days] * rng.lognormal(0, 0.1, len(days)), "site": site}, DATES[days]
        )
        for site, (factor, days) in sites.items()
    ).assign(days=1)
    samples.loc[(samples["site"] == "a") & (samples.index == DATES[50]), "value"] *= 1000
    pooled = pool_sites(samples, 1)
    errors = np.log(pooled["value"].to_numpy() / truth)
    assert np.abs(errors - errors.mean()).max() < 0.35
    assert abs(errors[:40].mean() - errors[60:].mean()) < 0.1
    assert pooled["variance"].iloc[44] < pooled["variance"].iloc[10] < pooled["variance"].iloc[11]


def test_a_site_counts_by_its_population():
    rising = np.exp(np.arange(DAYS) / 100)
    city = pd.DataFrame({"value": rising, "site": "city", "population": 1e6}, DATES)
    village = pd.DataFrame({"value": 1 / rising, "site": "village", "population": 1e3}, DATES)
    pooled = pool_sites(pd.concat([city, village]).assign(days=1), 1)["value"]
    assert (pooled / pooled.iloc[0]).to_numpy() == pytest.approx(rising, rel=0.01)


def planned(folder, rows=(), heading="date,level", more="", name="wastewater", fit=None, **source):
    usual = [f"{day(k)},{100 + k}{more}" for k in range(20)]
    (folder / "levels.csv").write_text("\n".join([heading, *usual, *rows]))
    (folder / "cases.csv").write_text("date,cases\n" + "".join(f"{day(k)},{20 + k % 5}\n" for k in range(30)))
    study = {
        "name": "town",
        "series": {"cases": {"file": "cases.csv"}, name: {"file": "levels.csv", **source}},
        "locations": {"town": {"population": 10_000}},
        "fits": [{"model": "renewal", **(fit or {})}],
    }
    return Plan(study, [folder / "study.yaml"])


def sliced(*given, **changes):
    return next(iter(read_and_slice(planned(*given, **changes))[1].values())).data


def test_non_detects_are_read_with_a_note(tmp_path):
    cells = ["<LOD", "< 50", "ND", "0", "Not detected", "NA", "7.5"]
    raw, _ = read_and_slice(planned(tmp_path, [f"{day(20 + k)},{cell}" for k, cell in enumerate(cells)]))
    series = raw.locations["town"]["wastewater"]
    assert (
        series.counts == [*range(100, 120), 0, 0, 0, 0, 0, None, 7.5] and series.columns["limit"][20] == 7.5
    )
    assert any("row 22" in note and "limit of detection, in 5 of 27" in note for note in series.notes)
    in_memory = pd.Series([*range(100, 120), "<LOD"], DATES[:21])
    data = slice_series({"wastewater": in_memory}, "renewal", {"population": PEOPLE})
    assert data.series["wastewater"].counts[-1] == 0


SITES = {"heading": "date,level,site,population", "more": ",a,500"}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"rows": [f"{day(20)},-2"]}, "row 22: -2 is below zero. Give levels, not their logarithms"),
        ({"rows": [f"{day(20)},-2"], "name": "visits"}, "row 22: -2 is below zero"),
        ({"rows": [f"{day(20)},high"]}, 'row 22.*"high" is not a number'),
        ({"rows": [f"{day(19)},5"]}, "row 22: .* has a level already.*`site`"),
        ({"rows": [f"{day(19)},5"], "name": "visits"}, "row 22: .* has a value already"),
        ({"rows": [f"{day(19)},5,b,0"], **SITES}, "row 22: a population of 0"),
        ({"rows": [f"{day(19)},5,b,"], **SITES}, "row 22: .* no population"),
        ({"rows": [f"{day(19)},5,,500"], **SITES}, "row 22: .* no site"),
        (
            {"rows": [f"{day(19)},5,b,y"], "heading": "date,level,site,method", "more": ",a,x"},
            "row 22: .* two methods",
        ),
        ({"rows": [f"{day(20)},ND"], "from": day(20)}, "every sample is a non-detect"),
        ({"every_days": 7, "name": "deaths"}, "`every_days` is for levels"),
        ({"method_changes": day(40)}, "method_changes: .* is outside the data"),
        ({"method_changes": day(9), "name": "visits"}, "`method_changes` is for wastewater"),
        ({"method_changes": day(9), "name": "deaths"}, "`method_changes` is for wastewater"),
    ],
)
def test_a_mistake_is_named(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        sliced(tmp_path, **changes)


def test_a_smoothed_series_is_thinned_from_its_first_value(tmp_path):
    rows = [f"{day(21)},", f"{day(23)},5", f"{day(29)},6"]
    data = sliced(tmp_path, rows, name="visits", every_days=7)
    values = data.series["visits"].observations(day(0), 30)[0]
    assert np.flatnonzero(np.isfinite(values)).tolist() == [0, 7, 14, 23]


def test_a_dated_change_of_method_has_a_factor_if_the_fit_meets_it(tmp_path):
    data = sliced(tmp_path, method_changes=day(9))
    assert data.series["wastewater"].columns["method"][8:10] == [0, 1]
    assert "wastewater_method_2" in build_model(data).priors
    later = sliced(tmp_path, method_changes=day(9), fit={"from": day(10)})
    assert "wastewater_method_2" not in build_model(later).priors


@pytest.mark.parametrize("name", ["wastewater", "visits"])
def test_a_fit_can_go_without_it_or_without_cases(tmp_path, name):
    assert list(sliced(tmp_path, name=name, fit={"without": name}).series) == ["cases"]
    assert list(sliced(tmp_path, name=name, fit={"without": "cases"}).series) == [name]


def test_calibration_simulates_both(tmp_path):
    design = Design.model_validate_json(planned(tmp_path).calibration_cases["renewal"])
    truth, data = _usable_outbreak(_with_streams(_blank_outbreak(design, 1)), np.random.default_rng(1))
    assert {"wastewater_level", "visits_background"} <= set(truth.values)
    assert all(len(set(data.series[name].counts) - {None}) > 1 for name in ("wastewater", "visits"))


def fitted_to(cases=None, sampler=QUICK, **given):
    fitted = undercount.fit(
        cases,
        "renewal",
        population=PEOPLE,
        disease=DISEASE,
        interventions=[day(36)],
        sampler=sampler,
        **given,
    )
    return fitted, fitted.estimates.set_index("quantity")


def assert_covered(estimates, **truths):
    for name, truth in truths.items():
        assert estimates.loc[name, "lower"] < truth < estimates.loc[name, "upper"], name


def test_wastewater_alone_gives_r_and_the_change_of_method():
    fitted, estimates = fitted_to(wastewater=sewage())
    assert_covered(
        estimates,
        r_before=euler_lotka(GROWTH),
        r_after=euler_lotka(FALL),
        wastewater_method_2=STEP,
        wastewater_noise=0.2,
    )
    assert estimates.loc["r_after", "upper"] < 1 < estimates.loc["r_before", "lower"]
    assert estimates.loc["wastewater_method_2", "lower"] > 2
    seen = fitted.predictive.dropna(subset="observed")
    assert 0.88 < seen["observed"].between(seen["lower"], seen["upper"]).mean() < 1


def test_visits_alone_give_r_and_their_background():
    # The background's lower end lies in a long tail, which needs whole chains.
    fitted, estimates = fitted_to(visits=visits(), sampler={})
    assert_covered(estimates, r_after=euler_lotka(FALL), visits_background=BACKGROUND, visits_noise=0.05)
    assert estimates.loc["visits_background", "lower"] > BACKGROUND / 2
    seen = fitted.predictive.dropna(subset="observed")
    assert seen["observed"].between(seen["lower"], seen["upper"]).mean() > 0.88


def test_beside_cases_of_a_known_share_their_levels_are_found():
    cases = pd.Series(np.random.default_rng(3).poisson(0.25 * PEOPLE * seen_after(7.2, 3.2)), DATES)
    _, estimates = fitted_to(
        cases,
        wastewater=sewage(),
        visits=visits(),
        priors={"peak_ascertainment": 0.25},
        settings={"ascertainment_drift": False},
    )
    for name, truth in (("wastewater_level", LOAD), ("visits_level", VISITS_LEVEL)):
        assert estimates.loc[name, "median"] == pytest.approx(truth, rel=0.15)
