"""Which fits have a case mix and trends, and what the case mix moves. test_reference.py has its density."""

import numpy as np
import pytest
from support import START, fit_data, one_draw, outbreak

from undercount.errors import InputError
from undercount.models import build_model
from undercount.models.robust.findings import on_streams
from undercount.study.evidence import DatedDelay, Severity
from undercount.study.fit_data import Daily
from undercount.study.timeline import ACTUAL

DELAY_DAYS = {"admissions": 6, "deaths": 18}
SEVERITY = {"admissions": 0.04, "deaths": 0.01}


def model_of(streams, days=300, **changes):
    counts = np.resize(outbreak(), days)
    series = {name: Daily(start=START, counts=list(counts), spans=[1] * days) for name in ("cases", *streams)}
    return build_model(
        fit_data(
            "renewal",
            counts,
            series=series,
            population=1e9,
            events=[],
            delays={name: [DatedDelay(mean=mean, sd=2)] for name, mean in DELAY_DAYS.items()},
            severity={name: Severity(median=share, logit_sd=0.5) for name, share in SEVERITY.items()},
            **changes,
        )
    )


@pytest.mark.parametrize(
    ("streams", "changes", "expected"),
    [
        (["admissions", "deaths"], {}, {"case_mix_drift_scale"}),
        (["visits", "occupancy"], {}, {"case_mix_drift_scale"}),
        (["admissions", "occupancy"], {}, set()),
        (["admissions", "deaths"], {"days": 200}, set()),
        (["admissions", "deaths", "wastewater"], {"days": 100}, {"case_mix_drift_scale"}),
        (["admissions", "deaths", "wastewater"], {"days": 100, "settings": {"severity_drift": False}}, set()),
        (["admissions", "deaths"], {"settings": {"case_mix_drift": False}}, set()),
        (["deaths", "wastewater"], {}, {"ascertainment_drift_trend"}),
        (["deaths", "wastewater"], {"settings": {"trends": False}}, set()),
        (
            ["admissions", "deaths", "wastewater"],
            {},
            {"case_mix_drift_scale", "case_mix_drift_trend", "ascertainment_drift_trend"},
        ),
    ],
)
def test_it_takes_two_severities_and_a_trend_takes_a_curve_of_the_infections(streams, changes, expected):
    optional = {"case_mix_drift_scale", "case_mix_drift_trend", "ascertainment_drift_trend"}
    assert optional & set(model_of(streams, **changes).priors) == expected


@pytest.mark.parametrize(("settings", "factor"), [({}, np.e), ({"first_swing": False}, 1)])
def test_the_first_day_swings_as_any_other_does_unless_that_is_turned_off(settings, factor):
    case_mix = model_of(["admissions", "deaths"], settings=settings).sources.case_mix
    of_knots = case_mix.swings.weights(np.array([0, 100])).sum(axis=1)
    assert np.exp(of_knots) == pytest.approx([factor, np.e])


def test_a_swing_reaches_each_stream_after_its_own_delay_and_its_curve_says_so():
    model = model_of(["admissions", "deaths"])
    plain, swung = (one_draw(model, r_1=1, initial_cases=1000) for _ in range(2))
    swung.values["case_mix_swing"] = np.eye(model.latents["case_mix_swing"].terms)[[10]]
    day_of_onset = model.sources.case_mix.swings.knot_days[10]
    before, after = (
        {own.series: own.expected[0] for own in model.predict(draw, {}, np.random.default_rng(0))}
        for draw in (plain, swung)
    )
    assert after["cases"] == pytest.approx(before["cases"])
    for name, curve in (("admissions", "admission_share"), ("deaths", "fatality")):
        factor, shown = after[name] / before[name], model.simulate(swung, ACTUAL)[curve][0] / SEVERITY[name]
        assert factor.argmax() == pytest.approx(day_of_onset + DELAY_DAYS[name], abs=1)
        assert factor.max() > 2.3 and shown == pytest.approx(factor, rel=0.15)


@pytest.mark.parametrize(("walk", "setting"), [("case_mix", "case_mix_drift"), ("deaths", "severity_drift")])
def test_a_scale_of_zero_is_refused_with_a_setting_that_works(walk, setting):
    with pytest.raises(InputError, match=f"{setting}: false"):
        model_of(["admissions", "deaths"], priors={f"{walk}_drift_scale": 0})
    assert f"{walk}_drift" not in model_of(["admissions", "deaths"], settings={setting: False}).latents


@pytest.mark.parametrize("scale", ["case_mix_drift_scale", "case_mix_swing_scale"])
def test_a_scale_of_zero_is_refused_with_the_setting_to_write(scale):
    with pytest.raises(InputError, match=f"{scale}: it cannot be 0.*case_mix_drift: false"):
        model_of(["admissions", "deaths"], priors={scale: 0})


@pytest.mark.parametrize(
    ("scales", "named"),
    [
        ({}, []),
        ({"deaths_drift_scale": 0.4}, ["The deaths series"]),
        ({"case_mix_swing_scale": 0.8}, ["The deaths series", "The admissions series"]),
        ({"case_mix_drift_scale": 0.8}, ["The deaths series", "The admissions series"]),
        ({"ascertainment_swing_scale": 0.8}, ["The cases contradict"]),
    ],
)
def test_a_drift_that_takes_up_a_conflict_between_streams_is_named(scales, named):
    model = model_of(["admissions", "deaths"])
    warnings = on_streams(model, model.replay(one_draw(model, r_1=1, **scales)))
    assert sorted(" ".join(text.split()[:3]) for _, text in warnings) == sorted(named)
