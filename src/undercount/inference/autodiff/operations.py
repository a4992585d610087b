"""Each operation on whole arrays, with its derivative. These are the only derivatives that are written by hand.

Going forwards, an operation fills its result's values. Going back, it adds to its operands' gradients.
"""

import math
from typing import NamedTuple

import numpy as np

from undercount.compilation import inlined, operation
from undercount.inference.autodiff.loops import Rows, add_products, add_rows, add_to, clear, dot, sum_of
from undercount.inference.priors import transform, transform_derivative
from undercount.inference.vector_math import fast_exp, fast_log

# Stirling's series is good to 1e-10 from 7 up, so every argument is raised by so much first.
STIRLING_FROM = 7
NEWTON_STEPS = 100
# The columns of a table of priors.
KIND, OFFSET, WIDTH, PRIOR_COLUMNS = range(4)


class Operand(NamedTuple):
    """The gradient is the objective's, by each value. It is empty for a constant."""

    value: np.ndarray
    gradient: np.ndarray


class Sparse(NamedTuple):
    """A matrix in compressed rows."""

    row_starts: np.ndarray
    columns: np.ndarray
    weights: np.ndarray


@operation
def add(result: Operand, left: Operand, right: Operand, is_back: bool) -> None:
    if is_back:
        add_to(left.gradient, 1.0, result.gradient)
        add_to(right.gradient, 1.0, result.gradient)
    else:
        for i in range(len(result.value)):
            result.value[i] = left.value[i] + right.value[i]


@operation
def shift(result: Operand, left: Operand, amount: Operand, is_back: bool) -> None:
    """Add one number to each value."""
    if is_back:
        add_to(left.gradient, 1.0, result.gradient)
        if len(amount.gradient):
            amount.gradient[0] += sum_of(result.gradient)
    else:
        number = amount.value[0]
        for i in range(len(result.value)):
            result.value[i] = left.value[i] + number


@operation
def multiply(result: Operand, left: Operand, right: Operand, is_back: bool) -> None:
    if is_back:
        for i in range(len(left.gradient)):
            left.gradient[i] += result.gradient[i] * right.value[i]
        for i in range(len(right.gradient)):
            right.gradient[i] += result.gradient[i] * left.value[i]
    else:
        for i in range(len(result.value)):
            result.value[i] = left.value[i] * right.value[i]


@operation
def scale(result: Operand, left: Operand, factor: Operand, is_back: bool) -> None:
    """Multiply each value by one number."""
    number = factor.value[0]
    if is_back:
        add_to(left.gradient, number, result.gradient)
        if len(factor.gradient):
            factor.gradient[0] += dot(result.gradient, left.value)
    else:
        for i in range(len(result.value)):
            result.value[i] = left.value[i] * number


@operation
def at_least(result: Operand, left: Operand, floor: Operand, is_back: bool) -> None:
    """The floor is a constant."""
    for i in range(len(result.value)):
        is_below = left.value[i] < floor.value[0]
        if not is_back:
            result.value[i] = floor.value[0] if is_below else left.value[i]
        elif not is_below:
            left.gradient[i] += result.gradient[i]


@operation
def reciprocal(result: Operand, left: Operand, is_back: bool) -> None:
    if is_back:
        for i in range(len(result.value)):
            left.gradient[i] -= result.gradient[i] * result.value[i] * result.value[i]
    else:
        for i in range(len(result.value)):
            result.value[i] = 1 / left.value[i]


@operation
def exp(result: Operand, left: Operand, is_back: bool) -> None:
    if is_back:
        for i in range(len(result.value)):
            left.gradient[i] += result.gradient[i] * result.value[i]
    else:
        for i in range(len(result.value)):
            result.value[i] = fast_exp(left.value[i])


@operation
def log(result: Operand, left: Operand, is_back: bool) -> None:
    if is_back:
        for i in range(len(result.value)):
            left.gradient[i] += result.gradient[i] / left.value[i]
    else:
        for i in range(len(result.value)):
            result.value[i] = fast_log(left.value[i])


