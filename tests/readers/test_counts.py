"""What the rows mean: daily, cumulative, weekly, irregular, wide, or one case each."""

import datetime as dt
from dataclasses import replace

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from readers.samples import known, lines, listed, noted, series, spans

from undercount.cli import main
from undercount.errors import InputError
from undercount.read_options import ReadOptions
from undercount.readers import read_counts

WIDE = lines(
    "Province,Country,Lat,3/12/20,3/13/20,3/14/20",
    "North,Aland,1.5,1,2,4",
    "South,Aland,2.5,10,20,40",
    ',"Bland, East",3.5,5,6,9',
)
new_file_each_time = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])


def on_days(*days):
    return lines("date,cases", *(f"{dt.date(2020, 3, 1) + dt.timedelta(days=day)},9" for day in days))


def test_a_fall_in_a_running_total_is_shown_with_a_note(read):
    counts = read(series([100, 150, 140, 180]), cumulative=True)
    assert (listed(counts), spans(counts)) == ([100, 50, -10, 40], [0, 1, 1, 1])
    assert noted(counts, "-10 on 2020-03-04")
    assert noted(counts, "unknown number of days")


def test_running_totals_are_shifted_and_differenced_before_the_cut(read):
    window = {"start": dt.date(2020, 3, 3), "end": dt.date(2020, 3, 4)}
    counts = read(series([100, 150, "", 180, 200]), cumulative=True, shift_days=-1, **window)
    assert (known(counts), spans(counts), counts.earlier) == ({"2020-03-04": 30}, [2], 150)


def test_daily_counts_declared_cumulative_are_refused(read):
    with pytest.raises(InputError, match="look like daily counts"):
        read(series([5, 9, 4, 7, 3, 8]), cumulative=True)


def test_running_totals_declared_daily_get_a_warning(read):
    assert noted(read(series([day**2 for day in range(30)])), "looks cumulative")
    assert not noted(read(series([5, 9, 4, 7, 3, 8] * 5)), "looks cumulative")


@pytest.mark.parametrize(
    "text", [series([50, "", 55]), lines("date,cases", "2020-03-02,50", "2020-03-04,55")]
)
def test_a_blank_or_absent_day_is_unknown(read, text):
    counts = read(text)
    assert (listed(counts), counts.frame["days"].tolist()) == ([50, None, 55], [1, 1, 1])
    assert noted(counts, "unknown, not zero")


@pytest.mark.parametrize(
    ("days", "expected"),
    [
        ((0, 7, 14, 21), [7, 7, 7, 7]),
        ((0, 7, 21, 28), [7, 7, 7, 7]),
        ((0, 7, 15, 21, 28), [7, 7, 8, 6, 7]),
        ((0, 3, 7, 9, 14), [0, 3, 4, 2, 5]),
        ((0, 1, 2, 9, 16, 23, 30), [1, 1, 1, 7, 7, 7, 7]),
        ((0, 1, 2, 9, 10), [1, 1, 1, 1, 1]),
    ],
)
def test_the_days_that_a_row_covers(read, days, expected):
    assert spans(read(on_days(*days))) == expected


def test_weekly_counts_among_blank_daily_rows(read):
    assert spans(read(series([70, *[""] * 6] * 4))) == [7] * 4


@pytest.mark.parametrize("silent", ["", 0])
def test_reported_later_makes_monday_a_three_day_total(read, silent):
    text = series([100, silent, silent, 300, 100], first="2020-03-06")
    counts = read(text, reported_later=True)
    assert (listed(counts), spans(counts)) == ([100, None, None, 300, 100], [1, 3, 1])
    assert set(spans(read(text))) == {1}


def test_reported_later_keeps_plausible_zeros(read):
    assert listed(read(series([1, 0, 2]), reported_later=True)) == [1, 0, 2]


