"""What was known of each past week, in each place. The arrays are (week, place), or (week, place, feature)."""

import numpy as np
import pandas as pd

from undercount.forecasting.panel import Panel

GROWTH_WEEKS = (1, 2, 4)
YEAR_WEEKS = 365.25 / 7
# About the rise of one wave.
WAVE_WEEKS = 12
# A series' roughness is that of about its last weeks, and this until it has three.
ROUGHNESS_HALF_LIFE_WEEKS, USUAL_ROUGHNESS = 6, 0.5


def _growth(logs: pd.DataFrame, weeks: int) -> pd.DataFrame:
    return logs.diff(weeks).fillna(0)


def _above_mean(logs: pd.DataFrame, weeks: int) -> pd.DataFrame:
    return (logs - logs.rolling(weeks, min_periods=1).mean()).fillna(0)


def _over_places(values: pd.DataFrame, logs: pd.DataFrame) -> np.ndarray:
    """Each week's mean, in which small counts weigh less."""
    weights = 1 / (np.exp(-logs) + 1 / 50)
    means = (values * weights).sum(axis=1) / weights.sum(axis=1)
    return np.broadcast_to(means.to_numpy()[:, None], values.shape)


def own_movement(panel: Panel, stream: str) -> np.ndarray:
    """How the stream was moving in that place."""
    logs = panel.logs[stream].ffill()
    features = [*(_growth(logs, weeks) for weeks in GROWTH_WEEKS), _above_mean(logs, 3), _above_mean(logs, 8)]
    return np.nan_to_num(np.stack(features, axis=-1))


def other_movement(panel: Panel, stream: str) -> np.ndarray:
    """How it was moving in all places, and how the place's other streams were."""
    known = panel.logs[stream]
    logs = known.ffill()
    last, before = (_over_places(_growth(logs, 1).shift(lag, fill_value=0), known) for lag in (0, 1))
    features = [last, last + before, last - before]
    for other in (own.ffill(limit=1) for name, own in panel.logs.items() if name != stream):
        features += [*(_growth(other, weeks) for weeks in GROWTH_WEEKS), _above_mean(other - logs, 8)]
    return np.nan_to_num(np.stack(features, axis=-1))


def standing(panel: Panel, stream: str) -> np.ndarray:
    """How high the stream stood, and how much of a wave had passed, since that uses up the susceptible."""
    logs, sizes = panel.logs[stream], np.log(panel.populations)
    rates = logs - sizes
    common, below_peak = _over_places(rates, logs), logs - logs.rolling(26, min_periods=1).max()
    wave = np.log1p(np.expm1(logs.ffill()).rolling(WAVE_WEEKS, min_periods=1).sum())
    of_level = [logs, rates, common, rates - common, below_peak, np.broadcast_to(sizes, logs.shape)]
    return np.nan_to_num(np.stack([*of_level, wave - sizes, wave - logs], axis=-1))


def roughness(panel: Panel, stream: str) -> np.ndarray:
    """The mean size of recent changes in growth. Of a noisy level, that is twice the noise's SD."""
    turns = panel.logs[stream].ffill().diff().diff().abs()
    return turns.ewm(halflife=ROUGHNESS_HALF_LIFE_WEEKS).mean().fillna(USUAL_ROUGHNESS).to_numpy()


def time_of_year(weeks: np.ndarray) -> np.ndarray:
    """A tree splits on one feature at a time, so the year is seen from six sides."""
    return np.sin(2 * np.pi * weeks[..., None] / YEAR_WEEKS + np.arange(6) * np.pi / 6)
