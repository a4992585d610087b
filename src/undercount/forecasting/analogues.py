"""The member that learns: what followed the weeks that were like this one, in any place and any earlier season.

Extremely randomised trees (Geurts et al. 2006) sort all past weeks by what was known in them. A week's analogues
are those in its leaves (Meinshausen 2006), and each draw is the whole path that followed one of them.
There are two forests, so that they err differently. One takes the paths as they were, and knows no calendar. The other
knows the time of year, and takes what a linear forecast missed, so it can follow growth that is faster than any before.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from undercount.forecasting import features
from undercount.forecasting.panel import Panel

# All places share the weeks, so a tree's luck is theirs too, and many small trees beat a few whole ones.
TREES, LEAF_SIZE, FEATURE_SHARE = 130, 3, 1 / 3
# A tree is grown on this share of the examples, and so many at most. Its leaves then hold them all.
SHARE_PER_TREE, MOST_PER_TREE = 0.25, 1200
# So many times the draws are made where some will be set aside.
SPARE_DRAWS = 4
# With fewer past weeks, counted in all places or on the calendar, the member steps aside.
MIN_EXAMPLES, MIN_WEEKS = 200, 26
# Growth in a total of this size is about half noise.
NOISY_TOTAL = 20
RIDGE_PENALTY = 200
# Changes in the logarithm beyond this are mostly faults of reporting, and would decide a linear fit.
LARGEST_CHANGE = 2.5
# Beyond this, a series is all noise.
ROUGHEST = 1.5
# A normal value's variance over the median of its square, and the least variance that a change is given.
VARIANCE_OVER_MEDIAN, LEAST_VARIANCE = 2.2, 1e-4
# A few weeks say little of a series' roughness, so its variance is a blend of that and of all series' surprises.
OWN_WEIGHT = 0.5


@dataclass(frozen=True)
class Forest:
    # (week, place, tree): each week's leaves, numbered through all trees. (leaf, example): which examples they hold.
    leaves: np.ndarray
    members: sparse.csr_array
    # (week, place, week ahead): the change that is expected before any analogue, and the usual size of a surprise.
    expected: np.ndarray
    spreads: np.ndarray
    # (example, week ahead): what followed beyond what was expected, over its usual size.
    surprises: np.ndarray

    def analogues(self, week: int, place: int, draws: int, rng: np.random.Generator) -> np.ndarray:
        """Examples, each from that week's leaf in a tree that is picked at random."""
        leaves = rng.choice(self.leaves[week, place], draws)
        return self.members.indices[
            rng.integers(self.members.indptr[leaves], self.members.indptr[leaves + 1])
        ]


@dataclass(frozen=True)
class Analogues:
    # (week, place): log(1 + total), and whether enough is known of the week to find its analogues.
    logs: np.ndarray
    is_described: np.ndarray
    # By example, which is a described week whose sequel is known: its row and its column.
    weeks: np.ndarray
    places: np.ndarray
    forests: tuple[Forest, ...]

    def paths(
        self, week: int, place: int, draws: int, rng: np.random.Generator, apart_weeks: int = 0
    ) -> list[np.ndarray]:
        """From each forest, log(1 + total) as (draw, week ahead). No analogue is nearer in time than `apart_weeks`."""
        paths = []
        for forest in self.forests:
            found = forest.analogues(week, place, draws * (SPARE_DRAWS if apart_weeks else 1), rng)
            if not len(found := found[np.abs(self.weeks[found] - week) >= apart_weeks]):
                return []
            surprises = forest.surprises[np.resize(found, draws)]
            changes = forest.expected[week, place] + forest.spreads[week, place] * surprises
            paths.append(self.logs[week, place] + changes)
        return paths


def _by_line(terms: np.ndarray, changes: np.ndarray, is_example: np.ndarray) -> np.ndarray:
    # Importing it takes a second, which a forecast without this member is spared.
    from sklearn.linear_model import Ridge

    line = Ridge(RIDGE_PENALTY, fit_intercept=False)
    line.fit(terms[is_example], changes[is_example].clip(-LARGEST_CHANGE, LARGEST_CHANGE))
    return terms @ line.coef_.reshape(changes.shape[-1], -1).T


def _grow(
    known: np.ndarray,
    expected: np.ndarray,
    changes: np.ndarray,
    roughness: np.ndarray,
    is_example: np.ndarray,
    rng: np.random.Generator,
) -> Forest:
    """A rough series' surprises are scaled down before a smooth one takes them, and the other way round."""
    from sklearn.ensemble import ExtraTreesRegressor

    surprises = (changes - expected)[is_example]
    usual = VARIANCE_OVER_MEDIAN * np.median(surprises**2, axis=0)
    spreads = np.sqrt((1 - OWN_WEIGHT) * usual + OWN_WEIGHT * roughness**2 + LEAST_VARIANCE)
    surprises /= spreads[is_example]
    trees = ExtraTreesRegressor(
        TREES,
        min_samples_leaf=LEAF_SIZE,
        max_features=FEATURE_SHARE,
        bootstrap=True,
        max_samples=min(round(SHARE_PER_TREE * len(surprises)), MOST_PER_TREE),
        random_state=rng.integers(2**31),
    ).fit(known[is_example], surprises.squeeze())
    leaves = trees.apply(known.reshape(is_example.size, -1)).reshape(*is_example.shape, TREES)
    per_tree = leaves.max() + 1
    leaves = (leaves + per_tree * np.arange(TREES)).astype(np.int32)
    held = leaves[is_example].ravel()
    members = sparse.csc_array(
        (np.ones(len(held), dtype=bool), held, np.arange(0, len(held) + 1, TREES)),
        shape=(per_tree * TREES, len(surprises)),
    )
    return Forest(leaves, members.tocsr(), expected, spreads, surprises)


def learn_analogues(
    panel: Panel, stream: str, weeks_ahead: int, rng: np.random.Generator
) -> Analogues | None:
    """None if there is too little to learn from."""
    logs = panel.logs[stream]
    is_described = (logs.notna() & logs.ffill().shift(max(features.GROWTH_WEEKS)).notna()).to_numpy()
    changes = np.stack([logs.shift(-ahead) - logs for ahead in range(1, weeks_ahead + 1)], axis=-1)
    is_example = is_described & np.isfinite(changes).all(axis=-1)
    weeks, places = np.nonzero(is_example)
    if len(weeks) < MIN_EXAMPLES or len(set(weeks)) < MIN_WEEKS:
        return None

    own = features.own_movement(panel, stream)
    movement = np.dstack([own, features.other_movement(panel, stream)])
    plain = seasonal = np.dstack([movement, features.standing(panel, stream)])
    if np.ptp(weeks) >= features.YEAR_WEEKS:
        seasonal = np.dstack([plain, features.time_of_year(np.indices(logs.shape)[0])])

    # Less of a movement carries on where the counts are small, or the series is rough.
    smallness = 1 / (1 + np.exp(logs.fillna(0).to_numpy()[..., None]) / NOISY_TOTAL)
    roughness = features.roughness(panel, stream)[..., None]
    own, movement = (part.clip(-LARGEST_CHANGE, LARGEST_CHANGE) for part in (own, movement))
    terms = np.dstack([movement, movement * smallness, own * roughness.clip(max=ROUGHEST)])
    forests = tuple(
        _grow(known, expected, changes, roughness, is_example, rng)
        for known, expected in (
            (plain, np.zeros(changes.shape)),
            (seasonal, _by_line(terms, changes, is_example)),
        )
    )
    return Analogues(logs.to_numpy(), is_described, weeks, places, forests)
