"""`undercount read`: show how a file is understood."""

import argparse
import datetime as dt
import math
import sys
from pathlib import Path

from undercount.read_options import ReadOptions


def iso_date(text: str) -> dt.date:
    try:
        return dt.date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f'"{text}" is not a date. Write it as YYYY-MM-DD.') from None


def _condition(text: str) -> tuple[str, str]:
    column, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f'"{text}" has no "=". Write it as COLUMN=VALUE.')
    return column, value


def add_read_flags(parser: argparse.ArgumentParser) -> None:
    flags = parser.add_argument_group("read flags", "Each is needed only where the file is ambiguous.")
    flags.add_argument("--date", metavar="COL", help="the column of dates")
    flags.add_argument("--count", metavar="COL", help="the column of counts")
    flags.add_argument("--cumulative", action="store_true", help="the counts are running totals")
    flags.add_argument(
        "--line-list", action="store_true", help="each row is a case; with --count, that many cases"
    )
    flags.add_argument(
        "--where", metavar="COL=VALUE", type=_condition, action="append", default=[], help="keep these rows"
    )
    flags.add_argument("--sheet", metavar="NAME", help="a workbook's sheet, by name or number")
    order = flags.add_mutually_exclusive_group()
    order.add_argument("--day-first", action="store_const", const=True, help="03/04 is 3 April")
    order.add_argument(
        "--month-first", dest="day_first", action="store_const", const=False, help="03/04 is 4 March"
    )
    flags.add_argument("--from", dest="start", metavar="DATE", type=iso_date, help="the first day to keep")
    flags.add_argument("--to", dest="end", metavar="DATE", type=iso_date, help="the last day to keep")
    flags.add_argument("--encoding", metavar="NAME", help="such as cp1252, gb18030 or cp932")
    flags.add_argument("--decimal", choices=[".", ","], metavar="MARK", help='"." or ","')
    flags.add_argument("--suppressed", choices=["unknown", "midpoint"], help='what "<5" becomes')
    flags.add_argument("--reported-later", action="store_true", help="blank days come with the next count")
    flags.add_argument("--shift-days", metavar="N", type=int, default=0, help="move every date by N days")


def read_options(arguments: argparse.Namespace) -> ReadOptions:
    flags = {name: getattr(arguments, name) for name in ReadOptions.__dataclass_fields__}
    return ReadOptions(**flags | {"where": tuple(arguments.where)})


def add_to(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="CSV, TSV or a workbook")
    add_read_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    from undercount.series.anomalies import find_anomalies
    from undercount.tables import read_counts

    counts = read_counts(arguments.file, read_options(arguments))
    for note in counts.notes:
        print(f"Note: {note}", file=sys.stderr)
    for anomaly in find_anomalies(counts.frame):
        lines = (
            f"\n  {anomaly.fix}"
            if anomaly.section == "series"
            else f"\n{anomaly.section}:\n  - {anomaly.fix}"
        )
        print(
            f"Note: {anomaly.message}" + (f" In the study file:{lines}" if anomaly.fix else ""),
            file=sys.stderr,
        )
    rows = (
        f"{day.date()},{'' if math.isnan(count) else format(count + 0.0, '.15g')}"
        for day, count in counts.frame["count"].items()
    )
    print("date,count", *rows, sep="\n")
    return 0
