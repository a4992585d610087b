"""The sums and products of plain arrays that the operations are made of. They check no bounds."""

from typing import NamedTuple

import numpy as np

from undercount.compilation import inlined, operation, stage


class Rows(NamedTuple):
    """A matrix whose rows start at `first` among the values, and `stride` apart. They may overlap."""

    values: np.ndarray
    first: int
    stride: int


@operation
def add_to(total: np.ndarray, factor: float, terms: np.ndarray) -> None:
    for i in range(len(total)):
        total[i] += factor * terms[i]


@operation
def dot(first: np.ndarray, second: np.ndarray) -> float:
    total = 0.0
    for i in range(len(first)):
        total += first[i] * second[i]
    return total


@operation
def sum_of(terms: np.ndarray) -> float:
    total = 0.0
    for i in range(len(terms)):
        total += terms[i]
    return total


@operation
def _start(matrix: Rows, row: int, rows: int) -> np.uint64:
    """A row beyond the last is the last again."""
    return np.uint64(matrix.first + min(row, rows - 1) * matrix.stride)


@stage
def add_rows(total: np.ndarray, factors: np.ndarray, matrix: Rows) -> None:
    """Add each row times its factor. Four at a time, the total is read and written a quarter as often."""
    rows, values = len(factors), matrix.values
    for row in range(0, rows, 4):
        # With the rows in rising order, the compiler does not vectorise a negative stride.
        a, b = _start(matrix, row + 3, rows), _start(matrix, row + 2, rows)
        c, d = _start(matrix, row + 1, rows), _start(matrix, row, rows)
        of_a = factors[row + 3] if row + 3 < rows else 0.0
        of_b = factors[row + 2] if row + 2 < rows else 0.0
        of_c = factors[row + 1] if row + 1 < rows else 0.0
        of_d = factors[row]
        for i in range(np.uint64(len(total))):
            total[i] += (
                of_a * values[a + i] + of_b * values[b + i] + of_c * values[c + i] + of_d * values[d + i]
            )


@stage
def add_products(totals: np.ndarray, vector: np.ndarray, matrix: Rows) -> None:
    """Add to each total its row's product with the vector."""
    rows, values = len(totals), matrix.values
    for row in range(0, rows, 4):
        a, b = _start(matrix, row, rows), _start(matrix, row + 1, rows)
        c, d = _start(matrix, row + 2, rows), _start(matrix, row + 3, rows)
        of_a = of_b = of_c = of_d = 0.0
        for i in range(np.uint64(len(vector))):
            of_a += vector[i] * values[a + i]
            of_b += vector[i] * values[b + i]
            of_c += vector[i] * values[c + i]
            of_d += vector[i] * values[d + i]
        totals[row] += of_a
        if row + 1 < rows:
            totals[row + 1] += of_b
        if row + 2 < rows:
            totals[row + 2] += of_c
        if row + 3 < rows:
            totals[row + 3] += of_d


@inlined
def clear(values: np.ndarray) -> None:
    for i in range(len(values)):
        values[i] = 0.0
