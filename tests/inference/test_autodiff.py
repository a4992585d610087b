"""Each operation of the tape: its value against NumPy or SciPy, and its gradient against differences of that value."""

import doctest

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from numerics import differences
from scipy import optimize, sparse, special, stats

from undercount.inference import autodiff
from undercount.inference.autodiff import arrays as ad
from undercount.inference.autodiff.machine_code import compile_listings
from undercount.inference.autodiff.program import Program
from undercount.inference.autodiff.recurrence import Convolution, Recall, recur
from undercount.inference.autodiff.routines import generated
from undercount.inference.autodiff.straight_line import StraightLine
from undercount.inference.autodiff.tape import Operation
from undercount.inference.priors import Prior

SIZE, STEPS = 12, 5
SEEDS = st.integers(0, 10_000)
MATRIX = np.random.default_rng(0).normal(size=(4, SIZE)).clip(0) * [[1], [0], [-1], [2]]
GRID = np.array([0.6, 1.0, 1.4])
PRIORS = [
    Prior("uniform", 2, 5),
    Prior("loguniform", 0.1, 10),
    Prior("normal", -1, 3),
    Prior("lognormal", 2, 0.5),
    Prior("logitnormal", 0.2, 0.7),
]
LAGGED = np.tril(np.random.default_rng(1).normal(size=(STEPS, STEPS)), -1)


def plain_quantiles(x):
    laws = [stats.uniform(2, 3), stats.loguniform(0.1, 10), stats.norm(-1, 3), stats.lognorm(0.5, scale=2)]
    values = [law.ppf(special.ndtr(score)) for law, score in zip(laws, x, strict=False)]
    return np.array([*values, special.expit(special.logit(0.2) + 0.7 * x[4])])


def plain_discount_rate(x):
    return optimize.brentq(lambda rate: x @ np.exp(-rate * np.arange(1, SIZE + 1)) - 1, -5, 5, xtol=1e-15)


def routine():
    line = StraightLine()
    stock, rate, inflow = line.state("stock"), line.fixed("rate"), line.by_step("inflow")
    flow = line.let(
        rate * sympy.sqrt(stock) + line.by_step("weighed") / 4 + sympy.sin(line.by_step("recalled"))
    )
    listing = line.listing({"stock": stock + inflow * flow**2 / 9, "flow": flow})
    return generated(repr(listing), lambda: compile_listings({"step": listing})).routines["step"]


def recurrence(x, **changes):
    operands = {
        "stock": x[0],
        "rate": x[1],
        "inflow": x[2:7],
        "weighed": Convolution("flow", kernel=x[7:9], earlier=x[9:]),
        "recalled": Recall("flow", LAGGED),
    }
    found = recur(routine(), STEPS, operands | changes)
    return ad.concatenate([found["stock"], found["flow"]])


def plain_recurrence(x):
    stocks, flows, earlier = [x[0]], np.zeros(STEPS), list(x[9:])
    for step, inflow in enumerate(x[2:7]):
        weighed = x[7] * earlier[-1] + x[8] * earlier[-2]
        flows[step] = x[1] * np.sqrt(stocks[-1]) + weighed / 4 + np.sin(LAGGED[step] @ flows)
        earlier.append(flows[step])
        stocks.append(stocks[-1] + inflow * flows[step] ** 2 / 9)
    return np.r_[stocks, flows]


def alike(function):
    return function, function


