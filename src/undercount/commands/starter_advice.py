"""What `undercount init` points out: columns that are misnamed or unused, and a file of several seasons."""

import re
import shlex

import numpy as np
import pandas as pd

from undercount.commands.starter_flags import SERIES_FLAGS, Request, SeriesFlag
from undercount.commands.starter_series import NEW, SeriesChoice, kind_named_by
from undercount.read_options import ReadOptions
from undercount.readers import words
from undercount.readers.layouts.columns import date_candidates, holds_numbers
from undercount.readers.words import Words
from undercount.series.rates import daily_rates
from undercount.streams.walks import ONE_SEASON_DAYS
from undercount.study.diseases import OUTCOMES, Disease

# A heading with any other word may be of a part, such as the deaths of men, and is not proposed.
QUALIFIERS = r"new|daily|weekly|total|cum\w*|confirmed|hospital|covid\w*|flu|influenza|n|num\w*|count|date|of"
AGE = Words("ages? agegroup edad eta alter altersgruppe idade")
# A season's peak is this far from the next. It has this share of the highest, and this many counts in its month.
MONTH_DAYS, SEASON_DAYS, SEASON_SHARE, SEASON_COUNTS = 28, 200, 0.05, 30
# Between seasons, counts fall by this share of the lower peak.
SEASON_FALL = 0.8


def misnamed(options: dict[str, ReadOptions]) -> list[str]:
    """Warnings of series whose column, by its heading, holds something else."""
    warnings = []
    for role, own in options.items():
        column = own.count or own.date or ""
        kind = kind_named_by(column)
        # Cases may well be dated by admission.
        is_of_cases = role == "cases" and (words.CASES.occur_in(column) or not own.count)
        if kind and kind.name != role and not (is_of_cases and kind.name != "deaths"):
            replaced = "--count" if role == "cases" else f"--{role}"
            warnings.append(
                f'By its name, "{column}" holds {kind.meaning}, but it is fitted as {role}, which would make the '
                f"number of infections far wrong. If so, pass --{kind.name} {shlex.quote(column)}, and not {replaced}."
            )
    return warnings


def one_age(options: dict[str, ReadOptions]) -> list[str]:
    """A preset's severity is that of all ages."""
    return [
        f'The {role} are those of "{column}" {value} alone. The population, and the `severity` of {role}, must '
        "then be that group's. For all ages, add the rows up with --line-list, and drop that --where."
        for role, own in options.items()
        for column, value in own.where
        if role in OUTCOMES and AGE.occur_in(column) and re.search(r"[1-9]", value)
    ]


def who_can_be_infected(request: Request, disease: Disease | None) -> list[str]:
    """The answer matters most to scenarios, so it is a warning only with an intervention."""
    if request.immune is not None or not (disease and disease.immunity_matters):
        return []
    return [
        f"{'Warning' if request.interventions else 'Note'}: who can be infected? With {disease.name}, many are "
        "often immune or not at risk. Make `population` the group at risk, and give the share of it that is immune "
        "at the start, with --immune or `immune`. Until then everyone is taken to be susceptible, and scenarios "
        "may run far too high."
    ]


def reinfection(frame: pd.DataFrame, disease: Disease | None) -> list[str]:
    if len(frame) <= ONE_SEASON_DAYS or (disease and disease.immunity_days):
        return []
    return [
        f"Warning: can people be infected again? The series covers {len(frame):,} days, and an infection is taken to "
        "protect for all of them. If protection wanes, give its mean length as `immunity_days` under `disease`."
    ]


def _argument(choice: SeriesChoice, flag: SeriesFlag) -> str | None:
    """What to give the flag, if the file has all of that series in one column, or under one label."""
    whole = Words(rf"(?:(?:{QUALIFIERS})\s)*(?:{'|'.join(flag.headings.split())})(?:\s(?:{QUALIFIERS}))*")
    table, main = choice.table, next(iter(choice.options.values()), choice.given)
    if main.line_list and not main.count:
        columns = date_candidates(table) if flag.in_line_list == "dates" else []
    else:
        columns = [name for name in table.columns if holds_numbers(table, name)]
    arguments = {name: name for name in columns}
    for column, _ in main.where:
        arguments |= {value: f"{column}={value}" for value in table.column(table.find(column)).texts}
    names = [name for name in arguments if whole.equal(name) and kind_named_by(name) is flag]
    return arguments[max(names, key=NEW.occur_in)] if names else None


def unused(choice: SeriesChoice, options: dict[str, ReadOptions], of_cases: set[str]) -> list[str]:
    """Notes of what follows infections. The series `of_cases` do not, being shares of the reported."""
    used = {name for own in options.values() for name in (own.count, own.date)}
    used |= {heading for level in choice.levels_in_data for heading in level.headings}
    uses = {True: "measure how many infections were missed", False: "follow infections, whatever is reported"}
    return [
        f"The file seems to have {flag.meaning} too, which would {uses[flag.measures_infections]}. "
        f"To fit them, add --{flag.name} {shlex.quote(argument)}."
        for flag in SERIES_FLAGS.values()
        if flag.stands_alone and flag.name not in {*options, *choice.levels, *of_cases}
        if (argument := _argument(choice, flag)) and argument not in used
    ]


def seasons(frame: pd.DataFrame, are_counts: bool) -> list[str]:
    """A warning, if waves lie most of a year apart, with a lull between them."""
    if len(frame) <= SEASON_DAYS:
        return []
    # It takes a second to import.
    from scipy.signal import find_peaks

    rates = pd.Series(daily_rates(frame["count"].to_numpy(), frame["days"].to_numpy())).interpolate()
    monthly = MONTH_DAYS * rates.rolling(MONTH_DAYS, center=True, min_periods=1).mean().fillna(0).to_numpy()
    # The zeros let a season be cut short by either end of the file.
    found, shapes = find_peaks(
        np.pad(monthly, 1),
        height=max(SEASON_COUNTS * are_counts, SEASON_SHARE * monthly.max()),
        distance=SEASON_DAYS,
        prominence=0,
    )
    peaks = found[shapes["prominences"] >= SEASON_FALL * shapes["peak_heights"]] - 1
    if len(peaks) < 2:
        return []
    lull = frame.index[peaks[-2] + int(np.argmin(monthly[peaks[-2] : peaks[-1]]))]
    return [
        f"The file holds {len(peaks)} seasons or waves, which peak in "
        f"{', '.join(f'{frame.index[peak]:%B %Y}' for peak in peaks)}. They are fitted as one outbreak, with one total. "
        f"For the last alone, pass --from {lull:%Y-%m-%d}, or give each series that `from`."
    ]
