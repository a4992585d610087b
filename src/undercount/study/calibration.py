"""The simulated outbreaks on which a model is calibrated."""

from typing import Any

from pydantic import BaseModel

from undercount.study.schema import Disease

# The fit's own priors are so wide that most of their outbreaks die at once or infect everyone. Calibration holds
# for whatever prior both simulates and fits, so it uses these unless the study names others.
PRIORS = {
    "initial_cases": {"lognormal": [30, 0.5]},
    "r_1": {"lognormal": [1.8, 0.15]},
    "r_2": {"lognormal": [0.7, 0.25]},
    "dispersion": {"lognormal": [0.25, 0.4]},
    "reporting_change": {"lognormal": [1, 0.4]},
}


class Design(BaseModel):
    """With `is_control`, the fit wrongly takes the counts to be Poisson, and calibration must fail."""

    model: str
    model_file: str | None
    is_control: bool
    seed: int
    disease: Disease
    days: int
    outbreaks: int
    batch: int
    priors: dict[str, Any]
    # A fingerprint of the code, so that editing the model calibrates it again.
    code: str
