"""A model's flows as an engine."""

from collections.abc import Mapping
from typing import Any

from undercount.inference.autodiff.arrays import Array
from undercount.inference.autodiff.recurrence import recur
from undercount.inference.autodiff.routines import Compiled, Library, generated
from undercount.inference.parameters import Parameter, Values
from undercount.inference.priors import Prior
from undercount.models.flows.declaration import Declaration
from undercount.models.robust.engine import Engine, ExponentialPath
from undercount.sources import source_hash

# At the priors' medians, a step is at most these multiples of a mean stay. The longest stay sets the pace of growth, and
# the shortest needs little more than stability. Chance needs every compartment to outlast a step.
OF_LONGEST_STAY, OF_SHORTEST_STAY, OF_SHORTEST_STAY_BY_CHANCE = 0.5, 1.25, 0.7
# A step must also be stable with any one parameter so many SDs out.
TAIL_SCORE, MOST_STEPS_A_DAY = 2.5, 16


class FlowEngine(Engine):
    def __init__(self, declaration: Declaration, parameters: dict[str, Parameter], population: float) -> None:
        self.declaration, self.parameters, self.population = declaration, parameters, population
        self.chance_flows = len(declaration.tracked_flows) * declaration.is_stochastic

    def declared(self) -> dict[str, Parameter]:
        return self.parameters

    def choose_step(self, priors: Mapping[str, Prior]) -> None:
        """Raises what is wrong with the rates at the priors' medians."""
        declaration, medians = self.declaration, {name: priors[name].at(0) for name in self.parameters}
        declaration.check_rates(medians)
        tails = [medians | {name: priors[name].at(side * TAIL_SCORE)} for name in medians for side in (-1, 1)]
        usual = declaration.exit_rates(medians).values()
        fastest = max(max(declaration.exit_rates(values).values()) for values in (medians, *tails))
        if declaration.is_stochastic:
            needed = max(max(usual) / OF_SHORTEST_STAY_BY_CHANCE, fastest)
        else:
            # Runge-Kutta is stable for steps of over twice a stay.
            needed = max(min(usual) / OF_LONGEST_STAY, max(usual) / OF_SHORTEST_STAY, fastest / 2)
        self.steps_a_day = min(int(needed) + 1, MOST_STEPS_A_DAY)

    def _compile(self) -> Compiled:
        # SymPy is slow to import, and is needed only until the code is kept.
        from undercount.models.flows.derivation import compile_engine

        return compile_engine(self.declaration)

    def library(self) -> Library:
        return generated(
            repr(self.declaration) + source_hash("models/flows", "models/robust/step.py"), self._compile
        )

    def _fixed(self, p: Values) -> dict[str, Any]:
        return {name: p[name] for name in self.parameters} | {"step days": 1 / self.steps_a_day}

    def exponential_path(self, p: Values, r: Array, ascertained: Array) -> ExponentialPath:
        given = {"basic R": r, "share ascertained": ascertained, "all people": self.population}
        found = recur(self.library().routines["start"], 1, self._fixed(p) | given)
        people = {name: found[name] for name in self.declaration.tracked[1:]}
        return ExponentialPath(
            found["growth rate"], found["new infections"], found["still incubating"], people
        )

    def spread(
        self, p: Values, steps: int, given: dict[str, Any], people: dict[str, Array], earlier: Array
    ) -> dict[str, Array]:
        return recur(self.library().routines["step"], steps, self._fixed(p) | given | people)
