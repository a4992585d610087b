"""The streams of one fit."""

from collections.abc import Mapping

from undercount.inference.parameters import Latent, Parameter
from undercount.inference.priors import Prior
from undercount.streams.base import Figures, Stream
from undercount.streams.case_mix import case_mix_of
from undercount.streams.catalogue import FIGURES, series_streams
from undercount.streams.walks import ONE_SEASON_DAYS
from undercount.study.fit_data import FitData

# A value whose completeness has a log SD above this says little.
MOSTLY_KNOWN = 0.5


class Sources:
    """Days count from the fit's first. The main stream comes first: cases, if there are any."""

    def __init__(self, data: FitData) -> None:
        kinds, named = (
            series_streams(data.stream_files),
            {*data.series, *(total.stream for total in data.totals)},
        )
        with_series_first = sorted(kinds, key=lambda name: name not in data.series)
        names = [name for name in with_series_first if name in named]
        has_steady_curve = any(kinds[name](name, data).follows_infections for name in names)
        self.window = (data.end - data.start).days + 1
        self.is_over_a_season = self.window > ONE_SEASON_DAYS
        if data.settings.get("severity_drift") is None:
            # Held steady, a severity's many counts would outvote a curve of the infections, however short the window.
            drifting = {"severity_drift": self.is_over_a_season or has_steady_curve}
            data = data.model_copy(update={"settings": data.settings | drifting})
        self.by_day = {name: kinds[name](name, data) for name in names}
        self.series = [stream for stream in self.by_day.values() if stream.daily]
        self.figures: list[Figures] = [
            kind(name, data, self.by_day) for name, kind in FIGURES.items() if getattr(data, name)
        ]
        self.streams: list[Stream] = [*self.by_day.values(), *self.figures]
        # Those that the likelihood has.
        self.observed = [stream for stream in self.streams if len(stream.observed)]
        self.main = self.series[0]
        # Without a curve of the infections, a trend in every share could not be told from one in them.
        self.has_trends = (
            self.is_over_a_season and has_steady_curve and bool(data.settings.get("trends", True))
        )
        self.case_mix = case_mix_of(self.series, self.has_trends)
        self.days = max(stream.last_day for stream in self.streams) + 1

    @property
    def informed_days(self) -> int:
        """Later infections are mostly still to be seen, in every series."""
        ends = [
            known[-1] + 1 - stream.lag(known[-1])
            for stream in self.series
            if len(known := stream.rows.days[stream.rows.completeness_sd < MOSTLY_KNOWN])
        ]
        return int(max([1, *ends]))

    @property
    def measures_infections(self) -> bool:
        return any(stream.measures_infections for stream in self.streams)

    def declared(self) -> dict[str, Parameter]:
        parts = [*(part for stream in self.streams for part in (stream, stream.walk)), self.case_mix]
        return {name: parameter for part in parts if part for name, parameter in part.declared().items()}

    def latents(self) -> dict[str, Latent]:
        own = {name: latent for stream in self.streams for name, latent in stream.latents().items()}
        return own | (self.case_mix.latents() if self.case_mix else {})

    def history(self, priors: Mapping[str, Prior]) -> int:
        return max(stream.history(priors) for stream in self.streams)
