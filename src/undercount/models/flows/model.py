"""A robust model that is written as its flows. See docs/adding-a-model.md."""

import difflib
from collections.abc import Mapping, Sequence
from typing import ClassVar

from undercount.errors import InputError
from undercount.inference.parameters import Parameter
from undercount.models.flows.declaration import Declaration
from undercount.models.flows.engine import FlowEngine
from undercount.models.robust.model import EngineModel
from undercount.models.robust.timings import disease_parameters
from undercount.study.fit_data import FitData


class Compartments(EngineModel):
    flows: ClassVar[Mapping[str, str]] = {}
    onsets: ClassVar[Sequence[str]] = ()
    stochastic: ClassVar[bool] = False
    summary = ""
    engine: FlowEngine

    def __init_subclass__(cls) -> None:
        cls.title = getattr(cls, "title", cls.__name__)

    def __init__(self, data: FitData) -> None:
        try:
            self.declaration = Declaration.read(self.flows, self.onsets, self.stochastic)
            super().__init__(data)
            self.engine.choose_step(self.priors)
        except InputError as error:
            is_of_model = data.model_file and str(error).startswith(("flow", "onsets", "the model", "nobody"))
            raise InputError(f"{data.model_file}: {error}" if is_of_model else str(error)) from None

    def own_parameters(self) -> dict[str, Parameter]:
        """Those that the flows use beyond the disease's timings."""
        return {}

    def build_engine(self) -> FlowEngine:
        """A name that is declared nowhere is a parameter too, if the study gives it a prior."""
        known = {name: Parameter(name.replace("_", " ").capitalize(), None) for name in self.data.priors}
        known |= disease_parameters(self.data.disease) | self.own_parameters()
        for flow in self.declaration.flows:
            for name in set(flow.names) & set(self.declaration.parameters) - set(known):
                close = difflib.get_close_matches(name, [*known, *self.declaration.compartments], 1)
                advice = f'Did you mean "{close[0]}"?' if close else "Declare it in `own_parameters`."
                raise flow.error(f'"{name}" is neither a compartment nor a parameter. {advice}')
        parameters = {name: known[name] for name in self.declaration.parameters}
        return FlowEngine(self.declaration, parameters, self.data.population)

    def equations(self) -> list[dict[str, str]]:
        flows = [
            {"flow": flow.name, "source": flow.source, "target": flow.target, "rate": flow.rate}
            for flow in self.declaration.flows
        ]
        return [
            *flows,
            {"flow": "R", "source": "", "target": "", "rate": self.engine.library().formulae["R"]},
        ]
