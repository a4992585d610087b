"""From a routine's statements to machine code, through llvmlite.

numba would spend seconds on working out that each of some hundred values is a float. LLVM alone needs a tenth of that.
"""

from collections.abc import Mapping, Sequence
from functools import reduce

import sympy
from llvmlite import binding, ir

from undercount.inference.autodiff.routines import Compiled, host_machine, symbol_name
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

FLOAT, INTEGER = ir.DoubleType(), ir.IntType(64)
# As the tape calls it: with its values, its gradients, the places of the operands, and the step.
SIGNATURE = ir.FunctionType(
    ir.VoidType(), [FLOAT.as_pointer(), FLOAT.as_pointer(), INTEGER.as_pointer(), INTEGER]
)
# Sums may be reordered and divisions shared, but NaN and infinity keep their meaning.
LOOSE = ("reassoc", "contract", "arcp", "nsz")
MOST_DESCENTS, NEGLIGIBLE = 200, 1e-10
# Up to this, a whole power is a product, which is much faster.
SMALL_POWER = 4


class _Function:
    """Writes one function of a module. Whatever SymPy has as a function, the C library must have by that name."""

    def __init__(self, module: ir.Module, name: str, statements: Sequence[Statement]) -> None:
        function = ir.Function(module, SIGNATURE, name)
        values, gradients, self.places, self.step = function.args
        self.arrays = {VALUES: values, GRADIENTS: gradients}
        self.builder = ir.IRBuilder(function.append_basic_block())
        self.known: dict[sympy.Symbol, ir.Value] = {}
        for statement in statements:
            match statement:
                case Read(symbol=symbol, array=array, place=place):
                    self.known[symbol] = self.builder.load(self._address(array, place))
                case Write(array=array, place=place, value=value):
                    self.builder.store(self._value(value), self._address(array, place))
                case Let(symbol=symbol, value=value):
                    self.known[symbol] = self._value(value)
                case Descend():
                    self._descend(statement)
        self.builder.ret_void()

    def _address(self, array: str, place: Place) -> ir.Value:
        builder = self.builder
        index = builder.load(builder.gep(self.places, [INTEGER(place.operand)]))
        if place.after_step is not None:
            index = builder.add(index, builder.add(self.step, INTEGER(place.after_step)))
        return builder.gep(self.arrays[array], [index])

    def _value(self, expression: sympy.Expr) -> ir.Value:
        if expression.is_Symbol:
            return self.known[expression]
        if expression.is_number:
            return FLOAT(float(expression))
        if expression.is_Add:
            terms = map(self._value, expression.args)
            return reduce(lambda total, term: self.builder.fadd(total, term, flags=LOOSE), terms)
        if expression.is_Mul or expression.is_Pow:
            return self._quotient(sympy.Mul.make_args(expression))
        if isinstance(expression, sympy.Piecewise):
            return self._first_that_holds(expression.args)
        return self._call(expression.func.__name__, *map(self._value, expression.args))

    def _call(self, name: str, *arguments: ir.Value) -> ir.Value:
        module, kind = self.builder.module, ir.FunctionType(FLOAT, [FLOAT] * len(arguments))
        if name not in module.globals:
            # We never read errno, so a call that is repeated or unused may go.
            ir.Function(module, kind, name).attributes.add("readnone")
        return self.builder.call(module.globals[name], arguments, fastmath=LOOSE)

    def _product(self, factors: Sequence[ir.Value]) -> ir.Value:
        return reduce(lambda left, right: self.builder.fmul(left, right, flags=LOOSE), factors or [FLOAT(1)])

    def _quotient(self, factors: Sequence[sympy.Expr]) -> ir.Value:
        """A product of powers, with one division at most."""
        above: list[ir.Value] = []
        below: list[ir.Value] = []
        for factor in factors:
            base, power = factor.args if factor.is_Pow else (factor, sympy.S.One)
            value = self._value(base)
            if power.is_Rational and power.q <= 2 and abs(power) <= SMALL_POWER:
                root = [self._call("llvm.sqrt.f64", value)] if power.q == 2 else []
                (above if power > 0 else below).extend([value] * int(abs(power)) + root)
            else:
                above.append(self._call("pow", value, self._value(power)))
        if not below:
            return self._product(above)
        return self.builder.fdiv(self._product(above), self._product(below), flags=LOOSE)

    def _first_that_holds(self, pieces: Sequence[sympy.Tuple]) -> ir.Value:
        """Only the piece that is chosen is worked out."""
        (value, condition), *others = pieces
        if condition == sympy.true:
            return self._value(value)
        builder = self.builder
        holds = builder.fcmp_ordered(condition.rel_op, self._value(condition.lhs), self._value(condition.rhs))
        with builder.if_else(holds) as (then, otherwise):
            with then:
                chosen = self._value(value), builder.block
            with otherwise:
                other = self._first_that_holds(others), builder.block
        joined = builder.phi(FLOAT)
        joined.add_incoming(*chosen)
        joined.add_incoming(*other)
        return joined

    def _descend(self, descent: Descend) -> None:
        builder, start = self.builder, self._value(descent.start)
        before, loop, after = builder.block, builder.append_basic_block(), builder.append_basic_block()
        builder.branch(loop)
        builder.position_at_end(loop)
        value, count = builder.phi(FLOAT), builder.phi(INTEGER)
        self.known[descent.symbol] = value
        change = self._value(descent.change)
        lowered, counted = builder.fsub(value, change), builder.add(count, INTEGER(1))
        for variable, first, following in ((value, start, lowered), (count, INTEGER(0), counted)):
            variable.add_incoming(first, before)
            variable.add_incoming(following, builder.block)
        is_moving = builder.fcmp_ordered(">", change, FLOAT(NEGLIGIBLE))
        has_steps_left = builder.icmp_signed("<", counted, INTEGER(MOST_DESCENTS))
        builder.cbranch(builder.and_(is_moving, has_steps_left), loop, after)
        builder.position_at_end(after)
        self.known[descent.symbol] = lowered


def compile_listings(listings: Mapping[str, Listing], formulae: Mapping[str, str] | None = None) -> Compiled:
    machine, written = host_machine(), ir.Module()
    written.triple, written.data_layout = machine.triple, str(machine.target_data)
    for name, listing in listings.items():
        _Function(written, symbol_name(name, "forward"), listing.forward)
        _Function(written, symbol_name(name, "back"), listing.back)
    module = binding.parse_assembly(str(written))
    module.verify()
    passes = binding.create_pass_builder(machine, binding.create_pipeline_tuning_options(speed_level=2))
    passes.getModulePassManager().run(module, passes)
    operands = {name: listing.operands for name, listing in listings.items()}
    return Compiled(machine.emit_object(module), operands, dict(formulae or {}))
