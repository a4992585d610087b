"""The one operation that goes step by step: a routine that was generated from formulae, with its derivative."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from undercount.inference.autodiff.arrays import Array, Node, Operand, as_array, compressed_rows
from undercount.inference.autodiff.routines import Routine
from undercount.inference.autodiff.tape import Operation

FIXED, BY_STEP, STATE, OUTPUT = "fixed", "by step", "state", "output"


class Convolution(NamedTuple):
    """An operand that is the sum over lags 1, 2, ... of the `kernel` times an output's past, which starts with `earlier`."""

    of: str
    kernel: Array
    earlier: Array


class Recall(NamedTuple):
    """An operand that is a constant matrix times an output. A step's row may use only the steps before it."""

    of: str
    matrix: Any


@dataclass
class Recurrence:
    routine: Routine
    steps: int
    operands: list[Array] = field(default_factory=list)
    # The columns that a convolution and a recall read and fill, and the latter's indices.
    memory: dict[str, Array] = field(default_factory=dict)
    indices: np.ndarray = field(default_factory=lambda: np.zeros(0, dtype=int))


def recur(
    routine: Routine, steps: int, given: Mapping[str, Operand | Convolution | Recall]
) -> dict[str, Array]:
    """Each output by step, and each state from its given first value to that after the last step."""
    # Arrays go in before the node is made, so that they come before it on the tape.
    arrays = {
        name: as_array(value) for name, value in given.items() if not isinstance(value, Convolution | Recall)
    }
    convolution = next((value for value in given.values() if isinstance(value, Convolution)), None)
    recall = next((value for value in given.values() if isinstance(value, Recall)), None)
    recurrence, weights = Recurrence(routine, steps), as_array([])
    kernel = convolution.kernel[::-1] if convolution else as_array([])
    earlier = convolution.earlier[-len(kernel) :] if convolution else as_array([])
    if len(earlier) < len(kernel):
        raise ValueError(f"a kernel of {len(kernel)} lags needs as many earlier values")
    if recall:
        if recall.matrix.shape != (steps, steps) or sparse.triu(recall.matrix).count_nonzero():
            raise ValueError(
                "a recall needs a row and a column for each step, and may use only the steps before it"
            )
        recurrence.indices, weights = compressed_rows(recall.matrix)
    node = Node(0, Operation.RECUR, (kernel, weights, *arrays.values()), recurrence)

    def column(opening: Array, size: int = steps) -> Array:
        node.parts |= {node.size: opening} if len(opening) else {}
        node.size += len(opening) + size
        return Array(node, node.size - len(opening) - size, len(opening) + size)

    nothing, found = Array(node, 0, 0), {}
    for name, kind in routine.operands.items():
        if (
            name in arrays
            and len(arrays[name]) != (wanted := steps if kind == BY_STEP else 1)
            and kind != OUTPUT
        ):
            raise ValueError(f"{name} needs {wanted} values, and has {len(arrays[name])}")
        if kind == STATE:
            found[name] = column(arrays[name])
        elif kind == OUTPUT and convolution and name == convolution.of:
            recurrence.memory["past"] = column(earlier)
            found[name] = recurrence.memory["past"][len(earlier) :]
        elif kind == OUTPUT or name not in arrays:
            found[name] = column(nothing)
        if kind != OUTPUT and name not in arrays:
            recurrence.memory["weighed" if isinstance(given[name], Convolution) else "recalled"] = found[name]
        recurrence.operands.append(found[name] if name in found else arrays[name])
    recurrence.memory |= {"notes": found[recall.of]} if recall else {}
    return found
