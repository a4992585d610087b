"""From recorded arrays to a tape. What is constant is worked out once, and what is repeated is shared."""

import copy
import itertools
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Self

import numpy as np

from undercount.inference.autodiff import tape
from undercount.inference.autodiff.arrays import Array, Node, as_array, concatenate
from undercount.inference.autodiff.recurrence import Recurrence
from undercount.inference.autodiff.tape import INSTRUCTION, RECURRENCE, SWEEP, TAPE, Operation, Tape
from undercount.inference.target import MATRIX, VECTOR, loaded, specialised


def sweeper() -> Any:
    return loaded(tape.sweep, SWEEP)


def differentiator() -> Callable[..., float]:
    return specialised(tape.differentiate, SWEEP, TAPE, VECTOR, VECTOR)


def evaluator() -> Callable[..., None]:
    return specialised(tape.evaluate, SWEEP, TAPE, MATRIX, MATRIX)


def compile_tape() -> None:
    sweeper()


class Packer:
    """Where named arrays lie in one row."""

    def __init__(self, sizes: Mapping[str, int]) -> None:
        edges = list(itertools.accumulate(sizes.values(), initial=0))
        self.places = dict(zip(sizes, itertools.starmap(slice, itertools.pairwise(edges)), strict=True))
        self.size = edges[-1]

    def pack(self, arrays: Mapping[str, np.ndarray]) -> np.ndarray:
        """From (draw) or (draw, term), by name."""
        return np.ascontiguousarray(np.column_stack([arrays[name] for name in self.places]), dtype=float)

    def unpack(self, rows: np.ndarray) -> dict[str, np.ndarray]:
        return {name: rows[..., place] for name, place in self.places.items()}


def _sources(node: Node) -> list[Array]:
    return [*node.operands, *node.parts.values()]


def _ancestors(arrays: Iterable[Array]) -> list[Node]:
    """In the order in which they were made."""
    found, waiting = set(), [array.node for array in arrays]
    while waiting:
        if (node := waiting.pop()) not in found:
            found.add(node)
            waiting += [source.node for source in _sources(node)]
    return sorted(found, key=lambda node: node.serial)


def _records(kind: np.dtype, rows: list[dict[str, int]]) -> np.ndarray:
    return np.array([tuple(row.get(name, 0) for name in kind.names or ()) for row in rows], dtype=kind)


class _Layout:
    def __init__(self) -> None:
        self.size = 0
        self.places: dict[Node, int] = {}
        self.instructions: list[dict[str, int]] = []
        self.recurrences: list[dict[str, int]] = []
        self.integers: list[int] = []
        self._by_recipe: dict[Any, int] = {}

    def place(self, array: Array) -> int:
        return self.places[array.node] + array.start

    def _recipe(self, node: Node) -> Any:
        if node.constant is not None:
            return node.constant.tobytes()
        if not _sources(node) or node.operation is Operation.RECUR:
            return node
        sources = tuple((self.place(source), source.size) for source in _sources(node))
        return node.operation, node.size, sources, np.asarray(node.detail).tobytes()

    def _keep(self, integers: Iterable[int]) -> int:
        first = len(self.integers)
        self.integers += integers
        return first

    def _detail(self, node: Node) -> int:
        if isinstance(node.detail, np.ndarray):
            return self._keep(node.detail.tolist())
        if not isinstance(recurrence := node.detail, Recurrence):
            return int(node.detail)
        self.recurrences.append(
            {"forward": recurrence.routine.forward, "back": recurrence.routine.back}
            | {"steps": recurrence.steps, "places": self._keep(map(self.place, recurrence.operands))}
            | {"indices": self._keep(recurrence.indices.tolist())}
            | {name: self.place(column) for name, column in recurrence.memory.items()}
        )
        return len(self.recurrences) - 1

    def _instruct(
        self, operation: Operation, result: Array, operands: Iterable[Array], detail: int = 0
    ) -> None:
        row = {"operation": int(operation), "detail": detail}
        for name, array in zip(("result", "left", "right"), (result, *operands), strict=False):
            row |= {name: self.place(array), f"{name}_size": array.size}
        self.instructions.append(row)

    def add(self, nodes: Iterable[Node]) -> None:
        for node in nodes:
            if node in self.places:
                continue
            recipe = self._recipe(node)
            if recipe in self._by_recipe:
                self.places[node] = self._by_recipe[recipe]
                continue
            self.places[node] = self._by_recipe[recipe] = self.size
            self.size += node.size
            for place, part in node.parts.items():
                self._instruct(Operation.COPY, Array(node, place, part.size), [part])
            if node.operation:
                self._instruct(node.operation, node.whole, node.operands, self._detail(node))


