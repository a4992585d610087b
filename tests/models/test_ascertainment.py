"""When ascertainment has swings, and the room that its prior leaves. test_reference.py has their density."""

import numpy as np
import pytest
from support import START, day, fit_data, one_draw

from undercount.errors import InputError
from undercount.fitting.calibrate import _is_beyond_limit
from undercount.fitting.sampling import SUMMARY
from undercount.fitting.whole import sample_posterior
from undercount.models import build_model
from undercount.models.robust.findings import on_reach
from undercount.study.evidence import DatedDelay, Severity
from undercount.study.fit_data import Daily
from undercount.study.schema import Event
from undercount.study.timeline import ACTUAL

SAMPLER = {"chains": 2, "draws": 300, "target_ess": 50}


def with_admissions(cases, span=1, **changes):
    """Beside a steady 200 admissions a day."""
    days = len(cases)
    counts = {"cases": cases, "admissions": np.random.default_rng(0).poisson(200, days)}
    series = {
        name: Daily(
            start=START,
            counts=[span * count if (k + 1) % span == 0 else None for k, count in enumerate(own)],
            spans=[span if (k + 1) % span == 0 else 1 for k in range(days)],
        )
        for name, own in counts.items()
    }
    return fit_data(
        "renewal",
        cases,
        series=series,
        population=1e9,
        events=[],
        delays={"admissions": [DatedDelay(mean=6, sd=3)]},
        severity={"admissions": Severity(median=0.04, logit_sd=0.5)},
        **changes,
    )


@pytest.mark.parametrize(
    ("days", "changes", "has_swings"),
    [
        (280, {}, True),
        (266, {}, False),
        (280, {"span": 7}, False),
        (280, {"settings": {"ascertainment_swings": False}}, False),
        (280, {"settings": {"ascertainment_drift": False}}, False),
        (70, {"settings": {"ascertainment_swings": True}}, True),
    ],
)
def test_a_long_series_of_daily_cases_has_swings(days, changes, has_swings):
    model = build_model(with_admissions(np.full(days, 1000), **changes))
    assert ("ascertainment_swing" in model.latents) == has_swings


def test_a_scale_of_zero_is_refused_with_the_setting_to_write():
    with pytest.raises(InputError, match=r"cannot be 0.*ascertainment_swings: false"):
        build_model(with_admissions(np.full(280, 1000), priors={"ascertainment_swing_scale": 0}))


def test_weeks_of_more_and_less_testing_are_not_taken_for_infections():
    rng, days = np.random.default_rng(1), np.arange(280)
    testing = np.interp(days, np.linspace(0, 279, 41), rng.normal(0, 0.25, 41))
    posterior = sample_posterior(with_admissions(rng.poisson(1000 * np.exp(testing)), sampler=SAMPLER))
    paths = posterior.model.simulate(posterior.draws(100, SUMMARY)[0], ACTUAL)
    infections, share = (
        np.log(np.median(paths[name], axis=0)) for name in ("infections", "ascertained_share")
    )
    assert infections.std() < 0.2 * testing.std()
    assert np.corrcoef(share, testing)[0, 1] > 0.95
    assert np.median(posterior.values["ascertainment_swing_scale"]) == pytest.approx(0.25, rel=0.3)


def attack_rates(**changes):
    """Of a wave whose cases are a tenth of the people, and whose reporting may have changed by any factor."""
    days = np.arange(70)
    cases = np.random.default_rng(2).poisson(350 * np.exp(-(((days - 35) / 16) ** 2)))
    events = [Event(name="tests", date=day(55), kind="reporting")]
    data = fit_data("renewal", cases, population=1e5, events=events, sampler=SAMPLER, **changes)
    posterior = sample_posterior(data)
    paths = posterior.model.simulate(posterior.draws(300, SUMMARY)[0], ACTUAL)
    return paths["cumulative_infections"][:, posterior.model.sources.informed_days - 1] / 1e5


def test_a_share_below_its_peak_does_not_let_the_default_prior_infect_everyone():
    rates = attack_rates(priors={"reporting_change_1": {"lognormal": [3, 0.3]}})
    assert rates.max() < 0.9 and np.mean(rates > 0.6) > 0.05


def test_a_studys_own_prior_may_infect_nearly_everyone():
    priors = {"peak_ascertainment": {"logitnormal": [0.11, 0.03]}, "reporting_change_1": 1}
    assert np.median(attack_rates(priors=priors)) > 0.86


def crowded(**changes):
    events = [Event(name="tests", date=day(30), kind="reporting")]
    return build_model(fit_data("renewal", [100] * 40, population=1e5, events=events, **changes))


STATED = {"priors": {"peak_ascertainment": {"logitnormal": [0.1, 1]}}}


@pytest.mark.parametrize(
    ("changes", "share", "is_limited"),
    [
        ({}, 0.2, False),
        ({}, 0.05, True),
        ({"settings": {"depletion": True}}, 0.05, False),
        (STATED, 0.05, False),
        (STATED | {"learnt_priors": ["peak_ascertainment"]}, 0.05, True),
    ],
)
def test_a_fit_that_reaches_the_limit_says_so(changes, share, is_limited):
    model = crowded(**changes)
    draw = one_draw(model, r_1=1, initial_cases=120, peak_ascertainment=share)
    assert any("depletion: true" in text for _, text in on_reach(model, model.replay(draw))) == is_limited


def test_calibration_keeps_a_truth_as_often_as_the_limit_does():
    model, rng = crowded(), np.random.default_rng(0)
    draw = one_draw(model, r_1=1, initial_cases=105, peak_ascertainment=0.05)
    left = model.simulate(draw, ACTUAL)["susceptible"][0, model.sources.informed_days - 1]
    kept = np.mean([not _is_beyond_limit(model, draw, rng) for _ in range(2000)])
    assert 0.1 < kept < 0.9 and kept == pytest.approx(np.exp(-(((0.25 - left) / 0.04) ** 2) / 2), abs=0.04)
