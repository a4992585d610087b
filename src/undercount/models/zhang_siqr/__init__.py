"""Zhang et al.: SIQR in rolling windows, with under-reporting. See docs/models/zhang.md."""

from undercount.models.zhang_siqr.published import Published
from undercount.models.zhang_siqr.robust import Robust

VARIANTS = {"published": Published, "robust": Robust}
