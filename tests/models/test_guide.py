"""The guided filter estimates the same likelihood as blind particles, with far less noise."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special
from support import day, fit_data, one_draw

from undercount.inference.particle_filter import filter_once, new_swarm, smoothed_noise
from undercount.inference.streams import new_stream
from undercount.models import build_model
from undercount.models.liang_seiqr.robust import GUIDED_FROM
from undercount.study.schema import Serosurvey
from undercount.study.timeline import ACTUAL

# An early cluster, which steady growth from one case a day explains only by luck. One count covers three days.
COUNTS = [1, 0, 2, 3, 6, 4, 9, 8, None, None, 21, 5, 6, None, 4, 5, 3, 6, 7, 6, 9, 8, 7, 9, 6]
SPANS = [3 if number == 10 else 1 for number in range(len(COUNTS))]
VALUES = {"initial_cases": 1.5, "peak_ascertainment": 0.8, "dispersion": 0.15, "r_1": 1.3, "r_2": 0.8}


def estimates(model, draws, particles, passes):
    target, theta, stream = model.target(), model.theta(draws)[0], new_stream(0)
    swarm = new_swarm(target, particles)
    return np.array([filter_once(target, theta, swarm, stream) for _ in range(passes)])


@pytest.mark.parametrize("delay", [0, 6])
def test_the_estimate_is_unbiased_and_less_noisy(delay):
    survey = Serosurvey(date=day(42), tested=20_000, positive=3)
    model = build_model(fit_data("liang_seiqr", COUNTS, SPANS, serosurveys=[survey]))
    draws = one_draw(model, **VALUES, report_delay_days=delay)
    blind, guided = (
        estimates(model, draws, GUIDED_FROM - 1, 20_000),
        estimates(model, draws, GUIDED_FROM, 2000),
    )
    error = np.hypot(*(special.softmax(values).std() * np.sqrt(len(values)) for values in (blind, guided)))
    assert special.logsumexp(guided, b=1 / len(guided)) == pytest.approx(
        special.logsumexp(blind, b=1 / len(blind)), abs=4 * error
    )
    assert error < 0.04 and guided.std() < blind.std() / 2


def test_smoothed_paths_carry_the_luck_that_the_counts_need():
    model = build_model(fit_data("liang_seiqr", COUNTS, SPANS, until=day(40)))
    draws = one_draw(model, **VALUES)
    theta, target = np.repeat(model.theta(draws), 300, axis=0), model.simulation_target()
    unlucky = model.simulate(draws, ACTUAL)["expected"][0, :25].sum()
    noise, _ = smoothed_noise(target, theta, 64, new_stream(0))
    draws.values, draws.noise = {name: value.repeat(300) for name, value in draws.values.items()}, noise
    total = model.simulate(draws, ACTUAL)["expected"][:, :25].sum(axis=1).mean()
    assert unlucky < 0.6 * total and total == pytest.approx(sum(filter(None, COUNTS)), rel=0.25)
    # Past the last count, nothing steers the paths.
    assert noise[:, :3, 25:].mean() == pytest.approx(0, abs=0.04)


@given(st.lists(st.floats(-2.5, 2.5), min_size=16, max_size=16))
def test_the_guide_is_finite_across_the_prior(scores):
    target = build_model(fit_data("liang_seiqr", COUNTS, SPANS)).target()
    theta = target.parameters(np.array([scores]))[0]
    value, work = target.run(theta)
    if value > -np.inf:
        swarm = new_swarm(target, GUIDED_FROM)
        target.advance(
            0, theta, target.inputs, work, swarm.states, swarm.scratch, swarm.noise[0], new_stream(0)
        )
        assert np.isfinite(work).all() and work[-1].any()
