"""What every engine's step does, as formulae: it works out R, lets immunity wane, and keeps track of recent infections.

With drift, R is the effective reproduction number: the walk takes up the depletion of susceptible people along with all
else. So a fall in the counts is no evidence that an unseen outbreak burnt out, and ascertainment does not bend the
posterior. Only when few are left does depletion act by itself. The R with all susceptible is kept, for scenarios.

In an endemic series that last exception would let the fit turn every wave by infecting nearly everyone. There R is effective
throughout, and as the susceptible run short, infections protect less, as they do when a new variant escapes immunity.
"""

from collections.abc import Mapping

import sympy

from undercount.inference.autodiff.statements import Listing
from undercount.inference.autodiff.straight_line import StraightLine

FEW_SUSCEPTIBLE = 0.1
# With this share susceptible, half of an endemic disease's infections give no protection.
HALF_ESCAPE = 0.2


def where(switch: sympy.Expr, value: sympy.Expr, otherwise: sympy.Expr | float) -> sympy.Expr:
    return sympy.Piecewise((value, switch > 0), (otherwise, True))


class Step(StraightLine):
    """Its own names have a space, so that no compartment or parameter can take one."""

    def __init__(self) -> None:
        super().__init__()
        self.susceptible, self.population = self.state("still susceptible"), self.fixed("all people")
        self.imported = self.by_step("imported infectiousness")
        r = self.let(sympy.exp(self.by_step("log R") + self.fixed("pace") * self.by_step("feedback")))
        # R holds for a whole day, so that the model does not depend on how many steps solve it.
        is_dawn = self.by_step("is dawn", is_constant=True)
        self.at_dawn = self.let(where(is_dawn, self.susceptible, self.state("susceptible at dawn")))
        # The susceptible share, bent smoothly to stay above FEW_SUSCEPTIBLE.
        share = self.let(self.at_dawn / self.population)
        self.is_endemic = is_endemic = self.fixed("is endemic", is_constant=True)
        fourth = self.let(share**4)
        bent = self.let(
            sympy.sqrt(self.let(sympy.sqrt(self.let(fourth + (1 - is_endemic) * FEW_SUSCEPTIBLE**4))))
        )
        self.escape = self.let(is_endemic * HALF_ESCAPE**4 / (fourth + HALF_ESCAPE**4))
        self.basic_r = self.let(where(self.fixed("is R effective", is_constant=True), r / bent, r))

    def finish(
        self, infections: sympy.Expr, susceptible: sympy.Expr, own: Mapping[str, sympy.Expr]
    ) -> Listing:
        """The whole routine, given the step's infections and who is then susceptible."""
        recent = self.let(
            self.state("recent infections") * self.fixed("recent kept", is_constant=True) + infections
        )
        protected = self.state("still protected")
        waned = self.let(protected * self.fixed("share waning") + infections * self.escape)
        shared = {
            "still protected": protected + infections - waned,
            "new infections": infections,
            "still susceptible": susceptible + waned,
            "susceptible at dawn": self.at_dawn,
            "basic R": self.basic_r,
            "recent infections": recent,
            "log recent": where(self.by_step("is noted", is_constant=True), sympy.log(recent), 0),
        }
        return self.listing(shared | dict(own))
