"""Wang et al. (2020): ascertained and unascertained cases, by onset date. See docs/models/wang.md."""

from undercount.models.wang_seiahr.published import Published
from undercount.models.wang_seiahr.robust import Robust

VARIANTS = {"published": Published, "robust": Robust}
