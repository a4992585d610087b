"""The routines of a declared model's engine, by SymPy.

Near the start, S is about N and the infected compartments x follow dx/dt = (βbf' − V)x. Here f is what each
compartment adds to new infections per unit of transmission β, b is where new infections go, and V holds the other
flows. The next-generation matrix βbf'V⁻¹ has rank one, so its eigenvalue is its trace: R = βf'V⁻¹b (Diekmann,
Heesterbeek and Roberts 2010). That turns each day's R into β. The outbreak starts on the leading eigenvector of
βbf' − V, which for the eigenvalue g is (gI + V)⁻¹b.

A deterministic model takes a classical Runge-Kutta step. A stochastic one takes an Euler step in which each flow is
multiplied by a lognormal factor of mean 1, whose variance makes the flow's total over a block of days Poisson's.
"""

from collections.abc import Mapping

import sympy

from undercount.inference.autodiff.machine_code import compile_listings
from undercount.inference.autodiff.routines import Compiled
from undercount.inference.autodiff.statements import Listing
from undercount.inference.autodiff.straight_line import StraightLine
from undercount.models.flows.declaration import (
    ASCERTAINED,
    FUNCTIONS,
    POPULATION,
    SUSCEPTIBLE,
    TRANSMISSION,
    Declaration,
    Flow,
)
from undercount.models.robust.step import Step

State = Mapping[str, sympy.Expr]
Amounts = dict[Flow, sympy.Expr]
# Keeps a share of an empty compartment defined.
TINY = 1e-12


class _Equations:
    """A declaration's rates as formulae, and their linear form around an outbreak's start."""

    def __init__(self, declaration: Declaration) -> None:
        names = [*declaration.compartments, *declaration.parameters, POPULATION, TRANSMISSION, ASCERTAINED]
        self.symbols = symbols = {name: sympy.Symbol(name) for name in names}
        known = {name: getattr(sympy, name) for name in FUNCTIONS} | symbols
        self.rates = {
            flow: sympy.sympify(eval(flow.rate, {"__builtins__": {}}, known))
            for flow in declaration.tracked_flows
        }
        infected, start = declaration.infected, {symbols[name]: 0 for name in declaration.compartments}
        start |= {symbols[SUSCEPTIBLE]: symbols[POPULATION], symbols[TRANSMISSION]: 1}
        # For each flow, its people a day per person in each infected compartment.
        self.per_person = {
            flow: sympy.Matrix([[rate.diff(symbols[name]).subs(start) for name in infected]])
            for flow, rate in self.rates.items()
        }
        self._check_start(declaration)
        nothing = sympy.zeros(1, len(infected))
        self.infectiousness = sum((self.per_person[flow] for flow in declaration.infections), nothing)
        self.shares = {
            flow: sympy.cancel(sum(self.per_person[flow]) / sum(self.infectiousness))
            for flow in declaration.infections
        }
        self.entry, self.exits = sympy.zeros(len(infected), 1), sympy.zeros(len(infected))
        for flow, share in self.shares.items():
            self.entry[infected.index(flow.target)] += share
        for flow, row in self.per_person.items():
            if flow.source in infected:
                self.exits[infected.index(flow.source), :] += row
                if flow.target in infected:
                    self.exits[infected.index(flow.target), :] -= row
        self.exits = self.exits.applyfunc(sympy.expand)
        stays = self.exits.LUsolve(self.entry)
        terms = (sympy.factor(f * stay) for f, stay in zip(self.infectiousness, stays, strict=True))
        self.r_per_transmission = sympy.Add(*terms)

    def _check_start(self, declaration: Declaration) -> None:
        """An outbreak has an R only if its rates are straight in the infected while those are few."""
        for flow, row in self.per_person.items():
            is_needed = flow.source in declaration.infected or flow in declaration.infections
            if is_needed and row.has(sympy.zoo, sympy.nan):
                raise flow.error(
                    "its rate per person is infinite or undefined while few are infected, so R is too. "
                    "Do not divide by an infected compartment, or take its root, logarithm or an unknown power."
                )
        if all(self.per_person[flow].is_zero_matrix for flow in declaration.infections):
            raise declaration.infections[0].error(
                "it infects nobody while few are infected, so no outbreak could start. "
                "Make its rate proportional to an infected compartment, and not to a power of it."
            )