class Program:
    """A function of named `inputs`, which are variables. It gives named `outputs`, and the gradient of an `objective`.

    It has one working space, so each thread needs a `twin`.
    """

    def __init__(
        self,
        inputs: Mapping[str, Array],
        outputs: Mapping[str, Array] | None = None,
        objective: Array | None = None,
    ) -> None:
        outputs, objective = outputs or {}, as_array(0) if objective is None else objective
        if len(objective) != 1:
            raise ValueError(f"an objective must be one value, and not {len(objective)}")
        self.inputs, self.outputs = (
            Packer({name: len(a) for name, a in named.items()}) for named in (inputs, outputs)
        )
        last = Node(self.outputs.size, parts={0: concatenate(outputs.values())})
        nodes, varying = _ancestors([objective, last.whole]), {array.node for array in inputs.values()}
        for node in nodes:
            # A recurrence keeps its gradients beside its values, so it is never a constant.
            if node.operation is Operation.RECUR or any(source.node in varying for source in _sources(node)):
                varying.add(node)
            elif node not in varying and node.constant is None and not _sources(node):
                raise ValueError("an output depends on a variable that is not among the inputs")

        layout = _Layout()
        layout.add(node for node in nodes if node not in varying and node is not last)
        first_input, setting_up = layout.size, len(layout.instructions)
        layout.add(array.node for array in inputs.values())
        layout.add(_ancestors([objective]))
        objective_instructions = len(layout.instructions) - setting_up
        layout.add(nodes)

        values = np.zeros(layout.size)
        for node in nodes:
            if node.constant is not None:
                values[layout.places[node] : layout.places[node] + node.size] = node.constant
        whole = Tape(
            instructions=_records(INSTRUCTION, layout.instructions),
            recurrences=_records(RECURRENCE, layout.recurrences),
            integers=np.array(layout.integers, dtype=np.int64),
            values=values,
            gradients=np.zeros(layout.size),
            first_input=first_input,
            objective=layout.place(objective),
            objective_instructions=objective_instructions,
            first_output=layout.places[last],
        )
        specialised(tape.sweep, *SWEEP.signature.args)(whole, 0, setting_up, False)
        self.tape = whole._replace(instructions=whole.instructions[setting_up:])

    def twin(self) -> Self:
        """The same program, with a working space of its own."""
        twin = copy.copy(self)
        twin.tape = self.tape._replace(values=self.tape.values.copy(), gradients=self.tape.gradients.copy())
        return twin

    def _checked(self, points: Any) -> np.ndarray:
        points = np.ascontiguousarray(points, dtype=float)
        if points.shape[-1] != self.inputs.size:
            raise ValueError(f"the program takes {self.inputs.size} values, and not {points.shape[-1]}")
        return points

    def at(self, point: Any) -> tuple[float, np.ndarray]:
        """The objective, with its gradient. Minus infinity where either is undefined."""
        gradient = np.zeros(self.inputs.size)
        value = differentiator()(sweeper(), self.tape, self._checked(point), gradient)
        return (value if np.isfinite(value + gradient.sum()) else -np.inf), gradient

    def rows(self, points: np.ndarray) -> np.ndarray:
        """The packed outputs for each row of packed inputs."""
        outputs = np.empty((len(points), self.outputs.size))
        evaluator()(sweeper(), self.tape, self._checked(points), outputs)
        return outputs

    def __call__(self, inputs: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        """Each output as (draw, term)."""
        return self.outputs.unpack(self.rows(self.inputs.pack(inputs)))
