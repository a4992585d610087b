"""How the trend and the analogues are weighed, and how wide their blend is, by their record on past weeks."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from undercount.analysis.scoring import QUANTILES, weighted_interval_score
from undercount.forecasting.analogues import Analogues
from undercount.forecasting.trend import FILTERED_WEEKS, trend_of_totals

TRIALS, TRIAL_DRAWS = 100, 200
# A week this long ago is half as likely to be tried.
HALF_LIFE_WEEKS = 26
# Places rise and fall together, so a record is as long as its weeks on the calendar. One of this many counts half.
RECORD_WEEKS = 100
# Scores that differ by about this share cannot be told apart, so all blends so near the best have a say.
SCORE_ERROR = 0.02
WEIGHT_STEPS, WIDTHS = 5, (0.6, 0.7, 0.8, 0.9, 1.0, 1.15, 1.3, 1.5)


@dataclass(frozen=True)
class Blend:
    """The members are the trend and then each forest. The width multiplies distances from the median."""

    weights: np.ndarray
    width: float

    def of(self, ordered: np.ndarray) -> np.ndarray:
        """`ordered` has a member's quantiles, or its sorted draws, in each row."""
        mean = np.tensordot(self.weights, ordered, axes=1)
        median = mean[len(mean) // 2]
        return median + self.width * (mean - median)

    def with_trend_at_least(self, share: float) -> "Blend":
        return Blend((1 - share) * self.weights + share * np.eye(len(self.weights))[0], self.width)

    def paths(self, members: Sequence[np.ndarray], rng: np.random.Generator) -> np.ndarray:
        """Each week has the blend's quantiles, and each path the ranks of one member's path."""
        paths = np.array(members)
        ranks = paths.argsort(axis=1).argsort(axis=1)
        draws = np.arange(paths.shape[1])
        ranks = ranks[rng.choice(len(paths), len(draws), p=self.weights), draws]
        ranks = (ranks + rng.random((len(draws), 1))).argsort(axis=0).argsort(axis=0)
        return np.take_along_axis(self.of(np.sort(paths, axis=1)), ranks, axis=0)


WITHOUT_RECORD = Blend(np.array([0.15, 0.25, 0.6]), 0.9)


def _trials(
    analogues: Analogues, weeks_ahead: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray] | None:
    """The members' quantiles from some past weeks, as (member, quantile, target), and what came to pass.

    The analogues of a trial are of other times, so that none has seen the weeks that it is scored on.
    None if no trial has such analogues, as where all places have gone through one wave in step.
    """
    chances = 0.5 ** ((analogues.weeks.max() - analogues.weeks) / HALF_LIFE_WEEKS)
    quantiles, outcomes = [], []
    for example in rng.choice(len(chances), TRIALS, replace=False, p=chances / chances.sum()):
        week, place = analogues.weeks[example], analogues.places[example]
        if learnt := analogues.paths(week, place, TRIAL_DRAWS, rng, apart_weeks=weeks_ahead + 1):
            totals = np.expm1(analogues.logs[: week + 1, place][-FILTERED_WEEKS:])
            trend = trend_of_totals(totals, weeks_ahead, TRIAL_DRAWS, rng).counts(np.inf, rng)
            quantiles.append(np.quantile([np.log1p(trend), *learnt], QUANTILES, axis=1).swapaxes(0, 1))
            outcomes.append(analogues.logs[week + 1 : week + 1 + weeks_ahead, place])
    return (np.concatenate(quantiles, axis=-1), np.concatenate(outcomes)) if outcomes else None


def blend_by_record(analogues: Analogues, weeks_ahead: int, rng: np.random.Generator) -> Blend:
    """From the blend that has no record towards those that would have scored best, as far as the record is long."""
    if not (trials := _trials(analogues, weeks_ahead, rng)):
        return WITHOUT_RECORD
    quantiles, outcomes = trials
    steps = itertools.product(range(WEIGHT_STEPS + 1), repeat=len(quantiles))
    blends = [
        Blend(np.array(own) / WEIGHT_STEPS, width)
        for own in steps
        if sum(own) == WEIGHT_STEPS
        for width in WIDTHS
    ]
    scores = np.array(
        [weighted_interval_score(blend.of(quantiles).clip(0), outcomes).mean() for blend in blends]
    )
    votes = special.softmax(-scores / (SCORE_ERROR * scores.min() + 1e-12))
    best = Blend(
        votes @ [blend.weights for blend in blends], float(votes @ [blend.width for blend in blends])
    )
    weeks = len(set(analogues.weeks))
    trust = weeks / (weeks + RECORD_WEEKS)
    return Blend(
        trust * best.weights + (1 - trust) * WITHOUT_RECORD.weights,
        trust * best.width + (1 - trust) * WITHOUT_RECORD.width,
    )
