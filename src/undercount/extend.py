"""What a model outside the package may rely on. See docs/adding-a-model.md."""

from undercount.compilation import compiled
from undercount.inference.priors import Prior
from undercount.inference.target import Inputs
from undercount.models.shared import observation as seen
from undercount.models.shared.base import Parameter
from undercount.models.shared.robust import RobustModel, timing

__all__ = ["Inputs", "Parameter", "Prior", "RobustModel", "compiled", "seen", "timing"]
