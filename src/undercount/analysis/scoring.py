"""Scores of forecasts given as samples (draw, target), and the baseline that they must beat. Lower is better."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import scoringrules

from undercount.analysis.reproduction import daily_rates

QUANTILES = np.array([0.01, 0.025, *np.arange(5, 100, 5) / 100, 0.975, 0.99])


def score_forecast(samples: np.ndarray, observed: np.ndarray) -> dict[str, np.ndarray]:
    """WIS is twice the mean quantile score (Bracher, Ray, Gneiting and Reich 2021).

    The library's own `weighted_interval_score` is not used: version 0.10 adds the median, not its error.
    """
    quantiles = np.quantile(samples, QUANTILES, axis=0)
    pinball = scoringrules.quantile_score(observed, quantiles, QUANTILES[:, None], backend="numpy")
    scores = {
        "wis": 2 * pinball.mean(axis=0),
        "crps": scoringrules.crps_ensemble(observed, samples.T, backend="numpy"),
    }
    for level in (50, 95):
        lower, upper = np.quantile(samples, [0.5 - level / 200, 0.5 + level / 200], axis=0)
        scores[f"covered_{level}"] = (lower <= observed) & (observed <= upper)
    return scores


def naive_forecast(history: pd.DataFrame, horizon: int, draws: int, rng: np.random.Generator) -> np.ndarray:
    """The last daily count, walked on by past daily changes with a random sign, and cut off at zero."""
    rates = daily_rates(history)["count"].to_numpy()
    steps = rng.choice(np.diff(rates), (draws, horizon)) * rng.choice([-1, 1], (draws, horizon))
    return np.maximum(rates[-1] + steps.cumsum(axis=1), 0).round()


def ensemble(members: Sequence[np.ndarray]) -> np.ndarray:
    """A linear pool: equally many draws of each member."""
    draws = min(len(member) for member in members)
    return np.vstack([member[np.linspace(0, len(member) - 1, draws).astype(int)] for member in members])