@operation
def _rising_product(x: float) -> tuple[float, float]:
    """Γ(x + STIRLING_FROM) / Γ(x), and its derivative. NaN unless x is positive."""
    product, derivative = x if x > 0 else math.nan, 1.0
    for k in range(1, STIRLING_FROM):
        product, derivative = product * (x + k), derivative * (x + k) + product
    return product, derivative


@inlined
def log_gamma(result: Operand, left: Operand, is_back: bool) -> None:
    if is_back:
        for i in range(len(result.value)):
            (product, derivative), x = _rising_product(left.value[i]), left.value[i] + STIRLING_FROM
            square = 1 / (x * x)
            series = 0.5 / x + square * (1 / 12 - square * (1 / 120 - square * (1 / 252 - square / 240)))
            left.gradient[i] += result.gradient[i] * (fast_log(x) - series - derivative / product)
    else:
        for i in range(len(result.value)):
            (product, _), x = _rising_product(left.value[i]), left.value[i] + STIRLING_FROM
            square = 1 / (x * x)
            series = (1 / 12 - square * (1 / 360 - square * (1 / 1260 - square / 1680))) / x
            result.value[i] = (
                (x - 0.5) * fast_log(x) - x + 0.5 * math.log(2 * math.pi) + series - fast_log(product)
            )


@operation
def total(result: Operand, left: Operand, is_back: bool) -> None:
    if is_back:
        gradient = result.gradient[0]
        for i in range(len(left.value)):
            left.gradient[i] += gradient
    else:
        result.value[0] = sum_of(left.value)


@operation
def running_total(result: Operand, left: Operand, is_back: bool) -> None:
    so_far = 0.0
    if is_back:
        for i in range(len(left.value) - 1, -1, -1):
            so_far += result.gradient[i]
            left.gradient[i] += so_far
    else:
        for i in range(len(left.value)):
            so_far += left.value[i]
            result.value[i] = so_far


@operation
def highest(result: Operand, left: Operand, is_back: bool) -> None:
    place, top = 0, left.value[0]
    for i in range(len(left.value)):
        if left.value[i] > top:
            place, top = i, left.value[i]
    if is_back:
        left.gradient[place] += result.gradient[0]
    else:
        result.value[0] = top


@operation
def multiply_row(matrix: Sparse, row: int, result: Operand, left: Operand, is_back: bool) -> None:
    # Unsigned places spare numba the check for negative ones.
    entries = range(np.uint64(matrix.row_starts[row]), np.uint64(matrix.row_starts[row + 1]))
    if is_back:
        gradient = result.gradient[row]
        for entry in entries:
            left.gradient[np.uint64(matrix.columns[entry])] += matrix.weights[entry] * gradient
    else:
        product = 0.0
        for entry in entries:
            product += matrix.weights[entry] * left.value[np.uint64(matrix.columns[entry])]
        result.value[row] = product


@inlined
def linear(result: Operand, left: Operand, matrix: Sparse, is_back: bool) -> None:
    for row in range(len(result.value)):
        multiply_row(matrix, row, result, left, is_back)


@inlined
def dense(result: Operand, left: Operand, matrix: Operand, is_by_column: int, is_back: bool) -> None:
    """The product with a constant matrix, which is stored row by row or column by column."""
    source, total = (result.gradient, left.gradient) if is_back else (left.value, result.value)
    if not is_back:
        clear(total)
    # Going back takes the transpose.
    if bool(is_by_column) == is_back:
        add_products(total, source, Rows(matrix.value, 0, len(source)))
    else:
        add_rows(total, source, Rows(matrix.value, 0, len(total)))


@operation
def gather(result: Operand, left: Operand, places: np.ndarray, is_back: bool) -> None:
    if is_back:
        for i in range(len(result.value)):
            left.gradient[np.uint64(places[i])] += result.gradient[i]
    else:
        for i in range(len(result.value)):
            result.value[i] = left.value[np.uint64(places[i])]


