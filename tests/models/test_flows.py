"""Generated engines against SciPy, NumPy's eigenvalues and Poisson's variance."""

import inspect

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate
from support import MODELS, ROOT, fit_data, one_draw, outbreak

from undercount.errors import InputError
from undercount.extend import Compartments
from undercount.inference.autodiff.arrays import as_array, variable
from undercount.inference.autodiff.program import Program
from undercount.inference.parameters import Values
from undercount.models import build_model, model_class
from undercount.study.timeline import ACTUAL

FILES = {"waning": str(ROOT / "docs/waning.py")}
DETERMINISTIC = ["wang_seiahr", "wei_seirq", "zhang_siqr", "waning"]
POPULATION, SHARE = 1e5, 0.3


def declared(name, **changes):
    return build_model(fit_data(name, outbreak(), model_file=FILES.get(name), **changes))


def at_medians(model):
    return Values({name: as_array(prior.at(0)) for name, prior in model.priors.items()}, model.priors)


def spread(model, r, people, steps=1, **more):
    """What the engine records, from these people. Those who are not named are none."""
    nothing = np.zeros(steps)
    given = dict.fromkeys(["feedback", "imported infectiousness", "is noted"], nothing) | {
        "log R": nothing + np.log(r),
        "share ascertained": nothing + SHARE,
        "all people": POPULATION,
        "still susceptible": people["S"],
        "susceptible at dawn": people["S"],
        "is dawn": nothing,
        "is R effective": False,
        "is endemic": False,
        "pace": 1,
        "still protected": 0,
        "share waning": 0,
        "recent infections": 1,
        "recent kept": 1,
    }
    others = {name: people.get(name, 0) for name in model.declaration.tracked[1:]}
    found = model.engine.spread(at_medians(model), steps, given | more, others, as_array([]))
    return found | {"S": found["still susceptible"]}


def values_of(arrays):
    return {
        name: rows[0] for name, rows in Program({"none": variable()}, arrays)({"none": np.zeros(1)}).items()
    }


def plain_rates(model, people, transmission):
    """Each flow's rate, straight from its text."""
    names = {name: prior.at(0) for name, prior in model.priors.items()} | dict.fromkeys(
        model.declaration.compartments, 0
    )
    names |= people | {"N": POPULATION, "transmission": transmission, "ascertained": SHARE}
    return {flow: eval(flow.rate, names) for flow in model.declaration.flows}


def plain_slopes(model, people, transmission):
    rates = plain_rates(model, people, transmission)
    return [sum(r * ((f.target == name) - (f.source == name)) for f, r in rates.items()) for name in people]


def linear_parts(model):
    """New infections per unit of transmission, and the other flows, by finite differences."""

    def jacobian(transmission):
        infected = model.declaration.infected
        alone = [{"S": POPULATION} | {name: float(name == one) for name in infected} for one in infected]
        return np.array([plain_slopes(model, people, transmission)[1:] for people in alone]).T

    return jacobian(1) - jacobian(0), -jacobian(0)


def transmission_for(model, r):
    new, exits = linear_parts(model)
    return r / max(abs(np.linalg.eigvals(new @ np.linalg.inv(exits))))


@pytest.mark.parametrize("disease", ["covid-19-wuhan", "covid-19"])
@pytest.mark.parametrize("name", DETERMINISTIC)
def test_the_solver_follows_scipy_through_a_whole_outbreak(name, disease):
    model = declared(name, disease=disease)
    tracked = model.declaration.tracked
    first = dict.fromkeys(tracked, 0) | {"S": POPULATION - 300, tracked[1]: 300}
    found = values_of(spread(model, 2.5, first, steps=60 * model.engine.steps_a_day))
    transmission = transmission_for(model, 2.5)

    def slopes(_, state):
        people = dict(zip(tracked, state, strict=False))
        rates = plain_rates(model, people, transmission)
        return [
            *plain_slopes(model, people, transmission),
            sum(rates[flow] for flow in model.declaration.onsets),
        ]

    exact = integrate.solve_ivp(slopes, (0, 60), [*first.values(), 0], rtol=1e-9).y[:, -1]
    assert exact[-1] > POPULATION / 3
    assert [*(found[name][-1] for name in tracked), found["new onsets"].sum()] == pytest.approx(
        exact, rel=2e-3
    )


