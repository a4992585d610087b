"""What a generated routine is made of. It works on the tape's `values` and `gradients`, for one step."""

from typing import NamedTuple

import sympy

VALUES, GRADIENTS = "values", "gradients"


class Place(NamedTuple):
    """In an operand, by its number: at its start, or else so many places `after_step`."""

    operand: int
    after_step: int | None


class Read(NamedTuple):
    symbol: sympy.Symbol
    array: str
    place: Place


class Write(NamedTuple):
    array: str
    place: Place
    value: sympy.Expr


class Let(NamedTuple):
    symbol: sympy.Symbol
    value: sympy.Expr


class Descend(NamedTuple):
    """From `start`, take `change` off the symbol, on which it depends, until that is negligible."""

    symbol: sympy.Symbol
    start: sympy.Expr
    change: sympy.Expr


Statement = Read | Write | Let | Descend


class Listing(NamedTuple):
    """`operands` has the kind of each, by name, in the order of their numbers."""

    forward: list[Statement]
    back: list[Statement]
    operands: dict[str, str]
