"""From a study file's contents to a checked `Study`, with errors that name the key and the fix."""

import difflib
import hashlib
import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import ValidationError

from undercount.errors import InputError
from undercount.study.data_files import Source
from undercount.study.schema import (
    STUDY_FORMAT,
    Event,
    Location,
    Place,
    Section,
    StatedDelay,
    Study,
)

SourceKind = TypeVar("SourceKind", bound=Source)


def folder_name(name: str) -> str:
    """A user's name as one safe part of a path. A name that had to change gets a hash, so two cannot clash."""
    safe = re.sub(r"[^\w.-]+", "_", name).strip("._-")[:50]
    return name if safe == name else f"{safe or 'x'}-{hashlib.sha256(name.encode()).hexdigest()[:6]}"


def _all_keys(section: type[Section] = Section) -> set[str]:
    own = {field.alias or name for name, field in section.model_fields.items()}
    return own.union(*(_all_keys(subclass) for subclass in section.__subclasses__()))


def explain(error: ValidationError, prefix: str = "") -> str:
    lines = []
    for problem in error.errors():
        key = prefix + "".join(
            f"[{part}]" if isinstance(part, int) else f".{part}" for part in problem["loc"]
        )
        message = problem["msg"].removeprefix("Value error, ")
        if problem["type"] == "extra_forbidden":
            written = str(problem["loc"][-1])
            close = difflib.get_close_matches(written, _all_keys() - {written}, 1)
            message = f'unknown key. Did you mean "{close[0]}"?' if close else "unknown key. Remove it."
        elif problem["type"] == "missing":
            message = "this key is required."
            if problem["loc"][:-1] == ("disease",):
                message += " Or start from a `preset`."
        lines.append(f"{key.lstrip('.')}: {message}")
    return "\n  ".join(lines)


def require_known(key: str, names: Iterable[str], known: Iterable[str]) -> None:
    known = list(known)
    for name in names:
        if name not in known:
            raise InputError(
                f'{key}: there is no "{name}". Choose from: {", ".join(known) or "(none declared)"}.'
            )


def require_distinct(key: str, names: Iterable[object]) -> None:
    for name, times in Counter(names).items():
        if times > 1:
            raise InputError(f'{key}: "{name}" appears {times} times. Keep one, or tell them apart.')


def _dated(key: str, delays: list[StatedDelay], timeline: list[Event]) -> list[StatedDelay]:
    """Each delay with the date of its event, if it names one."""
    dates = {event.name: event.date for event in timeline}
    require_known(f"{key}, event", filter(None, (delay.event for delay in delays)), dates)
    first, *later = (
        delay.model_copy(update={"start": dates[delay.event], "event": None}) if delay.event else delay
        for delay in delays
    )
    starts = [delay.start for delay in later if delay.start]
    if first.start or len(starts) < len(later) or starts != sorted(set(starts)):
        raise InputError(
            f"{key}: the first delay holds from the beginning, and takes no `from` or `event`. "
            "Each later one needs either, in order of date."
        )
    return [first, *later]


def _check_location(key: str, location: Location) -> None:
    if not location.series:
        raise InputError(f"{key}.series.cases is missing. Name the file with the cases, or another stream.")
    require_distinct(f"{key}.timeline", (event.name for event in location.timeline))
    require_distinct(f"{key}.corrections", (correction.name for correction in location.corrections))
    for correction in location.corrections:
        used = filter(None, [correction.series, correction.weights, correction.other])
        require_known(f'{key}.corrections, series of "{correction.name}"', used, location.series)
    for survey in location.serosurveys:
        if (survey.tested or 0) > location.population:
            raise InputError(f"{key}.serosurveys: more were tested on {survey.date} than the population.")
    for total in location.totals:
        if total.count > location.population:
            raise InputError(f'{key}.totals: "{total.name}" is more than the population.')
    # The same evidence twice would count twice.
    require_distinct(
        f"{key}.serosurveys",
        (f"{survey.date}, {survey.sample[1]:g} positive" for survey in location.serosurveys),
    )
    require_distinct(
        f"{key}.totals",
        (
            f"{total.stream} by {total.dated_by} from {total.start} to {total.end}"
            for total in location.totals
        ),
    )


def _with_shared(study: Study, name: str, location: Location) -> Location:
    """Shared files are filtered by the location's `where`; its own events replace shared ones by name."""

    def own_rows(source: SourceKind) -> SourceKind:
        return source.model_copy(update={"where": source.where | location.where})

    series = {role: [own_rows(part) for part in parts] for role, parts in study.series.items()}
    delays = {
        stream: [
            delay.model_copy(update={"estimate_from": own_rows(delay.estimate_from)})
            if delay.estimate_from
            else delay
            for delay in shared
        ]
        for stream, shared in study.delays.items()
    }
    own_events = {event.name for event in location.timeline}
    timeline = [*(event for event in study.timeline if event.name not in own_events), *location.timeline]
    key = f"locations.{name}"
    merged = location.model_copy(
        update={
            "series": series | location.series,
            "timeline": sorted(timeline, key=lambda event: event.date),
            "corrections": [*study.corrections, *location.corrections],
            "holidays": [*study.holidays, *location.holidays],
            "delays": {
                stream: _dated(f"{key}.delays.{stream}", stated, timeline)
                for stream, stated in (delays | location.delays).items()
            },
            "severity": study.severity | location.severity,
            "where": {},
        }
    )
    _check_location(key, merged)
    return merged


def parse_study(written: Any) -> Study:
    """Check the keys, and move what locations share into each of them."""
    if not isinstance(written, dict):
        raise InputError("a study file is a set of keys, such as `name:` and `locations:`.")
    if isinstance(version := written.get("format"), int) and version > STUDY_FORMAT:
        raise InputError(
            f"format: this release reads format {STUDY_FORMAT}, not {version}. Upgrade undercount."
        )
    try:
        study = Study(**{str(key): value for key, value in written.items()})
    except ValidationError as error:
        raise InputError(explain(error)) from None
    locations = {name: _with_shared(study, name, location) for name, location in study.locations.items()}
    events = {
        event.name: None
        for place in locations.values()
        for event in place.timeline
        if event.kind != "reporting"
    }
    require_distinct(
        "scenarios", ["no-intervention", "actual", *(scenario.name for scenario in study.scenarios)]
    )
    for scenario in study.scenarios:
        require_known(f'scenarios, event of "{scenario.name}"', scenario.events, events)
    for name in study.streams:
        if not any(name in place.series for place in locations.values()):
            raise InputError(f"streams.{name}: no series has that name. Give its data under `series`.")
    if isinstance(study.figures_for, list):
        require_known("figures_for", study.figures_for, locations)
    require_distinct("backtests.cutoffs", study.backtests.cutoffs)
    unshared = {key: field.default for key, field in Place.model_fields.items()}
    return study.model_copy(update={"locations": locations, **unshared})


def load_yaml(path: Path) -> Any:
    try:
        return yaml.safe_load(path.read_text(encoding="utf-8-sig"))
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"{path} is not valid YAML in UTF-8: {error}") from None


def read_study_file(path: Path) -> dict[str, Any]:
    try:
        return load_yaml(path)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Create a study with `undercount init`.") from None