def test_a_line_list_has_zeros_and_counts_its_undated_rows(read):
    text = lines("id,onset", "1,2020-03-03", "2,", "3,early April", "4,2020-03-01", "5,2020-03-03")
    counts = read(text, line_list=True)
    assert listed(counts) == [1, 0, 2]
    assert noted(counts, "left out 2 rows")


def test_weekly_rows_that_are_added_up_stay_weekly(read):
    rows = [f"2020-03-{day:02},{sex},4" for day in (2, 9, 16) for sex in "fm"]
    counts = read(lines("week_start,sex,cases", *rows), line_list=True, count="cases")
    assert (known(counts), spans(counts)) == ({"2020-03-08": 8, "2020-03-15": 8, "2020-03-22": 8}, [7] * 3)


def test_running_totals_that_are_added_up_have_no_zeros(read):
    rows = [f"2020-03-0{day},{sex},{10 * day}" for day in (1, 3) for sex in "fm"]
    counts = read(lines("date,sex,cases", *rows), line_list=True, count="cases", cumulative=True)
    assert listed(counts) == [20, None, 40]


def test_a_small_running_total_may_be_revised_twice(read):
    assert sum(listed(read(series([0, 5, 0, 1, 1, 1, 0, 1, 1, 1, 2, 2]), cumulative=True))) == 2


def test_a_line_list_with_many_garbled_dates_is_refused(read):
    with pytest.raises(InputError, match="not a date"):
        read(lines("id,onset", *["1,2020-03-03"] * 9, *["2,4/3"] * 4), line_list=True)


def test_a_line_list_with_two_dates_needs_a_choice(read):
    with pytest.raises(InputError, match=r'"onset", "date".*--date'):
        read(lines("onset,date", "2020-03-01,2020-03-04", "2020-03-02,2020-03-08"), line_list=True)


def test_two_rows_for_one_day(read):
    text = lines("date,sex,cases", "2020-03-01,f,1", "2020-03-01,m,2", "2020-03-02,f,3", "2020-03-02,m,4")
    with pytest.raises(InputError, match=r'2020-03-01 has 2 rows.*"sex"'):
        read(text)
    assert listed(read(text, where=(("SEX", "M"),))) == [2, 4]
    assert listed(read(text, line_list=True, count="cases")) == [3, 7]
    with pytest.raises(InputError, match=r"rows 2 and 3: 2020-03-02.*Remove"):
        read(series([1, 2], step=0))


def test_conditions_combine_and_an_empty_one_matches_blanks(read):
    text = lines("date,state,city,n", "2020-03-01,A,,5", "2020-03-01,A,x,2", "2020-03-01,B,,7")
    assert listed(read(text, where=(("state", "A"), ("city", "")))) == [5]
    with pytest.raises(InputError, match='no row has "x"'):
        read(text, where=(("state", "B"), ("city", "x")))


def test_the_count_column_is_chosen_only_when_it_is_plain(read):
    assert read(series(["5,1", "3,0"], header="date,deaths,cases")).resolved.count == "cases"
    pair = series(["5,5", "3,8", "4,12"], header="date,a,b")
    assert (read(pair).resolved.count, read(pair, cumulative=True).resolved.count) == ("a", "b")
    with pytest.raises(InputError, match="--count"):
        read(series(["5,1", "3,0"], header="date,cases,probable cases"))


def test_ages_are_not_taken_for_counts(read):
    with pytest.raises(InputError, match="--line-list"):
        read(series(["1,40", "2,55"], header="date,id,age"))


def test_a_wide_table(read):
    counts = read(WIDE, where=(("Country", "Bland, East"),), cumulative=True)
    assert known(counts) == {"2020-03-12": 5, "2020-03-13": 1, "2020-03-14": 3}


def test_provinces_are_added_up_with_a_note(read):
    counts = read(WIDE, where=(("Country", "Aland"),))
    assert listed(counts) == [11, 22, 44]
    assert noted(counts, "added up 2 rows")