@pytest.mark.parametrize("name", DETERMINISTIC)
@given(r=st.floats(0.05, 18))
def test_the_start_is_the_leading_eigenvector(name, r):
    model = declared(name)
    path = model.engine.exponential_path(at_medians(model), as_array(r), as_array(SHARE))
    found = values_of(path.people | {"growth": path.growth})
    new, exits = linear_parts(model)
    values, vectors = np.linalg.eig(transmission_for(model, r) * new - exits)
    state, leading = (
        np.array([found[name][0] for name in model.declaration.infected]),
        vectors[:, values.real.argmax()],
    )
    assert found["growth"][0] == pytest.approx(values.real.max(), abs=1e-8)
    assert state / state.sum() == pytest.approx(leading.real / leading.real.sum(), abs=1e-6)


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("r", [0.7, 1.0, 2.0])
def test_r_is_the_threshold_and_the_start_has_no_transient(name, r):
    model = declared(name, events=[], population=1e16, settings={"drift": False})
    paths = model.simulate(one_draw(model, r_1=r, initial_cases=5e6), ACTUAL)
    growth = np.diff(np.log(paths["expected"][0]))
    assert paths["r"][0] == pytest.approx(r, rel=1e-3)
    assert paths["expected"][0, 0] == pytest.approx(5e6, rel=1e-3)
    assert np.sign(growth[-1].round(3)) == np.sign(r - 1)
    assert growth == pytest.approx(growth[-1], abs=5e-4)


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("r", [8, 40])
def test_an_explosive_outbreak_infects_nearly_everyone_once(name, r):
    model = declared(name, events=[])
    paths = model.simulate(one_draw(model, r_1=r, initial_cases=0.01), ACTUAL)
    assert paths["infections"].min() > -1e-6 and paths["onsets"].min() >= 0
    assert 0.7 * 2e6 < paths["cumulative_infections"][0, -1] < 1.0001 * 2e6


def test_a_stochastic_flow_has_poissons_variance_and_never_exceeds_its_compartment():
    model, rng = declared("liang_seiqr"), np.random.default_rng(0)

    def step(exposed, chances):
        chance, people = variable(3), dict.fromkeys(model.declaration.tracked, exposed) | {"S": POPULATION}
        given = {"block days": 1} | {f"chance {flow}": chance[flow] for flow in range(3)}
        return Program({"chance": chance}, spread(model, 2, people, **given))({"chance": chances})

    infections = step(50, rng.standard_normal((4000, 3)))["new infections"]
    mean = transmission_for(model, 2) * 50 * (1 + model.priors["presymptomatic_share"].at(0))
    assert [infections.mean(), infections.var()] == pytest.approx([mean, mean], rel=0.07)
    assert all((values >= 0).all() for values in step(0.5, np.array([[-9, 9, 9]])).values())


def test_the_step_is_short_enough_for_the_priors_tails():
    assert declared("wang_seiahr").engine.steps_a_day == 1
    assert declared("wang_seiahr", disease="influenza").engine.steps_a_day == 2
    assert declared("wang_seiahr", priors={"incubation_days": {"uniform": [0.1, 10]}}).engine.steps_a_day == 4


@pytest.mark.parametrize("name", MODELS[:4])
def test_a_declaration_is_at_most_25_lines(name):
    assert len(inspect.getsourcelines(model_class(name, "robust"))[0]) <= 25


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"I -> R": "I / infectous_days"}, 'flow "I -> R".*Did you mean "infectious_days"'),
        ({"I -> R": "1 / infectious_days"}, 'flow "I -> R".*must contain I'),
        ({"I -> R": "I / (infectious_days"}, 'flow "I -> R".*not a formula'),
        ({"I -> R": "I.real"}, 'flow "I -> R".*may use names'),
        ({"I -> R": "-I"}, 'flow "I -> R".*negative'),
        ({"I -> R": "transmission * I"}, 'flow "I -> R".*only flows out of S'),
        ({"I => R": "I"}, 'flow "I => R".*two different compartments'),
        ({"S -> I": "transmission**2 * S * I / N"}, 'flow "S -> I".*proportional to transmission'),
        ({"S -> I": "S * I / N"}, "needs a flow out of S"),
        (
            {
                "S -> A": "transmission * S * (I + A) / N",
                "A -> R": "A",
                "S -> I": "transmission * S * (I + A) / N",
            },
            "passes 0.50",
        ),
        ({"I -> R": "0 * I"}, "nobody leaves I"),
    ],
)
def test_a_mistake_names_its_flow(changes, message):
    class Mistaken(Compartments):
        flows = {"S -> I": "transmission * S * I / N", "I -> R": "I / infectious_days"} | changes
        onsets = ["S -> I"]

    with pytest.raises(InputError, match=message):
        Mistaken(fit_data("mistaken", outbreak()))


@pytest.mark.parametrize(
    ("power", "message"), [("2", "infects nobody"), ("0.9", "infinite"), ("infectious_days", "unknown power")]
)
def test_infections_that_go_as_a_power_of_the_infected_name_their_flow(power, message):
    class Curved(Compartments):
        flows = {"S -> I": f"transmission * S * (I / N) ** {power}", "I -> R": "I / infectious_days"}
        onsets = ["S -> I"]

    with pytest.raises(InputError, match=f'flow "S -> I".*{message}'):
        Curved(fit_data("curved", outbreak())).engine.library()


def test_a_rate_that_is_infinite_per_person_at_the_start_names_its_flow():
    class Steep(Compartments):
        flows = {"S -> I": "transmission * S * I / N", "I -> R": "sqrt(I) / infectious_days"}
        onsets = ["S -> I"]

    with pytest.raises(InputError, match=r'flow "I -> R".*infinite or undefined'):
        Steep(fit_data("steep", outbreak())).engine.library()
