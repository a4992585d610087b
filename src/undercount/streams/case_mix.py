"""Who is infected, and with what: ages, vaccination and the variant move every measure of severe illness together.

With a walk each, deaths and admissions that agree would count as two witnesses of the infections, and outvote a survey.
So they share one walk, by day of onset, and their own take up only what differs between them.
"""

import math
from collections.abc import Sequence

from undercount.streams.base import Stream
from undercount.streams.walks import Walk

# Ages shift within a wave, so it is quicker than a stream's own walk.
KNOT_DAYS, USUAL_SCALE = 14, 0.1


def case_mix_walk(series: Sequence[Stream]) -> Walk | None:
    """None unless two severities drift. One alone could not tell its own walk from this."""
    main = series[0]
    own_walks = {stream.walk for stream in series if stream.follows_case_mix and stream.walk}
    if len(own_walks) < 2 or not main.data.settings.get("case_mix_drift", True):
        return None
    knots = math.ceil(main.window / KNOT_DAYS)
    return Walk("case_mix_drift", "severity of every kind", main.window, knots, USUAL_SCALE)
