"""Generated routines against SymPy's own evaluation, and their gradients against differences."""

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from numerics import differences
from sympy.codegen.cfunctions import expm1

from undercount.inference.autodiff.arrays import variable
from undercount.inference.autodiff.machine_code import compile_listings
from undercount.inference.autodiff.program import Program
from undercount.inference.autodiff.recurrence import recur
from undercount.inference.autodiff.routines import generated
from undercount.inference.autodiff.straight_line import StraightLine

x, y = sympy.symbols("x y")
HALF = sympy.S.Half
FORMULAE = {
    "whole powers": x**3 / y**2 - 1 / (x * y) + x**7 + y**-5,
    "roots": sympy.sqrt(x) / y ** (3 * HALF) + (x + y) ** (5 * HALF) + x ** sympy.Rational(1, 3),
    "other powers": x**y + 2**x * y**0.7,
    "functions": sympy.exp(-x) * sympy.log(y) - expm1(-x * y) + sympy.E / 3,
    "pieces": sympy.Piecewise((x * y, x > 1.5), (sympy.log(x), y < 1), (y**2, True)),
}


def program_of(write):
    line, point = StraightLine(), variable(2)
    listing = line.listing({"result": write(line, line.fixed("x"), line.fixed("y"))})
    routine = generated(repr(listing), lambda: compile_listings({"one": listing})).routines["one"]
    return Program({"point": point}, objective=recur(routine, 1, {"x": point[0], "y": point[1]})["result"])


@pytest.mark.parametrize("name", FORMULAE)
@settings(max_examples=10)
@given(seed=st.integers(0, 10_000))
def test_a_formula_and_its_gradient(name, seed):
    program = program_of(lambda line, *own: line.let(FORMULAE[name].subs(zip((x, y), own, strict=True))))
    plain, point = sympy.lambdify([(x, y)], FORMULAE[name]), np.random.default_rng(seed).uniform(0.4, 2, 2)
    value, gradient = program.at(point)
    assert value == pytest.approx(plain(point), rel=1e-12)
    assert gradient == pytest.approx(differences(plain, point), rel=1e-5, abs=1e-6)


def test_a_descent_finds_a_root_and_one_more_step_gives_its_derivative():
    def cube_root(line, cube, start):
        root = line.new_symbol()
        newton = (root**3 - cube) / (3 * root**2)
        line.descend(root, start, newton)
        return line.let(root - newton)

    value, gradient = program_of(cube_root).at([27.0, 1e6])
    assert value == pytest.approx(3) and gradient == pytest.approx([1 / 27, 0])