@pytest.mark.parametrize(
    ("text", "where"),
    [
        (WIDE, ()),
        (WIDE + "Total,Aland,0,11,22,44\n", (("Country", "Aland"),)),
        (WIDE + ",Aland,0,11,22,44\n", (("Country", "Aland"),)),
        (WIDE.replace("Province", "Measure"), (("Country", "Aland"),)),
    ],
)
def test_other_rows_of_a_wide_table_are_never_added_up(read, text, where):
    with pytest.raises(InputError, match="--where"):
        read(text, where=where)


def test_the_resolved_options_read_the_same(save):
    path = save(lines("Tag;Fälle", "12.03.2020;870", "13.03.2020;1.234").encode("cp1252"))
    counts = read_counts(path, ReadOptions())
    assert counts.resolved == replace(
        ReadOptions(), date="Tag", count="Fälle", day_first=True, encoding="cp1252", decimal=","
    )
    assert read_counts(path, counts.resolved).frame.equals(counts.frame)


def test_the_command_prints_counts_and_notes(save, capsys):
    assert main(["read", str(save(series([20, 22, 19, 400, 21, "", 2.5], first="2020-02-09")))]) == 0
    output, notes = capsys.readouterr()
    assert output == series([20, 22, 19, 400, 21, "", 2.5], first="2020-02-09", header="date,count")
    assert "\ncorrections:\n  - {name: backlog-2020-02-12," in notes


@pytest.mark.parametrize("flags", [["--count", "deaths"], ["--from", "2021-01-01"], ["--encoding", "nope"]])
def test_the_command_exits_2_on_bad_input(save, capsys, flags):
    assert main(["read", str(save(series([1, 2]))), *flags]) == 2
    output, message = capsys.readouterr()
    assert not output and flags[0] in message


@new_file_each_time
@given(
    values=st.lists(st.integers(0, 10**7), min_size=14, max_size=30),
    first=st.dates(dt.date(1995, 1, 1), dt.date(2040, 1, 1)),
    spelling=st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%d %B %Y", "%Y%m%d"]),
    separator=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8", "utf-16", "cp1252"]),
    cumulative=st.booleans(),
    shuffler=st.randoms(),
)
def test_any_spelling_gives_the_counts_back(
    read, values, first, spelling, separator, encoding, cumulative, shuffler
):
    days = [first + dt.timedelta(days=offset) for offset in range(len(values))]
    cells = [sum(values[: k + 1]) for k in range(len(values))] if cumulative else values
    rows = [f"{day:{spelling}}{separator}{cell}" for day, cell in zip(days, cells, strict=True)]
    shuffler.shuffle(rows)
    counts = read(lines(f"date{separator}Fälle", *rows).encode(encoding), cumulative=cumulative)
    assert known(counts) == dict(zip(map(str, days), values, strict=True))


def test_a_count_that_spells_a_date_does_not_make_its_row_a_header(read):
    counts = [5, 7, 9, 20200304, 8, 6, 4, 3, 2, 1]
    assert list(known(read(series(counts))).values()) == counts


CELLS = [
    "",
    "date",
    "cases",
    "week",
    "year",
    "total",
    "2020-03-01",
    "2020-03-08",
    "1/2/20",
    "2020-W10",
    "43901",
]
CELLS += ["2020", "5", "-3", "1.234", "<5", '"', "x"]


@settings(new_file_each_time, max_examples=300)
@given(st.lists(st.lists(st.sampled_from(CELLS), max_size=4), max_size=6), st.booleans(), st.booleans())
def test_any_table_gives_a_calendar_or_a_message(read, rows, line_list, cumulative):
    try:
        frame = read(lines(*map(",".join, rows)), line_list=line_list, cumulative=cumulative).frame
    except InputError as error:
        assert "cases.csv" in str(error) or "--" in str(error)
    else:
        assert len(frame) == (frame.index[-1] - frame.index[0]).days + 1
        assert (frame["days"][frame["count"].isna()] == 1).all()
