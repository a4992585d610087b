"""Who is infected, and with what: ages, vaccination and the variant move every measure of severe illness together.

With a walk each, deaths and admissions that agree would count as two witnesses of the infections, and outvote a survey.
So they share one factor, by day of onset, and their own walks take up only what differs between them. It is a slow walk
times swings that pass, as when a wave starts among the young.
"""

from collections.abc import Sequence
from dataclasses import replace

from undercount.streams.base import Stream
from undercount.streams.walks import Drift, Swings, slow_walk

USUAL_SCALE, SWING_DAYS = 0.1, 14


def case_mix_of(series: Sequence[Stream], has_trend: bool) -> Drift | None:
    """One severity alone could not tell it from its own walk."""
    own_walks = {stream.walk for stream in series if stream.follows_case_mix and stream.walk}
    settings, window = series[0].data.settings, series[0].window
    if len(own_walks) < 2 or not settings.get("case_mix_drift", True):
        return None
    walk = slow_walk("case_mix_drift", "severity of every kind", "case_mix_drift", window)
    has_first = bool(settings.get("first_swing", True))
    return Drift(
        replace(walk, usual_scale=USUAL_SCALE, has_trend=has_trend),
        Swings("case_mix_swing", "severity", walk.setting, window, SWING_DAYS, has_first),
    )
