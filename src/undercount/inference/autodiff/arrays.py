"""Arrays that record what is done to them. All have one dimension, and one of size 1 stands for a number.

The compiled operations check no bounds, so sizes are checked here.
"""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from undercount.inference.autodiff.tape import Operation
from undercount.inference.priors import Prior

_SERIAL_NUMBERS = itertools.count()


@dataclass(eq=False)
class Node:
    """A constant, a variable, or the result of an operation on `operands`. `parts` are first copied into it, by place."""

    size: int
    operation: Operation | None = None
    operands: tuple["Array", ...] = ()
    detail: Any = 0
    parts: dict[int, "Array"] = field(default_factory=dict)
    constant: np.ndarray | None = None
    serial: int = field(default_factory=lambda: next(_SERIAL_NUMBERS))

    def __post_init__(self) -> None:
        if self.size < 0:
            raise ValueError(f"an array cannot have {self.size} values")

    @property
    def whole(self) -> "Array":
        return Array(self, 0, self.size)


@dataclass(frozen=True)
class Array:
    """Takes + - * / ** with arrays, NumPy's arrays and numbers, and slices and indices."""

    node: Node
    start: int
    size: int
    # NumPy then leaves its operators to these.
    __array_ufunc__ = None

    def __len__(self) -> int:
        return self.size

    def __getitem__(self, wanted: int | slice | Sequence[int] | np.ndarray) -> "Array":
        places = np.atleast_1d(np.arange(self.size)[wanted])
        if (np.diff(places) == 1).all():
            return Array(self.node, self.start + int(places[0]) if len(places) else 0, len(places))
        return Node(len(places), Operation.GATHER, (self,), places).whole

    def __add__(self, other: "Operand") -> "Array":
        return _paired(self, as_array(other), Operation.ADD, Operation.SHIFT, neutral=0)

    def __mul__(self, other: "Operand") -> "Array":
        return _paired(self, as_array(other), Operation.MULTIPLY, Operation.SCALE, neutral=1)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Array":
        return self * -1

    def __sub__(self, other: "Operand") -> "Array":
        return self + -as_array(other)

    def __rsub__(self, other: "Operand") -> "Array":
        return -self + other

    def __truediv__(self, other: "Operand") -> "Array":
        return self * _each(Operation.RECIPROCAL, other)

    def __rtruediv__(self, other: "Operand") -> "Array":
        return as_array(other) / self

    def __pow__(self, power: "Operand") -> "Array":
        # As products, small whole powers take values of either sign.
        if isinstance(power, int | float) and abs(power) in (1, 2, 3, 4):
            return 1 / self**-power if power < 0 else self * self ** (power - 1) if power > 1 else self
        return exp(log(self) * power)

    def sum(self) -> "Array":
        return Node(1, Operation.TOTAL, (self,)).whole if self.size != 1 else self

    def cumsum(self) -> "Array":
        return _each(Operation.RUNNING_TOTAL, self)

    def max(self) -> "Array":
        if not self.size:
            raise ValueError("an empty array has no highest value")
        return Node(1, Operation.HIGHEST, (self,)).whole

    def at_least(self, floor: float) -> "Array":
        if isinstance(floor, Array) or np.size(floor) != 1:
            raise ValueError("a floor must be a plain number")
        return Node(self.size, Operation.AT_LEAST, (self, as_array(floor))).whole


Operand: TypeAlias = Array | np.ndarray | float


def variable(size: int = 1) -> Array:
    return Node(size).whole


def as_array(values: Operand | Sequence[float]) -> Array:
    if isinstance(values, Array):
        return values
    constant = np.array(values, dtype=float).ravel()
    return Node(len(constant), constant=constant).whole


def _each(operation: Operation, values: Operand) -> Array:
    array = as_array(values)
    return Node(len(array), operation, (array,)).whole


def _paired(left: Array, right: Array, of_pairs: Operation, of_number: Operation, neutral: float) -> Array:
    if len(left) == 1 != len(right):
        left, right = right, left
    if len(right) not in (1, len(left)):
        raise ValueError(f"arrays of {len(left)} and {len(right)} values cannot be combined")
    if (constant := right.node.constant) is not None and (constant == neutral).all():
        return left
    return Node(len(left), of_pairs if len(left) == len(right) else of_number, (left, right)).whole


def exp(values: Operand) -> Array:
    return _each(Operation.EXP, values)


def log(values: Operand) -> Array:
    return _each(Operation.LOG, values)


def log_gamma(values: Operand) -> Array:
    return _each(Operation.LOG_GAMMA, values)


