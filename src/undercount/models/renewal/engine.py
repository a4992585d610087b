"""The renewal equation as an engine.

A day's infections are S (1 − exp(−R Λ / N)), where Λ sums earlier infections over the generation time. Onsets are
infections after the incubation period. Whoever would be infected on their infector's own day is so on the next.

In a small outbreak, chance in who infects whom moves the curve as much as R does. Each person's infectiousness then varies
with the dispersion k of Lloyd-Smith et al. (2005). So that of n infections, with the chance in their own number, has the relative
variance (1 + 1 / k) / n. It is lognormal, with one value for each block of days.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from undercount.inference.autodiff.arrays import Array, concatenate, convolve, discount_rate, exp
from undercount.inference.autodiff.recurrence import Convolution, recur
from undercount.inference.autodiff.routines import Compiled, Library, generated
from undercount.inference.parameters import Parameter, Values, fixed
from undercount.inference.priors import Prior
from undercount.models.robust.engine import Engine, ExponentialPath
from undercount.models.robust.timings import disease_parameters
from undercount.sources import source_hash
from undercount.streams.delays import days_followed, generation_time, masses_of, masses_of_spread, tabulate
from undercount.study.diseases import Disease
from undercount.study.evidence import Delay

# The incubation period's SD over its mean, where the disease states none.
INCUBATION_VARIATION = 0.5
# The SD of the logarithm of the generation time's spread.
SPREAD_UNCERTAINTY = 0.2
# Bounds the chance where less than one infection is expected.
FEWEST_IN_BLOCK = 0.5


def _compile() -> Compiled:
    # SymPy is slow to import, and is needed only until the code is kept.
    import sympy
    from sympy.codegen.cfunctions import expm1

    from undercount.inference.autodiff.machine_code import compile_listings
    from undercount.models.robust.step import Step, where

    step = Step()
    force = step.let(step.basic_r * (step.by_step("infectiousness") + step.imported) / step.population)
    # The other form is straight to second order, so that an endemic curve's shape says nothing of how many are infected.
    chance = step.let(where(step.is_endemic, force / sympy.sqrt(1 + force**2), -expm1(-force)))
    infections = step.let(step.susceptible * chance)
    in_block = step.fixed("block days", is_constant=True) * infections + FEWEST_IN_BLOCK
    # Written out, so that a fit without chance skips it.
    variance = sympy.log(1 + (1 + 1 / step.fixed("dispersion")) / in_block)
    luck = sympy.exp(sympy.sqrt(variance) * step.by_step("chance 0") - variance / 2)
    infectious = infections * step.let(where(step.fixed("has chance", is_constant=True), luck, 1))
    listing = step.finish(infections, step.susceptible - infections, {"infectious": infectious})
    return compile_listings({"step": listing})


class RenewalEngine(Engine):
    def __init__(self, disease: Disease, has_chance: bool) -> None:
        self.disease, self.chance_flows = disease, int(has_chance)
        sd = disease.incubation_sd or INCUBATION_VARIATION * disease.incubation_days
        self.delays = {
            "generation_days": generation_time(disease),
            "incubation_days": Delay(mean=disease.incubation_days, sd=sd),
        }

    def declared(self) -> dict[str, Parameter]:
        known = disease_parameters(self.disease)
        found, generation = {name: known[name] for name in self.delays}, self.delays["generation_days"]
        if generation.sd:
            stated = generation.sd / generation.mean_days
            spread = (
                Prior("lognormal", stated, SPREAD_UNCERTAINTY) if generation.uncertainty else fixed(stated)
            )
            found["generation_spread"] = Parameter("SD of the generation time, over its mean", spread)
        if self.chance_flows:
            label = "Dispersion k of a case's offspring: superspreading if below 1"
            found["offspring_dispersion"] = Parameter(label, Prior("lognormal", 0.5, 1))
        return found

    def history(self, priors: Mapping[str, Prior]) -> int:
        days = [tabulate(delay, priors[name]).masses.shape[1] for name, delay in self.delays.items()]
        if spread := priors.get("generation_spread"):
            days.append(days_followed(self.delays["generation_days"], priors["generation_days"], spread))
        return max(days)

    def library(self) -> Library:
        return generated(source_hash("models/renewal/engine.py", "models/robust/step.py"), _compile)

    def _masses(self, p: Values, name: str) -> Array:
        return masses_of(self.delays[name], p, name)

    def _generation(self, p: Values) -> Array:
        """By day from 1."""
        masses = (
            masses_of_spread(self.delays["generation_days"], p, "generation_days", "generation_spread")
            if "generation_spread" in p.priors
            else self._masses(p, "generation_days")
        )
        return concatenate([masses[:2].sum(), masses[2:]])

    def exponential_path(self, p: Values, r: Array, ascertained: Array) -> ExponentialPath:
        """The growth rate solves the Euler-Lotka equation."""
        growth, incubation = discount_rate(self._generation(p) * r), self._masses(p, "incubation_days")
        earlier = exp(growth * -np.arange(len(incubation)))
        infections = 1 / (incubation * earlier).sum()
        return ExponentialPath(
            growth, infections, infections * (incubation * (earlier.cumsum() - 1)).sum(), {}
        )

    def spread(
        self, p: Values, steps: int, given: dict[str, Any], people: dict[str, Array], earlier: Array
    ) -> dict[str, Array]:
        past = {"infectiousness": Convolution("infectious", self._generation(p), earlier)}
        no_chance: dict[str, Any] = {"chance 0": np.zeros(steps), "block days": 1}
        chance: dict[str, Any] = {
            "has chance": self.chance_flows,
            "dispersion": p["offspring_dispersion"] if self.chance_flows else 1,
        }
        found = recur(self.library().routines["step"], steps, no_chance | given | chance | past)
        infections = concatenate([earlier, found["new infections"]])
        return found | {
            "new onsets": convolve(infections, self._masses(p, "incubation_days"), first=len(earlier))
        }