@inlined
def convolve(result: Operand, series: Operand, kernel: Operand, is_back: bool) -> None:
    """The series starts the longest lag before the first day. The result has as wide a margin on each side."""
    margin = len(kernel.value) - 1
    by_lag = Rows(series.value, margin, -1)
    if is_back:
        add_rows(series.gradient, kernel.value, Rows(result.gradient, 0, 1))
        add_products(kernel.gradient, result.gradient[margin : len(series.value)], by_lag)
    else:
        days = result.value[margin : len(series.value)]
        clear(days)
        add_rows(days, kernel.value, by_lag)


@inlined
def weigh_past(result: Operand, row: int, past: Operand, weights: np.ndarray, is_back: bool) -> None:
    """One place of a convolution, from the past's place `row` on. The weights run from the oldest to the latest."""
    first, lags = np.uint64(row), range(np.uint64(len(weights)))
    if is_back:
        gradient = result.gradient[first]
        for lag in lags:
            past.gradient[first + lag] += gradient * weights[lag]
    else:
        product = 0.0
        for lag in lags:
            product += weights[lag] * past.value[first + lag]
        result.value[first] = product


@inlined
def interpolate(result: Operand, table: Operand, position: Operand, is_back: bool) -> None:
    """A row between two of the table's. Beyond its ends, the nearest."""
    width, wanted = len(result.value), position.value[0]
    clipped = min(wanted if wanted > 0 else 0.0, len(table.value) // width - 1.000001)
    first, way = int(clipped) * width, clipped - int(clipped)
    below, above = np.uint64(first), np.uint64(first + width)
    for i in range(np.uint64(width)):
        if not is_back:
            result.value[i] = (1 - way) * table.value[below + i] + way * table.value[above + i]
            continue
        if len(table.gradient):
            table.gradient[below + i] += (1 - way) * result.gradient[i]
            table.gradient[above + i] += way * result.gradient[i]
        if len(position.gradient) and wanted == clipped:
            position.gradient[0] += result.gradient[i] * (table.value[above + i] - table.value[below + i])


@inlined
def from_scores(result: Operand, scores: Operand, priors: Operand, is_back: bool) -> None:
    """Each standard normal score as a value of its prior."""
    for i in range(len(result.value)):
        prior, score = priors.value[PRIOR_COLUMNS * i :], scores.value[i]
        if is_back:
            derivative = transform_derivative(prior[KIND], prior[WIDTH], score, result.value[i])
            scores.gradient[i] += result.gradient[i] * derivative
        else:
            result.value[i] = transform(prior[KIND], prior[OFFSET], prior[WIDTH], score)


@operation
def _discounted(weights: np.ndarray, rate: float) -> tuple[float, float]:
    """Their sum, and that with each multiplied by its lag."""
    daily, discount, plain, lagged = math.exp(-rate), 1.0, 0.0, 0.0
    for i in range(len(weights)):
        discount *= daily
        plain, lagged = plain + weights[i] * discount, lagged + weights[i] * discount * (i + 1)
    return plain, lagged


@inlined
def discount_rate(result: Operand, weights: Operand, is_back: bool) -> None:
    """The rate at which weights on lags 1, 2, ... are discounted to a sum of 1. That sum's logarithm is convex."""
    if is_back:
        daily = math.exp(-result.value[0])
        gradient = result.gradient[0] / _discounted(weights.value, result.value[0])[1]
        for i in range(len(weights.value)):
            gradient *= daily
            weights.gradient[i] += gradient
    else:
        rate = 0.0
        for _ in range(NEWTON_STEPS):
            plain, lagged = _discounted(weights.value, rate)
            change = math.log(plain) * plain / lagged
            rate += change
            if not abs(change) > 1e-10:
                break
        result.value[0] = rate


@operation
def copy(result: Operand, left: Operand, is_back: bool) -> None:
    if is_back:
        add_to(left.gradient, 1.0, result.gradient)
    else:
        for i in range(len(result.value)):
            result.value[i] = left.value[i]
