"""Finds the header of a grid, and leaves out titles and footnotes."""

from collections import Counter
from itertools import groupby

import numpy as np

from undercount.readers import words
from undercount.readers.cells.date_cells import readings, serial_date
from undercount.readers.cells.kinds import kind_of
from undercount.readers.cells.periods import bare_number, month_end
from undercount.readers.formats.grid import BLANK, Grid
from undercount.readers.table import Table, distinct_names
from undercount.readers.words import plural

Row = list[str]
_SEARCHED_ROWS, _SEARCHED_COLUMNS = 200, 60
# This many rows of values in a row are data, not the details under a title.
_DATA_RUN = 8


def dated_headings(names: Row) -> list[int]:
    """The columns that have a date for a name, as in a wide table."""
    names = [name.split(" (column ")[0] for name in names]
    if spelt := [index for index, name in enumerate(names) if readings(name)]:
        return spelt
    numbered = [index for index, name in enumerate(names) if bare_number(name) or month_end(name)]
    if len(numbered) >= 3:
        return numbered
    serials = {index: date for index, name in enumerate(names) if (date := serial_date(name))}
    steps = {abs(step) for step in np.diff([date.toordinal() for date in serials.values()])}
    return list(serials) if len(serials) >= 3 and steps in ({1}, {7}) else []


def _names_a_date(cell: str) -> bool:
    return len(cell) < 40 and any(kind.occur_in(cell) for kind in (words.DATE, words.WEEK, words.YEAR))


def _is_wide_header(row: Row, below: list[Row]) -> bool:
    dated = dated_headings(row)
    under = Counter(kind_of(other[index]) for other in below for index in dated)
    is_alone = not any(len(dated_headings(other)) > 1 for other in below)
    # A count such as 20200301 reads as a date too, but the true date beside it has more dates below.
    return len(dated) > 1 and is_alone and under["number"] > under["text"] + under["date"]


def _is_labels(row: Row) -> bool:
    kinds = set(map(kind_of, row))
    if "date" in kinds:
        return False
    return "number" not in kinds or any(
        _names_a_date(cell) and not words.TOTAL.occur_in(cell) for cell in row[:1]
    )


def _find_header(rows: list[Row]) -> int | None:
    """Among the rows of labels above the data, the one that names most of the data's columns."""
    # Among names, "AR" and "SE" are places, though over numbers they would be a year and a week.
    is_of_names = all(kind_of(cell) in ("text", "blank") for row in rows for cell in row[:1])
    is_labels = [
        _is_labels(row) and not (is_of_names and len(row[0]) <= 3 and "number" in map(kind_of, row))
        for row in rows
    ]
    runs = [list(run) for labels, run in groupby(range(len(rows)), is_labels.__getitem__) if not labels]
    if not runs:
        return 0
    data_run = max(runs, key=lambda run: min(len(run), _DATA_RUN))
    for index in range(min(data_run[0] + _DATA_RUN, len(rows))):
        if _is_wide_header(rows[index], rows[index + 1 : index + 6]):
            return index
    data = [rows[index] for run in runs for index in run if index >= data_run[0]]
    values = [set(column) - {""} for column in zip(*data, strict=True)]

    def merit(index: int) -> tuple[bool, int, int, int]:
        # A case with no date or number looks like labels, but its words recur in their columns.
        cells = [(cell, seen) for cell, seen in zip(rows[index], values, strict=True) if cell and seen]
        named = sum(-1 if cell in seen else 1 for cell, seen in cells if kind_of(cell) != "blank")
        is_dated = any(_names_a_date(cell) and not cell.startswith("#") for cell, _ in cells)
        is_full = 2 * named >= sum(map(bool, values))
        return is_full, named + is_dated, is_dated, index

    candidates = [index for index in range(data_run[0]) if is_labels[index]]
    if candidates and merit(best := max(candidates, key=merit))[0]:
        return best
    # Headings that are numbers, such as ages or years, beside a heading for the dates.
    first = rows[data_run[0]]
    if "date" not in map(kind_of, first) and any(map(_names_a_date, first)):
        return data_run[0]
    return max(candidates, key=merit, default=None)