class _Writer:
    """Has read the values that both the start and a step need."""

    def __init__(
        self, line: StraightLine, declaration: Declaration, equations: _Equations, r: sympy.Expr, given: State
    ) -> None:
        self.line, self.let, self.declaration, self.equations, self.r = (
            line,
            line.let,
            declaration,
            equations,
            r,
        )
        named = {name: line.fixed(name) for name in declaration.parameters} | dict(given)
        self.given = {equations.symbols[name]: symbol for name, symbol in named.items()}
        self.days = line.fixed("step days", is_constant=True)
        self.transmission = self.let(r / self.known(equations.r_per_transmission))
        self.given[equations.symbols[TRANSMISSION]] = self.transmission

    def known(self, expression: sympy.Expr) -> sympy.Expr:
        return self.let(sympy.sympify(expression).xreplace(self.given))


class _Start(_Writer):
    def __init__(self, declaration: Declaration, equations: _Equations) -> None:
        line = StraightLine()
        given = {
            ASCERTAINED: line.fixed("share ascertained"),
            POPULATION: line.fixed("all people", is_constant=True),
        }
        super().__init__(line, declaration, equations, line.fixed("basic R"), given)

    def listing(self) -> Listing:
        """Scaled to one onset on day 0."""
        declaration, equations = self.declaration, self.equations
        parts = (equations.infectiousness, equations.entry, equations.exits)
        infectiousness, entry, exits = (part.applyfunc(self.known) for part in parts)
        linear = (self.transmission * entry * infectiousness - exits).applyfunc(self.let)
        rate = self._leading_eigenvalue(linear, self.transmission * sum(infectiousness))
        stock = (exits + rate * sympy.eye(exits.rows)).applyfunc(self.let).LUsolve(entry).applyfunc(self.let)
        onsets = self.let(
            sum(
                self.known(equations.shares[flow])
                if flow in equations.shares
                else equations.per_person[flow].applyfunc(self.known).dot(stock)
                for flow in declaration.onsets
            )
        )
        growth = self.let(sympy.log(1 + rate * self.days) / self.days) if declaration.is_stochastic else rate
        # A day's total over the rate at its start, to fourth order in the growth.
        stepped = self.days if declaration.is_stochastic else 0
        over_day = sympy.exp(growth * (1 - stepped) / 2) * (1 + growth**2 * (1 - stepped**2) / 24)
        scale = self.let(1 / (onsets * self.let(over_day)))
        people = dict(zip(declaration.infected, stock * scale, strict=True))
        results = {
            "growth rate": growth,
            "new infections": 1 / onsets,
            "still incubating": sum(people[name] for name in declaration.incubating),
        }
        return self.line.listing(results | {name: people.get(name, 0) for name in declaration.tracked[1:]})

    def _leading_eigenvalue(self, matrix: sympy.Matrix, upper_bound: sympy.Expr) -> sympy.Expr:
        """No root of the characteristic polynomial lies to its right, so Newton's method descends on it.

        Only one last step is differentiated, which gives the exact derivative of the root.
        """
        root = self.line.new_symbol()
        value = slope = sympy.Integer(0)
        for coefficient in matrix.charpoly(simplify=lambda entry: entry).all_coeffs():
            value, slope = value * root + self.let(coefficient), slope * root + value
        self.line.descend(root, upper_bound, value / slope)
        return self.let(root - self.let(value) / self.let(slope))


