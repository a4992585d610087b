"""A list of operations on one array of values, and the compiled function that runs it either way."""

from collections.abc import Callable
from enum import IntEnum, auto
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.extending import intrinsic

from undercount.compilation import compiled, inlined, operation, stage, summing
from undercount.inference.autodiff import operations
from undercount.inference.autodiff.loops import Rows, add_products, clear
from undercount.inference.autodiff.operations import Operand, Sparse
from undercount.inference.target import VECTOR


class Operation(IntEnum):
    ADD = auto()
    SHIFT = auto()
    MULTIPLY = auto()
    SCALE = auto()
    AT_LEAST = auto()
    RECIPROCAL = auto()
    EXP = auto()
    LOG = auto()
    LOG_GAMMA = auto()
    TOTAL = auto()
    RUNNING_TOTAL = auto()
    HIGHEST = auto()
    LINEAR = auto()
    DENSE = auto()
    GATHER = auto()
    CONVOLVE = auto()
    INTERPOLATE = auto()
    FROM_SCORES = auto()
    DISCOUNT_RATE = auto()
    COPY = auto()
    RECUR = auto()


def _record(*fields: str) -> np.dtype:
    return np.dtype([(field, np.int64) for field in fields])


# Arrays are given by their place in the values, and their size. `detail` is the place of a gather's or a matrix's indices in
# the integers, whether a dense matrix is stored by column, or the number of a recurrence.
INSTRUCTION = _record(
    "operation", "result", "result_size", "left", "left_size", "right", "right_size", "detail"
)
# `forward` and `back` are the addresses of a generated routine, and `places` is where the integers say its operands lie.
# Before each step, `weighed` is filled from the `past`, and `recalled` from the `notes` by the matrix at `indices`.
RECURRENCE = _record("forward", "back", "steps", "places", "past", "weighed", "notes", "recalled", "indices")


class Tape(NamedTuple):
    """The constants lie before `first_input`. The objective needs the first `objective_instructions` alone."""

    instructions: np.ndarray
    recurrences: np.ndarray
    integers: np.ndarray
    values: np.ndarray
    gradients: np.ndarray
    first_input: int
    objective: int
    objective_instructions: int
    first_output: int


TAPE = types.NamedTuple(
    (
        from_dtype(INSTRUCTION)[::1],
        from_dtype(RECURRENCE)[::1],
        types.int64[::1],
        VECTOR,
        VECTOR,
        *[types.int64] * 4,
    ),
    Tape,
)
# Its callers take `sweep` as a pointer, so that it is not compiled again with each of them.
SWEEP = types.FunctionType(types.void(TAPE, types.int64, types.int64, types.boolean))


