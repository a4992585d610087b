"""Wei et al. (2020): SEIR with three quarantine compartments. See docs/models/wei.md."""

from undercount.models.wei_seirq.published import Published
from undercount.models.wei_seirq.robust import Robust

VARIANTS = {"published": Published, "robust": Robust}