class _Step(_Writer):
    def __init__(self, declaration: Declaration, equations: _Equations) -> None:
        self.step = step = Step()
        given = {ASCERTAINED: step.by_step("share ascertained"), POPULATION: step.population}
        super().__init__(step, declaration, equations, step.basic_r, given)

    def listing(self) -> Listing:
        declaration, symbols, step = self.declaration, self.equations.symbols, self.step
        state = {SUSCEPTIBLE: step.susceptible} | {name: step.state(name) for name in declaration.tracked[1:]}
        # What stays the same within the step is worked out once.
        self.factors = {}
        for flow, rate in self.equations.rates.items():
            constant, varying = rate.as_independent(*(symbols[name] for name in state), as_Add=False)
            self.factors[flow] = self.known(constant) * varying.xreplace(self.given)
        imported = self.let(self.r * step.imported / step.population)
        for flow, share in self.equations.shares.items():
            self.factors[flow] += self.let(imported * self.known(share)) * symbols[SUSCEPTIBLE]
        moved = self._by_chance(state) if declaration.is_stochastic else self._runge_kutta(state)
        after = dict(self._after(state, moved, sympy.Integer(1)))
        infections, susceptible = (
            self.let(sum(moved[flow] for flow in declaration.infections)),
            after.pop(SUSCEPTIBLE),
        )
        return step.finish(
            infections, susceptible, after | {"new onsets": sum(moved[flow] for flow in declaration.onsets)}
        )

    def _rates(self, state: State) -> Amounts:
        """The force of infection has no bound, so it is bent to stay below one that a step can follow.

        At a tenth of that bound, the bend is a thousandth.
        """
        people = {self.equations.symbols[name]: value for name, value in state.items()}
        rates = {flow: self.let(rate.xreplace(people)) for flow, rate in self.factors.items()}
        leaving = [flow for flow in rates if flow.source == SUSCEPTIBLE]
        bound = 0.9 if self.declaration.is_stochastic else 1.5
        force = self.let(
            self.days * sum(rates[flow] for flow in leaving) / (bound * state[SUSCEPTIBLE] + TINY)
        )
        lower_powers = self.let(1 + force + force**2)
        bend = self.let(lower_powers / (lower_powers + force**3))
        return rates | {flow: self.let(rates[flow] * bend) for flow in leaving}

    def _after(self, state: State, amounts: Amounts, factor: sympy.Expr) -> State:
        def net(name: str) -> sympy.Expr:
            return sum(a * ((flow.target == name) - (flow.source == name)) for flow, a in amounts.items())

        return {name: self.let(people + factor * net(name)) for name, people in state.items()}

    def _runge_kutta(self, state: State) -> Amounts:
        half, sixth = (self.line.undifferentiated(self.days / parts) for parts in (2, 6))
        first = self._rates(state)
        second = self._rates(self._after(state, first, half))
        third = self._rates(self._after(state, second, half))
        fourth = self._rates(self._after(state, third, self.days))
        return {f: self.let(sixth * (first[f] + 2 * second[f] + 2 * third[f] + fourth[f])) for f in first}

    def _by_chance(self, state: State) -> Amounts:
        """The factors act on the odds of leaving, so no flow exceeds its compartment."""
        rates, block, factors = self._rates(state), self.line.fixed("block days", is_constant=True), {}
        for k, (flow, rate) in enumerate(rates.items()):
            sd = self.let(1 / sympy.sqrt(block * rate + 0.5))
            factors[flow] = self.let(sympy.exp(sd * (self.line.by_step(f"chance {k}") - sd / 2)))
        moved: Amounts = {}
        for name, people in state.items():
            means = {flow: self.let(self.days * rate) for flow, rate in rates.items() if flow.source == name}
            odds = self.let(
                1 + sum(mean * (factors[flow] - 1) for flow, mean in means.items()) / (people + TINY)
            )
            moved |= {flow: self.let(mean * factors[flow] / odds) for flow, mean in means.items()}
        return moved


def compile_engine(declaration: Declaration) -> Compiled:
    """The routines `start` and `step`, and the formula of `R`."""
    equations = _Equations(declaration)
    symbols = equations.symbols
    r = symbols[TRANSMISSION] * symbols[SUSCEPTIBLE] / symbols[POPULATION] * equations.r_per_transmission
    start, step = _Start(declaration, equations), _Step(declaration, equations)
    return compile_listings({"start": start.listing(), "step": step.listing()}, {"R": str(r)})
