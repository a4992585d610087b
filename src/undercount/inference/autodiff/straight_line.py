"""A routine for `recur`: a straight line of SymPy assignments, with its reverse-mode derivative.

Reverse mode goes through the assignments backwards. The gradient by a variable is the sum over its users of their
gradients times their derivatives by it. So a whole gradient costs about two passes.
"""

from collections import defaultdict
from collections.abc import Mapping

import sympy

from undercount.inference.autodiff.recurrence import BY_STEP, FIXED, OUTPUT, STATE
from undercount.inference.autodiff.statements import (
    GRADIENTS,
    VALUES,
    Descend,
    Let,
    Listing,
    Place,
    Read,
    Statement,
    Write,
)


class StraightLine:
    """An operand that is a constant gets no gradient, which saves its derivatives."""

    def __init__(self) -> None:
        self._statements: list[Statement] = []
        self._operands: dict[str, str] = {}
        self._inputs: dict[sympy.Symbol, Place] = {}
        self._assignments: dict[sympy.Symbol, sympy.Expr] = {}
        self._symbols = sympy.numbered_symbols("_")

    def new_symbol(self) -> sympy.Symbol:
        return next(self._symbols)

    def _place(self, name: str, kind: str, after_step: int = 0) -> Place:
        self._operands.setdefault(name, kind)
        return Place(list(self._operands).index(name), None if kind == FIXED else after_step)

    def _read(self, name: str, kind: str, is_constant: bool) -> sympy.Symbol:
        symbol, place = self.new_symbol(), self._place(name, kind)
        self._statements.append(Read(symbol, VALUES, place))
        if not is_constant:
            self._inputs[symbol] = place
        return symbol

    def fixed(self, name: str, is_constant: bool = False) -> sympy.Symbol:
        return self._read(name, FIXED, is_constant)

    def by_step(self, name: str, is_constant: bool = False) -> sympy.Symbol:
        return self._read(name, BY_STEP, is_constant)

    def state(self, name: str) -> sympy.Symbol:
        return self._read(name, STATE, is_constant=False)

    def undifferentiated(self, expression: sympy.Expr) -> sympy.Symbol:
        self._statements.append(Let(symbol := self.new_symbol(), expression))
        return symbol

    def descend(self, symbol: sympy.Symbol, start: sympy.Expr, change: sympy.Expr) -> None:
        """Give a new symbol its value by iteration, which is not differentiated."""
        self._statements.append(Descend(symbol, start, change))

    def let(self, expression: sympy.Expr) -> sympy.Expr:
        expression = sympy.sympify(expression)
        if expression.is_Atom:
            return expression
        symbol = self.undifferentiated(expression)
        self._assignments[symbol] = expression
        return symbol

    def _backward(self, results: Mapping[Place, sympy.Expr]) -> list[Statement]:
        statements, terms = list(self._statements), defaultdict(list)
        varying = {*self._inputs, *self._assignments}

        def pass_back(gradient: sympy.Symbol, expression: sympy.Expr) -> None:
            for symbol in expression.free_symbols & varying:
                terms[symbol].append(gradient * expression.diff(symbol))

        for place, value in results.items():
            statements.append(Read(gradient := self.new_symbol(), GRADIENTS, place))
            pass_back(gradient, value)
        for symbol, expression in reversed(self._assignments.items()):
            if terms[symbol]:
                statements.append(Let(gradient := self.new_symbol(), sympy.Add(*terms[symbol])))
                pass_back(gradient, expression)
        for symbol, place in self._inputs.items():
            if terms[symbol]:
                statements.append(Read(so_far := self.new_symbol(), GRADIENTS, place))
                statements.append(Write(GRADIENTS, place, sympy.Add(so_far, *terms[symbol])))
        return statements

    def listing(self, results: Mapping[str, sympy.Expr]) -> Listing:
        """A result that is named as a state is its value after the step, and any other is an output."""
        by_place = {
            self._place(name, OUTPUT, after_step=int(self._operands.get(name) == STATE)): sympy.sympify(value)
            for name, value in results.items()
        }
        writes = [Write(VALUES, place, value) for place, value in by_place.items()]
        return Listing([*self._statements, *writes], self._backward(by_place), self._operands)