# As recorded, and in plain arithmetic.
CASES = {
    Operation.ADD: alike(lambda x: x[:8] + x[4:] - np.arange(8)),
    Operation.SHIFT: alike(lambda x: 2 - x + x[3]),
    Operation.MULTIPLY: alike(lambda x: np.arange(8) * x[:8] ** 2 * x[4:]),
    Operation.SCALE: alike(lambda x: x[3] * x * -2),
    Operation.AT_LEAST: (lambda x: x.at_least(1), lambda x: np.maximum(x, 1)),
    Operation.RECIPROCAL: alike(lambda x: 3 / x[:6] / x[6:]),
    Operation.EXP: (ad.exp, np.exp),
    Operation.LOG: (lambda x: ad.log(x) + x ** x[0], lambda x: np.log(x) + x ** x[0]),
    Operation.LOG_GAMMA: (ad.log_gamma, special.gammaln),
    Operation.TOTAL: alike(lambda x: x[2:].sum()),
    Operation.RUNNING_TOTAL: alike(lambda x: x.cumsum()),
    Operation.HIGHEST: alike(lambda x: x.max()),
    Operation.LINEAR: (lambda x: ad.linear(MATRIX, x), lambda x: MATRIX @ x),
    Operation.DENSE: (
        lambda x: ad.dense(MATRIX.T, ad.dense(MATRIX, x) ** 2) + ad.dense(np.zeros((SIZE, 0)), x[:0]),
        lambda x: MATRIX.T @ (MATRIX @ x) ** 2,
    ),
    Operation.GATHER: alike(lambda x: x[::-1][[3, 3, -1, 0]]),
    Operation.CONVOLVE: (lambda x: ad.convolve(x[:8], x[8:]), lambda x: np.convolve(x[:8], x[8:])[:8]),
    Operation.INTERPOLATE: (
        lambda x: ad.interpolate(x[:9], GRID, x[9]),
        lambda x: [np.interp(x[9], GRID, column) for column in x[:9].reshape(3, 3).T],
    ),
    Operation.FROM_SCORES: (lambda x: ad.from_scores(PRIORS, x[:5] - 1), lambda x: plain_quantiles(x - 1)),
    Operation.DISCOUNT_RATE: (ad.discount_rate, plain_discount_rate),
    Operation.COPY: (lambda x: ad.concatenate([x[5:], 2.0, x[:7], x[7:9]]), lambda x: np.r_[x[5:], 2, x[:9]]),
    Operation.RECUR: (recurrence, plain_recurrence),
}


def check(recorded, plain, seed, tolerance=1e-9):
    """The program first runs elsewhere, so that anything it wrongly kept would show."""
    rng, x = np.random.default_rng(seed), ad.variable(SIZE)
    result = recorded(x)
    weights, (elsewhere, point) = rng.normal(size=len(result)), rng.uniform(0.3, 1.7, (2, SIZE))
    program = Program({"x": x}, {"result": result}, (result * weights).sum())
    program.at(elsewhere)
    value, gradient = program.at(point)

    def objective(point):
        return np.atleast_1d(plain(point)) @ weights

    assert program.rows(point[None])[0] == pytest.approx(plain(point), rel=tolerance, abs=tolerance)
    assert value == pytest.approx(objective(point), rel=tolerance, abs=10 * tolerance)
    assert gradient == pytest.approx(differences(objective, point), rel=1e-5, abs=1e-5)
    return program


def operations_of(program):
    return [Operation(number) for number in program.tape.instructions["operation"]]


@pytest.mark.parametrize("operation", Operation, ids=lambda operation: operation.name)
@settings(max_examples=8)
@given(seed=SEEDS)
def test_an_operation(operation, seed):
    # An interpolation stops a millionth short of its table's end.
    program = check(*CASES[operation], seed, 1e-5 if operation is Operation.INTERPOLATE else 1e-9)
    assert operation in operations_of(program)


@given(length=st.integers(1, 11), first=st.integers(-15, 15), size=st.integers(1, 20), seed=SEEDS)
def test_a_convolution_is_zero_beyond_its_series(length, first, size, seed):
    check(
        lambda x: ad.convolve(x[:length], x[length:], first, size),
        lambda x: np.pad(np.convolve(x[:length], x[length:]), 40)[40 + first :][:size],
        seed,
    )


@given(rows=st.integers(1, 14), columns=st.integers(1, SIZE), seed=SEEDS)
def test_a_dense_product_of_any_shape(rows, columns, seed):
    """Rows are taken four at a time, and some are left over."""
    matrix = np.random.default_rng(seed).standard_normal((rows, columns))
    check(lambda x: ad.dense(matrix, x[:columns]), lambda x: matrix @ x[:columns], seed)


@settings(max_examples=100)
@given(st.lists(st.tuples(st.integers(0, 6), SEEDS, SEEDS), min_size=3, max_size=12), SEEDS)
def test_any_mixture_of_repeats_constants_and_overlapping_views(recipe, seed):
    def cook(x, constant, join, convolve):
        made = [x[:4], x[1:5], x[:4], constant(np.arange(4.0) / 4), constant(np.ones(4))]
        for kind, *choices in recipe:
            a, b = (made[choice % len(made)] for choice in choices)
            steps = [a + b, a * b, a * b[1], a[::-1], a[[1, 0, 3, 2]], join([a[2:], b[:2]]), convolve(a, b)]
            made.append(steps[kind] / (1 + (steps[kind] ** 2).sum()))
        return join(made)

    check(
        lambda x: cook(x, ad.as_array, ad.concatenate, ad.convolve),
        lambda x: cook(x, np.array, np.concatenate, lambda a, b: np.convolve(a, b)[:4]),
        seed,
    )


