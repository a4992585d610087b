"""Liang and Yuan (2020): a stochastic SEIQR model with a changing diagnostic rate. See docs/models/liang.md."""

from undercount.models.liang_seiqr.published import Published
from undercount.models.liang_seiqr.robust import Robust

VARIANTS = {"published": Published, "robust": Robust}
