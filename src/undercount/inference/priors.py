"""Priors, each written as a transform of one standard normal variable.

Samplers work on those variables ("scores"). There the prior is always N(0, I): no bounds to hit, no
Jacobians, and light tails even where the data say nothing.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from undercount.compilation import allocating, compiled

KINDS = ("fixed", "uniform", "loguniform", "normal", "lognormal", "logitnormal")
FIXED, UNIFORM, LOGUNIFORM, NORMAL, LOGNORMAL, LOGITNORMAL = range(len(KINDS))
# A posterior whose middle is this many SDs from its prior's was pushed there by the data.
STRAINED = 2.5


@dataclass(frozen=True)
class Prior:
    """`a` and `b` are the bounds of a uniform kind, or the median and the SD on the normal kind's scale."""

    kind: str
    a: float
    b: float = 0.0

    @classmethod
    def parse(cls, written: Any) -> "Prior":
        """Read the study file's form: a number, or `{kind: [a, b]}`."""
        if isinstance(written, dict):
            ((kind, (a, b)),) = written.items()
            return cls(kind, a, b)
        return cls("fixed", written)

    @property
    def is_fixed(self) -> bool:
        return self.kind == "fixed"

    @property
    def support(self) -> tuple[float, float]:
        unbounded = {"normal": (-math.inf, math.inf), "lognormal": (0, math.inf), "logitnormal": (0, 1)}
        return (self.a, self.a) if self.is_fixed else unbounded.get(self.kind, (self.a, self.b))

    def row(self) -> tuple[float, float, float]:
        """The kind, offset and scale that `transform` takes."""
        kind = KINDS.index(self.kind)
        if kind == UNIFORM:
            return kind, self.a, self.b - self.a
        if kind == LOGUNIFORM:
            return kind, math.log(self.a), math.log(self.b / self.a)
        if kind == LOGNORMAL:
            return kind, math.log(self.a), self.b
        if kind == LOGITNORMAL:
            return kind, math.log(self.a / (1 - self.a)), self.b
        return kind, self.a, self.b

    def at(self, score: float) -> float:
        """The value at a standard normal score, without compiling anything."""
        return float(transform.py_func(*self.row(), score))

    def score_near(self, value: float) -> float:
        """The score, within ±4, whose value is nearest."""
        scores = np.linspace(-4, 4, 33)
        return float(np.interp(value, [self.at(score) for score in scores], scores))

    def __str__(self) -> str:
        return f"{self.a:g}" if self.is_fixed else f"{self.kind}({self.a:g}, {self.b:g})"


def free_names(priors: Mapping[str, Prior]) -> list[str]:
    """The parameters that are estimated."""
    return [name for name, prior in priors.items() if not prior.is_fixed]


@compiled
def transform(kind: float, offset: float, scale: float, score: float) -> float:
    if kind <= LOGUNIFORM:
        score = 0.5 * math.erfc(-score / math.sqrt(2.0))
    value = offset + scale * score
    if kind == LOGUNIFORM or kind == LOGNORMAL:  # noqa: SIM109
        return math.exp(value)
    if kind == LOGITNORMAL:
        return 1.0 / (1.0 + math.exp(-value))
    return value


@compiled
def transform_derivative(kind: float, scale: float, score: float, value: float) -> float:
    """The derivative of `transform` by the score, given its value there."""
    if kind <= LOGUNIFORM:
        scale *= math.exp(-0.5 * score * score) / math.sqrt(2 * math.pi)
    if kind == LOGUNIFORM or kind == LOGNORMAL:  # noqa: SIM109
        return scale * value
    return scale * value * (1 - value) if kind == LOGITNORMAL else scale


@compiled
def fill_parameters(table: np.ndarray, scores: np.ndarray, theta: np.ndarray) -> None:
    """Write every parameter to `theta`. Only the free ones, in order, have a score."""
    free = 0
    for i in range(len(table)):
        if table[i, 0] == FIXED:
            theta[i] = table[i, 1]
        else:
            theta[i] = transform(table[i, 0], table[i, 1], table[i, 2], scores[free])
            free += 1


@allocating
def to_parameters(table: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """`fill_parameters` for each row of scores."""
    theta = np.empty((len(scores), len(table)))
    for i in range(len(scores)):
        fill_parameters(table, scores[i], theta[i])
    return theta
