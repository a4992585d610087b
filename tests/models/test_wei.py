import numpy as np
import pytest
from scipy import integrate, stats
from support import one_draw, wuhan

from undercount.models import build_model
from undercount.models.shared.base import Draws
from undercount.study.timeline import ACTUAL, no_intervention

VALUES = {"initial_susceptible": 8e4, "contact_rate": 1.2e-4, "traced_share": 0.05, "infection_chance": 0.1}
VALUES |= {
    "presymptomatic_infectiousness": 0.15,
    "confirmed_share": 0.3,
    "noise": 0.25,
    "contact_rate_after": 3e-5,
}


def reference(is_printed, beta_after=1.2e-4):
    """Cumulative inflows to Iq and to I, by SciPy, from equation 1."""

    def equations(_, state, beta):
        s, sq, e, eq, i, _, _ = state
        contacts, rho, phi = beta * (0.15 * e + i) * s, 0.05, 0.1
        to_sq, to_eq = (phi, 1 - phi) if is_printed else (1 - phi, phi)
        return [
            (rho - 1) * phi * contacts - rho * contacts + 0.07 * sq,
            rho * to_sq * contacts - 0.07 * sq,
            (1 - rho) * phi * contacts - 0.19 * e,
            rho * to_eq * contacts - 0.19 * eq,
            0.19 * e * 0.7 - 0.1 * i,
            0.19 * eq + 0.19 * e * 0.3,
            0.19 * e * 0.7,
        ]

    def solve(state, days, beta):
        return integrate.solve_ivp(
            equations, (0, days), state, t_eval=range(days + 1), args=(beta,), rtol=1e-9, atol=1e-8
        ).y

    first = solve([8e4, 0, 361, 0, 26, 41, 26], 30, 1.2e-4)
    return np.hstack([first, solve(first[:, -1], 45, beta_after)[:, 1:]])[5:]


@pytest.mark.parametrize("variant", ["published", "published-corrected"])
def test_both_models_equal_scipys_solution(variant):
    model = build_model(wuhan("wei_seirq", variant))
    draws = one_draw(model, **VALUES)
    for scenario, beta_after in ((ACTUAL, 3e-5), (no_intervention(model.events), 1.2e-4)):
        expected = reference(variant == "published", beta_after).sum(axis=0)
        assert model.simulate(draws, scenario)["cumulative_reports"][0] == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize(
    ("likelihood", "density"),
    [
        ("lognormal", lambda seen, mean: stats.norm.logpdf(np.log(seen), np.log(mean), 0.25)),
        ("normal", lambda seen, mean: stats.norm.logpdf(seen, mean, 0.25)),
        (
            "poisson",
            lambda seen, mean: stats.poisson.logpmf(np.diff(seen, prepend=0), np.diff(mean, prepend=0)),
        ),
        (
            "negative_binomial",
            lambda seen, mean: stats.nbinom.logpmf(
                np.diff(seen, prepend=0), 16, 16 / (16 + np.diff(mean, prepend=0))
            ),
        ),
    ],
)
def test_each_likelihood_equals_scipys(likelihood, density):
    model = build_model(wuhan("wei_seirq").model_copy(update={"settings": {"likelihood": likelihood}}))
    target = model.target()
    value, work = target.run(model.theta(one_draw(model, **VALUES), target.priors)[0])
    assert model.cumulative[0, 28:31].tolist() == [20630, 21960, 22961]
    expected = (
        density(model.cumulative[0, :31], work[1]).sum()
        + density(np.array([12364, 14031, 14953]), work[2, 28:]).sum()
    )
    assert value == pytest.approx(expected)


def test_model_two_recovers_a_known_contact_rate():
    model, rng = build_model(wuhan("wei_seirq")), np.random.default_rng(0)
    model.totals = reference(True, 3e-5).sum(axis=0) * np.exp(0.002 * rng.standard_normal(76))
    draws = Draws({name: np.repeat(value, 300) for name, value in one_draw(model, **VALUES).values.items()})
    rates = model.complete(draws, rng)["contact_rate_after"]
    assert rates.mean() == pytest.approx(3e-5, abs=4 * rates.std())
    assert 0 < rates.std() < 3e-6