def _is_second_tier(upper: Row, lower: Row, below: list[Row]) -> bool:
    """Whether two rows name the columns together: neither is complete, or the lower repeats itself."""
    if not (_is_labels(upper) and _is_labels(lower)) or not any(upper[1:]) or sum(map(bool, lower)) < 2:
        return False
    used = [index for index in range(len(upper)) if any(row[index] for row in below)]
    if not used or any(lower[i] and lower[i] == row[i] for row in below if not _is_labels(row) for i in used):
        return False
    return all(len({row[index] for index in used} - {""}) < len(used) for row in (upper, lower))


def _joined(upper: Row, lower: Row) -> Row:
    names, group = [], ""
    for top, bottom in zip(upper, lower, strict=True):
        # A merged cell's text is only in its first column.
        group = top or (group if bottom else "")
        names.append(f"{group} {bottom}".strip() if group != bottom else group)
        group = group if bottom else ""
    return names


def _headings(grid: Grid) -> tuple[Row, int, int]:
    """The names, and the positions of the header's first row and of the row after it."""
    rows = grid.texts[grid.codes[:_SEARCHED_ROWS, :_SEARCHED_COLUMNS]].tolist()
    header = _find_header(rows)
    if header is None:
        return [""] * grid.codes.shape[1], 0, 0
    if grid.widths[header] == 1 < np.median(grid.widths):
        # A title, over a table with no header.
        return [""] * grid.codes.shape[1], header + 1, header + 1
    for top in (header - 1, header):
        if 0 <= top < len(rows) - 2 and _is_second_tier(rows[top], rows[top + 1], rows[top + 2 : top + 30]):
            return _joined(*grid.texts[grid.codes[top : top + 2]].tolist()), top, top + 2
    return grid.texts[grid.codes[header]].tolist(), header, header + 1


def _is_footer(row: Row, is_wide: bool) -> bool:
    filled = [cell for cell in row if cell]
    if "date" in map(kind_of, filled):
        return False
    if words.TOTAL.equal(filled[0]):
        # In a wide table the total is a series like any other.
        return not is_wide
    is_prose = kind_of(filled[0]) == "text" and len(filled) == 1 < len(row)
    return is_prose and filled[0] == row[0]


def _has_row_names(grid: Grid, header: int) -> bool:
    """R's write.table numbers the rows, and gives that column no heading at all."""
    widths, first = grid.widths[header + 1 :], grid.texts[grid.codes[header + 1 : header + 4, 0]].tolist()
    is_longer = (widths == grid.widths[header] + 1).all() and grid.codes[header + 1 :, -1].any()
    return bool(is_longer) and first == ["1", "2", "3"]


def to_table(grid: Grid) -> Table:
    names, top, start = _headings(grid)
    notes, end = list(grid.notes), len(grid.rows)
    is_wide = len(dated_headings(names)) > 1
    while end > start + 1 and _is_footer(grid.texts[grid.codes[end - 1]].tolist(), is_wide):
        end -= 1
    has_header = start > top
    if not has_header:
        notes.append(f'{grid.name} has no header, so its columns are "column 1", "column 2" and so on.')
    if top:
        first = "header" if has_header else "data"
        notes.append(f"{grid.name}: skipped {plural(top, 'row')} above the {first} on row {grid.rows[top]}.")
    if skipped := len(grid.rows) - end:
        notes.append(
            f"{grid.name}: skipped {plural(skipped, 'row')} of footnotes or totals from row {grid.rows[end]}."
        )
    width = int(grid.widths[top:start].max()) if has_header else int(np.median(grid.widths))
    if has_header and grid.separator and _has_row_names(grid, start - 1):
        names, width = ["", *names[:width]], width + 1
    codes, rows = grid.codes[start:end], grid.rows[start:end]
    is_ragged = (grid.widths[start:end] < width) | codes[:, width:].any(axis=1)
    if is_ragged.any():
        notes.append(
            f"{grid.name}: {plural(int(is_ragged.sum()), 'ragged row')}, from row {rows[is_ragged][0]}. "
            "Missing cells are blank, and extra ones are skipped."
        )
    kept = [index for index in range(width) if names[index] or (codes[:, index] != BLANK).any()]
    distinct = distinct_names(names)
    return Table(
        name=grid.name,
        columns=[distinct[index] for index in kept],
        texts=grid.texts,
        codes=np.asfortranarray(codes[:, kept]),
        rows=rows,
        notes=notes,
        overflow=codes[:, width:].copy(),
        separator=grid.separator,
        sheet=grid.sheet,
        guessed_encoding=grid.guessed_encoding,
        epoch=grid.epoch,
    )
