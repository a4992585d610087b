"""`undercount read` on files as people really save them: the clean file's result, or an error that says why."""

import datetime as dt
import gzip

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import MIRROR, daily_frame, day, needs_mirror, outbreak

import undercount
from undercount.cli import main
from undercount.series.anomalies import find_anomalies, sustained_start
from undercount.series.revisions import resolve_negatives
from undercount.tables import cells

DAYS, COUNTS = [dt.date(2020, 2, 11) + dt.timedelta(k) for k in range(4)], [1104, 13436, 997, 1234]
CLEAN = [f"{date},{count}" for date, count in zip(DAYS, COUNTS, strict=True)]


@pytest.fixture
def read(tmp_path, capsys):
    def run(content, *flags, status=0):
        (tmp_path / "cases.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        assert main(["read", str(tmp_path / "cases.csv"), *flags]) == status
        out, notes = capsys.readouterr()
        return out.splitlines()[1:], notes

    return run


def written(date="{:%Y-%m-%d}".format, count=str, separator=",", header=("date", "cases")):
    return (
        "\n".join(
            map(separator.join, [header, *((date(d), count(c)) for d, c in zip(DAYS, COUNTS, strict=True))])
        )
        + "\n"
    )


def series(*counts, step=1):
    return "date,cases\n" + "".join(f"{day(step * k)},{count}\n" for k, count in enumerate(counts))


def values(lines):
    return [line.split(",")[1] for line in lines]


SAME = {
    **{
        encoding: written(header=("Datum", "Fälle")).encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")
    },
    **{
        encoding: written(lambda d: f"{d.year}年{d.month}月{d.day}日", header=("日期", "感染者")).encode(
            encoding
        )
        for encoding in ("gbk", "shift_jis")
    },
    **{
        form: written(lambda d, form=form: f'"{d:{form}}"')
        for form in (
            "%d/%m/%Y",
            "%m/%d/%y",
            "%d.%m.%Y",
            "%Y%m%d",
            "%d-%b-%y",
            "%A, %B %d, %Y",
            "%Y-%m-%dT23:30:00-08:00",
            "%Y/%m/%d 00:10",
        )
    },
    "serials": written(lambda d: str((d - dt.date(1899, 12, 30)).days)),
    "French": written(lambda d: f"{d.day} février {d.year}"),
    "tabs": written(separator="\t"),
    "spaces in numbers": written(count=lambda c: f"{c:,}".replace(",", "\u202f")),
    "commas in numbers": written(count=lambda c: f'"{c:,}"'),
    "decimal commas": written(count=lambda c: f"{c:,}".replace(",", ".") + ",0", separator=";"),
    "superscript footnotes": written(count=lambda c: f"{c}²"),
    "title": "Daily cases\nUpdated,2020-03-01\n\n" + written(),
    "footer": written() + "Total,16771\n\nSource: the ministry, 2020\n",
    "newest first, ragged": "DATE,Cases,Note\r\n" + "\r\n,,\r\n".join(CLEAN[::-1]) + ",revised,see below\r\n",
    "no header": "\n".join(CLEAN),
    "wide": f"place,{','.join(map(str, DAYS))}\ntown,{','.join(map(str, COUNTS))}\n",
    "parts": "year,month,day,cases\n" + written(lambda d: f"{d.year},{d.month},{d.day}").partition("\n")[2],
    "gzip": gzip.compress(written().encode()),
}


@pytest.mark.parametrize("kind", SAME)
def test_the_clean_files_result(read, kind):
    lines, notes = read(SAME[kind])
    assert lines == CLEAN
    assert ("Skipped" in notes) == (kind in ("title", "footer"))


@pytest.mark.parametrize(
    ("content", "flags", "message"),
    [
        (
            "date,n\n03/04/2020,1\n04/04/2020,2\n",
            [],
            'row 2, column "date": 03/04/2020 could be 3 April or 4 March. Pass --day-first',
        ),
        ("date,n\n13/04/2020,1\n04/14/2020,2\n", [], "has the month first"),
        ("date,n\n" + "".join(f"20/01/{k},1\n" for k in range(10, 20)), [], "may begin with its year"),
        (series(5, 9, 4, 7, 3, 8), ["--cumulative"], "look like daily counts"),
        (series(5, "<5"), [], 'row 3, column "cases": "<5" is a suppressed'),
        (series(5, "1.234"), [], "--decimal"),
        (series(5, "13,436", 7), [], "row 3 has more cells"),
        (series(5, "twelve", 7), [], "not a count"),
        (series(5, 6, 7).replace("03-02", "03-x2"), [], "is not a date"),
        (series(5, 6, 7).replace("03-03", "02-30"), [], "not a day of the calendar"),
        (
            "date,place,n\n2020-01-01,a,1\n2020-01-01,b,2\n",
            [],
            'both for 2020-01-01. They differ in the column "place"',
        ),
        ("date,cases,deaths\n2020-01-01,5,1\n", [], "Pass --count"),
        ("date,n\n1900-01-01,1\n2020-01-01,2\n", [], "limit of 100 years"),
        ("", [], "empty"),
    ],
)
def test_an_ambiguous_or_bad_file_is_an_error(read, content, flags, message):
    lines, error = read(content, *flags, status=2)
    assert not lines and message in error and "cases.csv" in error


@pytest.mark.parametrize(("limit", "message"), [("MAX_BYTES", "MB unpacked"), ("MAX_ROWS", "rows")])
def test_limits_apply_after_unpacking(read, monkeypatch, limit, message):
    monkeypatch.setattr(cells, limit, 500)
    assert message in read(gzip.compress(b"2020-01-01,1\n" * 1000), status=2)[1]


def test_a_downward_revision_is_shown_then_taken_from_earlier_days(read):
    lines, notes = read(series(100, 150, 140, 180), "--cumulative")
    assert values(lines) == ["100", "50", "-10", "40"] and "negative" in notes
    assert resolve_negatives(daily_frame([100, 50, -10, 40], [0, 1, 1, 1]))[0]["count"].tolist() == [
        93,
        47,
        0,
        40,
    ]
    assert values(read(series(100, 150, 170), "--cumulative", "--from", str(day(1)))[0]) == ["50", "20"]


def test_a_false_high_is_named_and_not_spread_over_the_past(read):
    assert f"{day(1)} looks like a one-day false high" in read(series(900, 4000, 950, 990), "--cumulative")[1]
    assert resolve_negatives(daily_frame([900, 3100, -3050, 40], [0, 1, 1, 1]))[0]["count"].tolist() == [
        900,
        25,
        25,
        40,
    ]


@given(st.lists(st.integers(0, 5000), min_size=2, max_size=30))
def test_resolving_any_running_total_keeps_it_and_leaves_no_negative(totals):
    steps = [b - a for a, b in zip([0, *totals], totals, strict=False)]
    counts = resolve_negatives(daily_frame(steps))[0]["count"]
    assert counts.sum() == totals[-1] and counts.min() >= 0


def test_suspicious_series_are_flagged_and_left_alone(read):
    assert "look cumulative" in read(series(*outbreak().cumsum()))[1]
    lines, notes = read(series(20, 22, 19, 400, 21))
    assert values(lines)[3] == "400" and f"method: spread, date: {day(3)}" in notes
    assert sum(len(find_anomalies(daily_frame(outbreak(seed=seed)))) for seed in range(20)) == 0
    assert [
        found.kind for found in find_anomalies(daily_frame(outbreak(49) * ([3, 3, 3, 3, 3, 2, 1] * 7)))
    ] == ["weekday"]


def test_unknown_days_are_not_zero_except_in_a_line_list(read):
    assert values(read(series(50, "", 55))[0]) == ["50", "", "55"]
    assert values(read(f"date,n\n{day(0)},50\n{day(2)},55\n")[0]) == ["50", "", "55"]
    assert values(read(series(50, "<5"), "--suppressed", "unknown")[0]) == ["50", ""]
    lines, notes = read(f"id,onset\n1,{day(0)}\n2,\n3,not known\n4,{day(2)}\n5,{day(2)}\n", "--line-list")
    assert values(lines) == ["1", "0", "2"] and "Left out 2 of 5" in notes


@pytest.mark.parametrize("weekend", ["", 0])
def test_weekends_can_be_declared_as_reported_later(read, tmp_path, weekend):
    assert "reported_later: true" in read(series(*[300, 100, 100, 100, 100, weekend, weekend] * 4, 300))[1]
    assert undercount.read_series(tmp_path / "cases.csv", reported_later=True).iloc[7].tolist() == [300, 3]


def test_rows_seven_days_apart_are_weekly_totals(read, tmp_path):
    assert "total of a week" in read(series(70, 140, 90, step=7))[1]
    assert undercount.read_series(tmp_path / "cases.csv").dropna().to_numpy().tolist() == [
        [70, 7],
        [140, 7],
        [90, 7],
    ]


def test_a_workbook_with_a_cover_sheet_and_mixed_dates(read, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("Data")
    for row in [
        ["Cases by day"],
        [],
        ["Date", "Cases"],
        *zip([DAYS[0], 43873, "2020-02-13", DAYS[3]], COUNTS, strict=True),
    ]:
        sheet.append(row)
    book.save(tmp_path / "book.xlsx")
    assert read((tmp_path / "book.xlsx").read_bytes())[0] == CLEAN


def test_a_fit_starts_after_sporadic_imports():
    assert sustained_start(daily_frame([0, 3, 0, 0, 9, *[0] * 20, *outbreak()])) == day(25)


@needs_mirror
@pytest.mark.parametrize(
    ("name", "options", "total"),
    [
        ("wuhan-onset.csv", {}, 32_583),
        ("italy-national.csv", {"count": "totale_casi", "cumulative": True, "end": "2020-05-03"}, 210_717),
        ("germany-nowcast.csv", {"count": "Schätzer_Neuerkrankungen", "end": "2020-03-04"}, 304 + 321 + 448),
        (
            "ecdc-countries.csv",
            {"count": "cases", "where": {"geoId": "AF"}, "start": "2020-04-22"},
            105 + 84 + 61,
        ),
        ("jhu-confirmed.csv", {"where": {"Country/Region": "Albania"}, "cumulative": True}, 174),
        ("jhu-deaths.csv", {"where": {"Country/Region": "Albania"}, "cumulative": True}, 6),
        ("jhu-recovered.csv", {"where": {"Country/Region": "Albania"}, "cumulative": True}, 17),
        ("ebola-2014.csv", {"count": "Cases_SierraLeone", "cumulative": True}, 10_030),
        ("osaka-line-list.xlsx", {"line_list": True, "date": "報道提供日"}, 7288),
        ("osaka-line-list-sjis.csv", {"line_list": True, "date": "報道提供日"}, 15_421),
        ("wuhan-bulletins.xlsx", {"sheet": "Wuhan", "count": "tot confirmed", "cumulative": True}, 49_122),
        ("china-suspected.xlsx", {"date": "日期", "count": "新增疑似", "end": "2020-01-22"}, 27 + 26 + 257),
        (
            "china-cities.csv",
            {
                "count": "confirmed",
                "cumulative": True,
                "where": {"province": "北京市", "city": ""},
                "end": "2020-03-05",
            },
            422,
        ),
    ],
)
def test_each_public_file(name, options, total):
    assert undercount.read_series(MIRROR / name, **options)["count"].sum() == total
