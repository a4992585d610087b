"""A text file or a workbook in; sheets of text cells out."""

import bz2
import codecs
import csv
import datetime as dt
import gzip
import io
import itertools
import lzma
import re
import sys
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from undercount.errors import InputError
from undercount.tables.dates import looks_like_date

MAX_BYTES, MAX_ROWS = 500 * 2**20, 10_000_000
SEPARATORS = "\t;|,"
CODE_PAGES = ("cp1252", "cp932", "gb18030", "cp950", "cp949", "cp1251", "cp1250", "mac_roman", "cp850")
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
UNPACKERS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}


class Sheet(NamedTuple):
    """`separator` is empty for a workbook's sheet, and `name` for a text file."""

    name: str
    rows: list[tuple[str, ...]]
    separator: str
    notes: list[str]


def _require_small(path: Path, size: int = 0, rows: int = 0) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"{path} is over the limit of {MAX_BYTES // 2**20} MB unpacked. Keep only the rows and columns you need."
        )
    if rows > MAX_ROWS:
        raise InputError(f"{path} is over the limit of {MAX_ROWS:,} rows. Count the cases by day first.")


def _decoded(raw: bytes, encoding: str) -> str | None:
    try:
        return raw.decode(encoding).lstrip("\ufeff")
    except UnicodeError:
        return None


def _decode(path: Path, raw: bytes, encoding: str | None, names: tuple[str, ...]) -> tuple[str, list[str]]:
    """A code page is chosen by the names that the user gave, and otherwise guessed. Digits are the same in all."""
    marked = next((name for mark, name in MARKS.items() if raw.startswith(mark)), None)
    if not marked and raw[:200].count(0) > len(raw[:200]) // 4:
        marked = "utf-16-le" if raw[1:200:2].count(0) > raw[:200:2].count(0) else "utf-16-be"
    try:
        text = _decoded(raw, encoding or marked or "utf-8")
    except LookupError:
        raise InputError(f'there is no encoding "{encoding}". Try utf-8, cp1252, gb18030 or cp932.') from None
    if text is not None:
        return text, []
    if encoding or marked:
        raise InputError(
            f"{path} is not valid {encoding or marked}. Pass the right --encoding, or save it as UTF-8."
        )
    from charset_normalizer import from_bytes

    guess = from_bytes(raw[: raw.rfind(b"\n", 0, 200_000) + 1] or raw, cp_isolation=list(CODE_PAGES)).best()
    wanted = [name.casefold() for name in names if not name.isascii()]
    best, best_score = None, -1
    for candidate in dict.fromkeys([*([guess.encoding] if guess else []), *CODE_PAGES]):
        if (text := _decoded(raw, candidate)) is not None:
            folded = text.casefold()
            score = sum(name in folded for name in wanted) + bool(
                re.search(r"\d[年년] ?\d|\d\xa0\d{3}|März|févr|août|déc", text[:200_000])
            )
            if score > best_score:
                best, best_score = (
                    (text, [f"Not UTF-8: read as {candidate}. If names look wrong, pass --encoding."]),
                    score,
                )
    if best is None:
        raise InputError(f"{path} is not text in a known encoding. Pass --encoding, or save it as UTF-8 CSV.")
    return best


def _separator(lines: list[str]) -> str:
    def score(separator: str) -> tuple[int, int]:
        rows = [row for row in csv.reader(lines, delimiter=separator) if len(row) > 1]
        return sum(any(map(looks_like_date, row[:50])) for row in rows), len(rows)

    return max(SEPARATORS, key=score)


def _text_sheet(path: Path, raw: bytes, encoding: str | None, names: tuple[str, ...]) -> Sheet:
    _require_small(path, rows=raw.count(b"\n") or raw.count(b"\r"))
    text, notes = _decode(path, raw, encoding, names)
    if "\0" in text[:10_000]:
        raise InputError(f"{path} is neither text nor a workbook. Save it as CSV or .xlsx.")
    if declared := re.match(r'"?sep=(.)"?(?=\r|\n)', text):
        text = text[declared.end() :]
    try:
        separator = declared[1] if declared else _separator(text[:100_000].splitlines()[:200])
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
        # A line list repeats few values, so sharing them keeps a million rows small.
        rows = [tuple(map(sys.intern, row)) for row in reader]
    except csv.Error as error:
        raise InputError(
            f"{path} is not valid CSV ({error}). Look for a quotation mark that is never closed."
        ) from None
    for number, row in enumerate(rows if reader.line_num > len(rows) else [], start=1):
        if any(
            sum(
                any(map(looks_like_date, line.split(separator)))
                for line in cell.splitlines()[1:]
                if separator in line
            )
            for cell in row
            if "\n" in cell
        ):
            raise InputError(
                f"{path}, row {number}: a quotation mark is not closed, and hides later rows. Remove it."
            )
    return Sheet("", rows, separator, notes)


def _as_text(cell: Any) -> str:
    if isinstance(cell, float):
        # The exponent marks a typed fraction, which must not be taken for a thousands separator.
        return str(int(cell)) if cell.is_integer() else f"{cell:.12e}"
    return cell.isoformat()[:10] if isinstance(cell, dt.date) else sys.intern(str(cell))


def _workbook_sheets(path: Path, raw: bytes) -> list[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        workbook, sheets = CalamineWorkbook.from_filelike(io.BytesIO(raw)), []
        for name in workbook.sheet_names:
            sheet = workbook.get_sheet_by_name(name)
            _require_small(path, rows=sheet.total_height)
            sheets.append(
                Sheet(
                    name,
                    [tuple(map(_as_text, row)) for row in sheet.to_python(skip_empty_area=False)],
                    "",
                    [],
                )
            )
    except CalamineError as error:
        raise InputError(
            f"{path} is not a workbook that can be read ({error}). Save it again, without a password."
        ) from None
    return sheets


def read_sheets(path: Path, encoding: str | None, names: tuple[str, ...]) -> list[Sheet]:
    """The kind of file is told from its content. It may be compressed, or the only file in a zip."""
    try:
        _require_small(path, path.stat().st_size)
        raw = path.read_bytes()
        for mark, unpack in UNPACKERS.items():
            if raw.startswith(mark):
                raw = unpack(io.BytesIO(raw)).read(MAX_BYTES + 1)
                _require_small(path, len(raw))
        is_workbook = raw.startswith(b"\xd0\xcf\x11\xe0")
        if raw.startswith(b"PK\x03\x04"):
            archive = zipfile.ZipFile(io.BytesIO(raw))
            _require_small(path, sum(member.file_size for member in archive.infolist()))
            members = list(
                itertools.filterfalse(
                    lambda name: name.endswith("/") or "__MACOSX" in name, archive.namelist()
                )
            )
            is_workbook = len(members) != 1
            raw = raw if is_workbook else archive.read(members[0])
    except (OSError, EOFError, zipfile.BadZipFile, lzma.LZMAError) as error:
        raise InputError(
            f"{path}: {getattr(error, 'strerror', None) or error}. Check the path and the file."
        ) from None
    return _workbook_sheets(path, raw) if is_workbook else [_text_sheet(path, raw, encoding, names)]