def positive(values: Array) -> Array:
    """The same values, but NaN for any below 0, which makes a point impossible."""
    return exp(log(values))


def concatenate(arrays: Iterable[Operand]) -> Array:
    parts: list[Array] = []
    for array in filter(len, map(as_array, arrays)):
        last = parts[-1] if parts else None
        if last and last.node is array.node and last.start + last.size == array.start:
            parts[-1] = Array(last.node, last.start, last.size + array.size)
        else:
            parts.append(array)
    if len(parts) <= 1:
        return parts[0] if parts else as_array([])
    *places, size = itertools.accumulate(map(len, parts), initial=0)
    return Node(size, parts=dict(zip(places, parts, strict=True))).whole


def compressed_rows(matrix: Any) -> tuple[np.ndarray, Array]:
    """A matrix's indices, as the tape takes them, and its weights."""
    rows = sparse.csr_array(matrix, copy=True)
    rows.check_format()
    rows.eliminate_zeros()
    return np.concatenate([rows.indptr, rows.indices]), as_array(rows.data)


def linear(matrix: Any, values: Array) -> Array:
    """The product with a constant matrix, dense or sparse. It costs only as much as the entries that are not 0."""
    rows, columns = matrix.shape
    if columns != len(values):
        raise ValueError(f"a matrix of {columns} columns cannot multiply {len(values)} values")
    indices, weights = compressed_rows(matrix)
    return Node(rows, Operation.LINEAR, (values, weights), indices).whole


def dense(matrix: np.ndarray, values: Array) -> Array:
    """As `linear`, but quicker for a matrix with few zeros. It is stored along its longer side, since that vectorises."""
    rows, columns = matrix.shape
    if columns != len(values):
        raise ValueError(f"a matrix of {columns} columns cannot multiply {len(values)} values")
    is_by_column = rows > columns
    return Node(
        rows, Operation.DENSE, (values, as_array(matrix.T if is_by_column else matrix)), is_by_column
    ).whole


def convolve(series: Operand, kernel: Operand, first: int = 0, size: int | None = None) -> Array:
    """On day t, the sum of kernel[lag] * series[t - lag]; for `size` days from `first`, or else to the series' end."""
    series, kernel = as_array(series), as_array(kernel)
    days = len(series) - first if size is None else size
    if days < 0:
        raise ValueError(f"a convolution cannot have {days} values")
    # Longer lags reach only the days before the series.
    kernel = kernel[: max(0, first + days)]
    if not (days and len(kernel)):
        return as_array(np.zeros(days))
    margin = len(kernel) - 1
    places = np.arange(first - margin, first + days)
    before, after = places < 0, places >= len(series)
    padded = concatenate([np.zeros(before.sum()), series[places[~before & ~after]], np.zeros(after.sum())])
    return Array(Node(days + 2 * margin, Operation.CONVOLVE, (padded, kernel)), margin, days)


def interpolate(table: Operand, grid: np.ndarray, wanted: Array) -> Array:
    """The row at `wanted` of a table that has one for each point of an even grid."""
    rows, position = as_array(table), (wanted - grid[0]) / (grid[1] - grid[0])
    if len(wanted) != 1 or not len(rows) or len(rows) % len(grid):
        raise ValueError("an interpolation takes one value, and a row for each point of its grid")
    return Node(len(rows) // len(grid), Operation.INTERPOLATE, (rows, position)).whole


def from_scores(priors: Sequence[Prior], scores: Array) -> Array:
    if len(priors) != len(scores):
        raise ValueError(f"{len(priors)} priors cannot take {len(scores)} scores")
    return Node(
        len(scores), Operation.FROM_SCORES, (scores, as_array(np.array([p.row() for p in priors])))
    ).whole


def discount_rate(weights: Array) -> Array:
    """The r at which weights[0] e⁻ʳ + weights[1] e⁻²ʳ + ... is 1."""
    return Node(1, Operation.DISCOUNT_RATE, (weights,)).whole


def between_knots(knot_days: np.ndarray, days: np.ndarray) -> sparse.csr_array:
    """(day, knot): the weights of a line that is straight between its knots, and level beyond them."""
    position = np.interp(days, knot_days, np.arange(len(knot_days)))
    before = np.minimum(position.astype(int), max(0, len(knot_days) - 2))
    rows, way = np.tile(np.arange(len(days)), 2), position - before
    shape = (len(days), max(2, len(knot_days)))
    whole = sparse.csr_array((np.r_[1 - way, way], (rows, np.r_[before, before + 1])), shape=shape)
    return whole[:, : len(knot_days)]