@pytest.mark.parametrize("power", [-2, -1, 1, 3, 4.0])
def test_a_small_whole_power_takes_negative_values(power):
    check(*alike(lambda x: (x - 2) ** power), seed=0)


@given(st.floats(-6, 9))
def test_the_gamma_functions_equal_scipys(power):
    x = ad.variable()
    value, gradient = Program({"x": x}, objective=ad.log_gamma(x)).at([10**power])
    assert [value, *gradient] == pytest.approx(
        [special.gammaln(10**power), special.digamma(10**power)], rel=1e-12, abs=1e-9
    )


def test_what_is_constant_is_worked_out_once_and_what_is_repeated_is_shared():
    def recorded(x):
        return ad.exp(x) * ad.log_gamma(np.arange(SIZE) + 1.0) + ad.exp(x)

    program = check(recorded, lambda x: np.exp(x) * (special.gammaln(np.arange(SIZE) + 1) + 1), seed=0)
    assert operations_of(program).count(Operation.EXP) == 1
    assert Operation.LOG_GAMMA not in operations_of(program)


def test_operations_that_differ_in_one_detail_are_not_shared():
    check(
        lambda x: ad.concatenate(
            [
                *(ad.convolve(x, x[:2], first, 3) for first in (0, 1)),
                *(ad.linear(np.eye(2, SIZE, k), x) for k in (0, 1)),
                *(x[:size].sum() for size in (2, 3)),
            ]
        ),
        lambda x: np.r_[np.convolve(x, x[:2])[[0, 1, 2, 1, 2, 3]], x[[0, 1, 1, 2]], x.cumsum()[1:3]],
        seed=0,
    )


def test_an_undefined_value_or_gradient_makes_a_point_impossible():
    x = ad.variable()
    for objective, point in ((ad.positive(x), -1), (ad.log_gamma(x), -0.5), (x**0.5, 0)):
        assert Program({"x": x}, objective=objective).at([point])[0] == -np.inf


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda x: x + x[:3], "cannot be combined"),
        (lambda x: ad.linear(MATRIX, x[:3]), "cannot multiply"),
        (lambda x: ad.linear(sparse.csr_array(([1.0], [SIZE], [0, 1]), shape=(1, SIZE)), x), "must be <"),
        (lambda x: ad.convolve(x, x, first=SIZE + 1), "cannot have -1 values"),
        (lambda x: x[:0].max(), "no highest"),
        (lambda x: x.at_least(x), "floor"),
        (lambda x: ad.interpolate(x[:2], GRID, x[0]), "a row for each"),
        (lambda x: ad.interpolate(x, GRID, x[:2]), "one value"),
        (lambda x: ad.from_scores(PRIORS, x), "priors"),
        (lambda x: recurrence(x, inflow=x[:2]), "inflow needs 5"),
        (lambda x: recurrence(x, stock=x[:2]), "stock needs 1"),
        (lambda x: recurrence(x, weighed=Convolution("flow", x[:3], x[:2])), "earlier values"),
        (lambda x: recurrence(x, recalled=Recall("flow", np.eye(STEPS))), "steps before it"),
        (lambda x: recurrence(x, recalled=Recall("flow", LAGGED[:2])), "steps before it"),
        (lambda x: Program({"x": x}, objective=x), "one value"),
        (lambda x: Program({"x": x}, objective=ad.variable()), "not among the inputs"),
        (lambda x: Program({"x": x}, objective=x.sum()).at(np.zeros(SIZE + 1)), "takes 12"),
        (lambda x: Program({"x": x}, {"x": x}).rows(np.zeros((1, SIZE - 1))), "takes 12"),
    ],
)
def test_what_the_compiled_code_would_misread_is_refused(mistake, message):
    with pytest.raises(ValueError, match=message):
        mistake(ad.variable(SIZE))


def test_the_packages_example_runs():
    failed, attempted = doctest.testmod(autodiff)
    assert attempted and not failed
