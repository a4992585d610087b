"""Counts as people write them. The decimal mark is worked out from the whole column."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable

from undercount.errors import InputError
from undercount.read_options import ReadOptions

UNKNOWN = {
    "",
    "na",
    "n/a",
    "#n/a",
    "n.a.",
    "nan",
    "null",
    "none",
    "nd",
    "n.d.",
    "missing",
    "unknown",
    "?",
    ".",
    "..",
    "...",
    "-",
    "--",
    "—",
    "―",
}
_FOOTNOTE = re.compile(r"(?<=\d)\s*([*†‡¹²³⁰⁴-⁹ᵃᵇᶜ]+|\[\w\])$")
_NUMBER = re.compile(r"[+-]?(\d[\d.,]*|[.,]\d+)(e[+-]?\d{1,3})?")
_SUPPRESSED = re.compile(r"(<=?|≤) ?(\d+)")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


def _plain(cell: str) -> str:
    # Footnotes go first, because normalising would turn a superscript into a digit.
    text = unicodedata.normalize("NFKC", _FOOTNOTE.sub("", cell.strip())).casefold()
    text = text.translate(str.maketrans("−–", "--", "\u200b\u200e\u200f\ufeff")).strip().lstrip("'")
    return re.sub(r"(?<=\d)[ '’](?=\d{3}(\D|$))", "", text)


def is_unknown(cell: str) -> bool:
    return _plain(cell) in UNKNOWN


def looks_like_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(_plain(cell)) or _SUPPRESSED.fullmatch(_plain(cell)))


def _decimal_mark(numbers: dict[str, str], separator: str, place: Callable[[str], str]) -> str:
    for text in numbers.values():
        marks = re.findall("[.,]", text)
        if marks and "e" not in text and not _EITHER_WAY.fullmatch(text):
            return marks[-1] if marks.count(marks[-1]) == 1 else ".,"[marks[-1] == "."]
    # Files with semicolons come from places with a decimal comma, and the others from places with a point.
    usual = "," if separator == ";" else "."
    for cell, text in numbers.items():
        if _EITHER_WAY.fullmatch(text) and usual in text:
            readings = f"{text.replace(usual, '')} or about {text.split(usual)[0]}"
            raise InputError(
                f'{place(cell)}: {cell} could be {readings}. Pass --decimal "." or --decimal ",".'
            )
    return usual


def parse_counts(
    cells: Iterable[str], options: ReadOptions, separator: str, place: Callable[[str], str]
) -> dict[str, float]:
    """The value of each distinct cell; NaN where it is unknown. `place` says where a cell is."""
    texts = {cell: _plain(cell) for cell in cells}
    mark = options.decimal or _decimal_mark(
        {cell: text for cell, text in texts.items() if _NUMBER.fullmatch(text)}, separator, place
    )
    group = ".,"[mark == "."]
    well_formed = re.compile(rf"[+-]?(\d*|[1-9]\d{{0,2}}(\{group}\d\d)*(\{group}\d{{3}})+)(\{mark}\d*)?")
    values = {}
    for cell, text in texts.items():
        if text in UNKNOWN:
            values[cell] = math.nan
        elif suppressed := _SUPPRESSED.fullmatch(text):
            if options.suppressed is None:
                raise InputError(
                    f'{place(cell)}: "{cell}" is a suppressed count. Pass --suppressed unknown or --suppressed midpoint.'
                )
            values[cell] = int(suppressed[2]) // 2 if options.suppressed == "midpoint" else math.nan
        elif re.fullmatch(r"[+-]?\d([.,]\d+)?e[+-]?\d\d?", text):
            values[cell] = float(text.replace(",", "."))
        elif _NUMBER.fullmatch(text) and well_formed.fullmatch(text):
            values[cell] = float(text.replace(group, "").replace(mark, "."))
        else:
            raise InputError(
                f'{place(cell)}: "{cell}" is not a count written like the others. Correct it, or leave it blank.'
            )
    return values
