import numpy as np
import pytest
from scipy import integrate, stats
from support import one_draw, wuhan

from undercount.models import build_model
from undercount.models.shared.base import Draws
from undercount.models.wang_seiahr.stochastic import simulate_outbreaks
from undercount.study.timeline import ACTUAL

N, PERIOD = 1e7, np.repeat([0, 1, 2, 3], [10, 12, 10, 17])
VALUES = {
    "transmission_rate_1": 1.7,
    "transmission_rate_2": 0.6,
    "transmission_rate_3": 0.2,
    "dispersion": 0.5,
}
VALUES |= {"ascertained_share_1": 0.2, "ascertained_share_2": 0.2, "ascertained_share_3": 0.2}


def equations(_, state, period):
    s, e, i, a, h, _, _ = state
    b, dq, n = [1.7, 1.7, 0.6, 0.2][period], [10, 7, 5, 2][period], [5e5, 8e5, 0, 0][period]
    force, m = b * (i + a) / N, n / (N - i - h)
    return np.array(
        [
            n - force * s - m * s,
            force * s - e / 5.2 - m * e,
            0.2 * e / 5.2 - i / dq - i / 2.3,
            0.8 * e / 5.2 - a / 2.3 - m * a,
            i / dq - h / 30,
            (i + a) / 2.3 + h / 30 - m * state[5],
            0.2 * e / 5.2,
        ]
    )


def reference(step):
    states = [np.array([N - 533, 346, 80, 80, 27, 0, 0])]
    for period in PERIOD:
        states.append(step(states[-1], period))
    return np.array(states).T


def euler(state, period):
    return state + equations(0, state, period)


def accurate(state, period):
    return integrate.solve_ivp(equations, (0, 1), state, args=(period,), rtol=1e-10, atol=1e-8).y[:, -1]


@pytest.mark.parametrize(("variant", "step"), [("published", euler), ("published-accurate", accurate)])
def test_the_solver_equals_its_reference(variant, step):
    model, states = build_model(wuhan("wang_seiahr", variant)), reference(step)
    paths = model.simulate(one_draw(model, **VALUES), ACTUAL)
    assert paths["ascertained_onsets"][0] == pytest.approx(np.diff(states[6]), rel=1e-4)
    i, a, dq = states[2, 1:], states[3, 1:], np.array([10, 7, 5, 2])[PERIOD]
    r = 2.3 * np.array([1.7, 1.7, 0.6, 0.2])[PERIOD] * (a + i * dq / (2.3 + dq)) / (a + i)
    assert paths["r"][0] == pytest.approx(r, rel=1e-4)


def test_on_onset_dates_the_likelihood_is_poisson():
    model = build_model(wuhan("wang_seiahr").model_copy(update={"dated_by": "onset"}))
    expected = np.nansum(stats.poisson.logpmf(model.counts, np.diff(reference(euler)[6])))
    assert model.target().run(model.theta(one_draw(model, **VALUES))[0])[0] == pytest.approx(expected)
    assert not model.imputed


def test_on_reports_the_likelihood_has_the_delay_and_the_period_totals():
    model, onsets = build_model(wuhan("wang_seiahr")), np.diff(reference(euler)[6])
    reports, totals = np.zeros(49), np.zeros(4)
    for day, period in enumerate(PERIOD):
        delay = stats.gamma(4, scale=[22, 14, 10, 5][period] / stats.gamma(4).median())
        reports[day:] += onsets[day] * np.diff(delay.cdf(np.arange(-0.5, 49 - day)))
        totals[period] += onsets[day] * delay.cdf(48.5 - day)
    expected = np.nansum(stats.nbinom.logpmf(model.counts, 4, 4 / (4 + reports)))
    expected += (
        stats.norm.logpdf(530, totals[0], 53) + stats.poisson.logpmf([4599, 12879, 7846], totals[1:]).sum()
    )
    assert model.target().run(model.theta(one_draw(model, **VALUES))[0])[0] == pytest.approx(expected)
    assert model.imputed


def test_the_stochastic_model_averages_to_the_daily_steps_and_dies_out():
    model = build_model(wuhan("wang_seiahr"))
    draws = Draws({name: np.repeat(value, 1000) for name, value in one_draw(model, **VALUES).values.items()})
    paths = model.simulate(draws, ACTUAL)
    rates = paths["transmission_rate"], paths["ascertained_share"], model.target().inputs.daily
    outbreaks = simulate_outbreaks(model.theta(draws), *rates, N, 400, np.random.default_rng(0))
    assert outbreaks.ascertained_onsets[:, :49].mean(axis=0) == pytest.approx(
        paths["ascertained_onsets"][0], rel=0.03
    )
    assert outbreaks.infected[:, 60].all() and not outbreaks.infected[:, -1].any()
