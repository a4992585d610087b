"""Dates as people write them. A timestamp is the calendar day as written; the order of day and month is never guessed."""

import datetime as dt
import re
import unicodedata
from collections.abc import Callable, Iterable
from functools import lru_cache

from undercount.errors import InputError

# The first letters of each month in English, German, French, Spanish, Italian, Portuguese and Dutch.
MONTHS = (
    "jan|ene|gen", "feb|fev", "mar|mrz|mrt|maa|maer", "apr|avr|abr", "may|mai|mag|mei", "jun|juin|giu",
    "jul|juil|lug", "aug|aou|ago", "sep|set", "oct|okt|ott|out", "nov", "dec|dez|dic",
)  # fmt: skip
MONTH_NAMES = [dt.date(2000, month, 1).strftime("%B") for month in range(1, 13)]
# Spreadsheet serials from 1954 to 2064.
SERIALS, SERIAL_ZERO = range(20_000, 60_000), dt.date(1899, 12, 30)
ERAS = {"令和": 2018, "平成": 1988, "r": 2018}
_TIME = re.compile(
    r"[t ,]+\d{1,2}:\d\d(:\d\d([.,]\d+)?)? ?([ap]\.?m\.?)? ?(z|utc|gmt|[a-z]{3,4})?( ?[+-]\d\d(:?\d\d)?)?$"
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? | ?\(\D{1,3}\)$")
_YEAR_FIRST = re.compile(
    r"(\d{4}) ?[-/.年년 ] ?(\d{1,2}) ?[-/.月월 ] ?(\d{1,2}) ?[.日일]?|((?:19|20)\d\d)(\d\d)(\d\d)"
)
_YEAR_LAST = re.compile(r"(\d{1,2}) ?[-/. ] ?(\d{1,2}) ?[-/. ] ?(\d{4}|\d\d)")
_DAY_NAME = re.compile(
    r"(\d{1,2})(?:st|nd|rd|th|er)?[-/. ]*(?:de |of )?([a-z]{3,10})[-/., ]*(?:de )?(\d{4}|\d\d)"
)
_NAME_DAY = re.compile(r"([a-z]{3,10})[-/. ]*(\d{1,2})(?:st|nd|rd|th)?[-/., ]+(\d{4}|\d\d)")
_YEAR_NAME = re.compile(r"(\d{4})[-/. ]*([a-z]{3,10})[-/. ]*(\d{1,2})")
_ERA = re.compile(r"(令和|平成|r)(\d{1,2}|元)[年./](\d{1,2})[月./](\d{1,2})日?")
_WEEK = re.compile(r"(\d{4})[- ]?w(\d{1,2})")
Parts = tuple[int, int, int, bool]


def _year(written: str) -> int:
    return int(written) if len(written) == 4 else int(written) + (2000 if int(written) < 69 else 1900)


def _plain(cell: str) -> str:
    text = (
        unicodedata.normalize("NFKC", cell)
        .casefold()
        .translate(str.maketrans("äéûç–‐−", "aeuc---", "\u200b\u200e\u200f\ufeff"))
    )
    return _TIME.sub("", _WEEKDAY.sub("", " ".join(text.split()).strip("'*†")))


@lru_cache(maxsize=100_000)
def _parts(cell: str) -> Parts | None:
    """Year, month and day, and whether the last two might be the other way round."""
    text = _plain(cell) if len(cell) < 60 else ""
    if match := _YEAR_FIRST.fullmatch(text):
        year, month, day = (int(part) for part in match.groups() if part)
        return (year, month, day, False) if match[1] or (0 < month <= 12 and 0 < day <= 31) else None
    if match := _YEAR_LAST.fullmatch(text):
        return _year(match[3]), int(match[1]), int(match[2]), True
    for pattern, order in ((_DAY_NAME, (3, 2, 1)), (_NAME_DAY, (3, 1, 2)), (_YEAR_NAME, (1, 2, 3))):
        if match := pattern.fullmatch(text):
            months = [number for number, starts in enumerate(MONTHS, 1) if re.match(starts, match[order[1]])]
            return (_year(match[order[0]]), months[0], int(match[order[2]]), False) if months else None
    if match := _ERA.fullmatch(text):
        return ERAS[match[1]] + int(match[2].replace("元", "1")), int(match[3]), int(match[4]), False
    if (match := _WEEK.fullmatch(text)) and 0 < int(match[2]) <= 53 and int(match[1]) > 0:
        sunday = dt.date.fromisocalendar(int(match[1]), 1, 7) + dt.timedelta(weeks=int(match[2]) - 1)
        return sunday.year, sunday.month, sunday.day, False
    return None


def looks_like_date(cell: str) -> bool:
    return _parts(cell) is not None


def serial_date(cell: str) -> dt.date | None:
    is_number = re.fullmatch(r"\d{5}([.,]\d+)?|\d\.\d+e\+04", cell.strip())
    number = int(float(cell.replace(",", "."))) if is_number else 0
    return SERIAL_ZERO + dt.timedelta(days=number) if number in SERIALS else None


def _day_first(unordered: dict[str, Parts], stated: bool | None, place: Callable[[str], str]) -> bool | None:
    years, firsts = {parts[0] for parts in unordered.values()}, {parts[1] for parts in unordered.values()}
    short = next((cell for cell in unordered if not re.search(r"\d{4}", cell)), None)
    if stated is None and short and len(firsts) <= 2 < len(years):
        raise InputError(f"{place(short)}: {short} may begin with its year. Write the dates as YYYY-MM-DD.")
    day_first = next((cell for cell, parts in unordered.items() if parts[1] > 12 >= parts[2]), None)
    month_first = next((cell for cell, parts in unordered.items() if parts[2] > 12 >= parts[1]), None)
    if day_first and month_first:
        raise InputError(
            f"{place(month_first)}: {month_first} has the month first, but {day_first} the day. Write all as YYYY-MM-DD."
        )
    if stated is not None:
        return stated
    if day_first or month_first:
        return bool(day_first)
    for cell, (_, a, b, _) in unordered.items():
        if a != b and 0 < a <= 12 and 0 < b <= 12:
            readings = f"{a} {MONTH_NAMES[b - 1]} or {b} {MONTH_NAMES[a - 1]}"
            raise InputError(f"{place(cell)}: {cell} could be {readings}. Pass --day-first or --month-first.")
    return None


def parse_dates(
    cells: Iterable[str], day_first: bool | None, place: Callable[[str], str]
) -> tuple[dict[str, dt.date], bool | None]:
    """The date of each distinct cell that is one, and the order that was used. `place` says where a cell is."""
    parsed = {cell: _parts(cell) for cell in cells}
    day_first = _day_first(
        {cell: parts for cell, parts in parsed.items() if parts and parts[3]}, day_first, place
    )
    dates = {}
    for cell, parts in parsed.items():
        if parts:
            year, month, day, is_unordered = parts
            try:
                dates[cell] = (
                    dt.date(year, day, month) if is_unordered and day_first else dt.date(year, month, day)
                )
            except ValueError:
                hint = ", or check --day-first and --month-first" * is_unordered
                raise InputError(
                    f"{place(cell)}: {cell} is not a day of the calendar. Correct it{hint}."
                ) from None
        elif serial := serial_date(cell):
            dates[cell] = serial
    return dates, day_first