def _call(_typing: Any, address: Any, values: Any, gradients: Any, places: Any, step: Any) -> Any:
    """Call a generated routine by its address, so that the tape is compiled once for all of them."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        target, *arrays, number = arguments
        pointers = [
            context.make_array(kind)(context, builder, array).data
            for kind, array in zip(signature.args[1:-1], arrays, strict=True)
        ]
        kind = ir.FunctionType(ir.VoidType(), [*(pointer.type for pointer in pointers), number.type])
        builder.call(builder.inttoptr(target, kind.as_pointer()), [*pointers, number])
        return context.get_dummy_value()

    return types.none(address, values, gradients, places, step), emit


call: Any = intrinsic(_call)


@operation
def _operand(tape: Tape, place: int, size: int) -> Operand:
    # The compiler then knows that neither is negative, which makes the slices quicker.
    first, end = np.int64(np.uint32(place)), np.int64(np.uint32(place + size))
    return Operand(
        tape.values[first:end], tape.gradients[first : end if place >= tape.first_input else first]
    )


@inlined
def _sparse(tape: Tape, place: int, rows: int, weights: Operand) -> Sparse:
    return Sparse(tape.integers[place:], tape.integers[place + rows + 1 :], weights.value)


@inlined
def _recur(tape: Tape, recurrence: np.void, kernel: Operand, recall_weights: Operand, is_back: bool) -> None:
    steps, places = recurrence["steps"], tape.integers[recurrence["places"] :]
    past, weighed = (
        _operand(tape, recurrence["past"], len(kernel.value) + steps),
        _operand(tape, recurrence["weighed"], steps),
    )
    notes, recalled = (
        _operand(tape, recurrence["notes"], steps),
        _operand(tape, recurrence["recalled"], steps),
    )
    recall = _sparse(tape, recurrence["indices"], steps, recall_weights)
    for count in range(steps):
        step = steps - 1 - count if is_back else count
        if is_back:
            call(recurrence["back"], tape.values, tape.gradients, places, step)
        if len(kernel.value):
            operations.weigh_past(weighed, step, past, kernel.value, is_back)
        if len(recall.weights):
            operations.multiply_row(recall, step, recalled, notes, is_back)
        if not is_back:
            call(recurrence["forward"], tape.values, tape.gradients, places, step)
    if is_back:
        add_products(kernel.gradient, weighed.gradient, Rows(past.value, 0, 1))


@summing
def sweep(tape: Tape, first: int, end: int, is_back: bool) -> None:
    """Run the instructions from `first` to before `end`, or back."""
    for count in range(end - first):
        this = tape.instructions[end - 1 - count if is_back else first + count]
        kind, detail = this["operation"], this["detail"]
        result = _operand(tape, this["result"], this["result_size"])
        left, right = (
            _operand(tape, this["left"], this["left_size"]),
            _operand(tape, this["right"], this["right_size"]),
        )
        if kind == Operation.ADD:
            operations.add(result, left, right, is_back)
        elif kind == Operation.SHIFT:
            operations.shift(result, left, right, is_back)
        elif kind == Operation.MULTIPLY:
            operations.multiply(result, left, right, is_back)
        elif kind == Operation.SCALE:
            operations.scale(result, left, right, is_back)
        elif kind == Operation.AT_LEAST:
            operations.at_least(result, left, right, is_back)
        elif kind == Operation.RECIPROCAL:
            operations.reciprocal(result, left, is_back)
        elif kind == Operation.EXP:
            operations.exp(result, left, is_back)
        elif kind == Operation.LOG:
            operations.log(result, left, is_back)
        elif kind == Operation.LOG_GAMMA:
            operations.log_gamma(result, left, is_back)
        elif kind == Operation.TOTAL:
            operations.total(result, left, is_back)
        elif kind == Operation.RUNNING_TOTAL:
            operations.running_total(result, left, is_back)
        elif kind == Operation.HIGHEST:
            operations.highest(result, left, is_back)
        elif kind == Operation.LINEAR:
            operations.linear(result, left, _sparse(tape, detail, this["result_size"], right), is_back)
        elif kind == Operation.DENSE:
            operations.dense(result, left, right, detail, is_back)
        elif kind == Operation.GATHER:
            operations.gather(result, left, tape.integers[detail:], is_back)
        elif kind == Operation.CONVOLVE:
            operations.convolve(result, left, right, is_back)
        elif kind == Operation.INTERPOLATE:
            operations.interpolate(result, left, right, is_back)
        elif kind == Operation.FROM_SCORES:
            operations.from_scores(result, left, right, is_back)
        elif kind == Operation.DISCOUNT_RATE:
            operations.discount_rate(result, left, is_back)
        elif kind == Operation.COPY:
            operations.copy(result, left, is_back)
        elif kind == Operation.RECUR:
            _recur(tape, tape.recurrences[detail], left, right, is_back)


@stage
def copy(source: np.ndarray, destination: np.ndarray) -> None:
    for i in range(len(source)):
        destination[i] = source[i]


@stage
def go_forwards(run: Callable, tape: Tape, end: int, point: np.ndarray) -> float:
    """Run the instructions before `end`, and return the objective."""
    copy(point, tape.values[tape.first_input :])
    run(tape, 0, end, False)
    return tape.values[tape.objective]


@stage
def go_back(run: Callable, tape: Tape, end: int, gradient: np.ndarray) -> None:
    """Fill the objective's gradient. From the tape's very end, that of the outputs is added, as they have been given it."""
    gradients = tape.gradients[tape.first_input : tape.first_output]
    clear(gradients)
    tape.gradients[tape.objective] = 1.0
    run(tape, 0, end, True)
    copy(gradients[: len(gradient)], gradient)


@compiled
def differentiate(run: Callable, tape: Tape, point: np.ndarray, gradient: np.ndarray) -> float:
    """The objective at a point. Fills its gradient."""
    objective = go_forwards(run, tape, tape.objective_instructions, point)
    go_back(run, tape, tape.objective_instructions, gradient)
    return objective


@compiled
def evaluate(run: Callable, tape: Tape, points: np.ndarray, outputs: np.ndarray) -> None:
    """A row of outputs for each row of inputs."""
    for row in range(len(points)):
        go_forwards(run, tape, len(tape.instructions), points[row])
        copy(tape.values[tape.first_output :], outputs[row])
