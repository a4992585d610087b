"""The member that learns, `forecast_many`, and a study of many locations."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from late_reports import triangle_of
from scipy import signal
from support import day
from workflows import write_study

import undercount
from undercount.fitting.ingest import ingest
from undercount.forecasting import analogues, blending, ensemble
from undercount.forecasting.learning import learn
from undercount.forecasting.panel import Panel
from undercount.jobs.backtest import forecast_tables
from undercount.jobs.forecast import Forecaster, forecast_job
from undercount.jobs.plan import Plan
from undercount.study.load import read_study_file

RNG = np.random.default_rng
PLACES = list("abcdef")
POPULATIONS = dict.fromkeys(PLACES, 1e7)


@pytest.fixture(autouse=True)
def quick(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(blending, "TRIALS", 30)
    monkeypatch.setattr(analogues, "TREES", 15)
    monkeypatch.setattr(ensemble, "renewal_totals", lambda *arguments: pytest.fail("a renewal fit"))


def weekly(logs):
    dates = pd.date_range("2021-01-02", periods=len(logs), freq="7D", name="date")
    return pd.DataFrame(RNG(0).poisson(np.exp(logs)), dates, PLACES[: logs.shape[1]])


def seasons(weeks):
    """Each year has one sharp wave, which peaks in its week 26."""
    wave = 3 * np.exp(-np.abs(np.arange(weeks) % 52 - 26) / 6)
    return weekly(5 + wave[:, None] + RNG(1).normal(0, 0.1, (weeks, len(PLACES))))


def wandering(weeks, shared=0.0, fade=0.6, shock=0.2):
    shocks = np.sqrt(1 - shared) * RNG(2).normal(0, shock, (weeks, len(PLACES)))
    shocks += np.sqrt(shared) * RNG(3).normal(0, shock, (weeks, 1))
    return 9 + signal.lfilter([1], np.convolve([1, -fade], [1, -0.9]), shocks, axis=0)


def learnt_from(**streams):
    logs = {stream: pd.DataFrame(own, columns=PLACES) for stream, own in streams.items()}
    last_rows = {stream: dict.fromkeys(PLACES, len(own) - 1) for stream, own in logs.items()}
    return learn(Panel(logs, last_rows, pd.Series(POPULATIONS)), next(iter(streams)), 2, RNG(0))


def tables_of(frame, **changes):
    frame.rename_axis(columns="place").stack().rename("cases").to_csv("cases.csv")
    locations = {
        name: {"population": 1e6 * (k + 9), "where": {"place": name}} for k, name in enumerate(frame)
    }
    if "whole" in locations:
        locations["whole"]["population"] = sum(locations[name]["population"] for name in PLACES)
    write_study(Path(), locations=locations, fits=[{"model": "renewal"}], timeline=[], **changes)
    plan = Plan(read_study_file(Path("study.yaml")))
    raw = ingest(plan.study, plan.paths)
    forecast_job(plan.study, raw, Path("forecasts"))
    return forecast_tables(plan.study, raw, [], [], [Path("forecasts")])


def test_a_peak_is_foreseen_from_earlier_seasons_and_not_without_them():
    frame = seasons(135)
    known, truth = frame[:131], frame[131:]
    learnt = undercount.forecast_many(known, populations=POPULATIONS)
    blind = undercount.forecast_many(known[-20:], populations=POPULATIONS)
    assert list(learnt) == PLACES and learnt["a"].index.equals(truth.index) and learnt["a"].shape == (4, 2000)
    for place in PLACES:
        assert learnt[place].iloc[3].median() < known[place].iloc[-1] < blind[place].iloc[3].median()
        errors = [np.abs(np.log(own[place].median(axis=1) / truth[place])).mean() for own in (learnt, blind)]
        assert errors[0] < 0.7 * errors[1]
        assert np.corrcoef(np.log(learnt[place].iloc[2:]))[0, 1] > 0.5
    assert not learnt["a"].attrs["notes"] and "too few past weeks" in blind["a"].attrs["notes"][-1]


def test_a_stream_that_leads_is_learnt():
    cases = wandering(82, fade=0, shock=0.3)
    errors = []
    for streams in ({}, {"cases": cases[1:-1]}):
        learnt = learnt_from(deaths=cases[:-2] - 3, **streams).analogues
        medians = [np.median(learnt.paths(79, place, 500, RNG(0))[1][:, 0]) for place in range(6)]
        errors.append(np.abs(medians - (cases[-2] - 3)).mean())
    assert errors[1] < 0.6 * errors[0]


def test_the_blend_follows_the_record():
    """A trend misses every turn of a cycle, which its analogues foresee."""
    cycle = np.sin(np.arange(200)[:, None] + np.arange(6))
    blend = learnt_from(cases=9 + cycle + RNG(0).normal(0, 0.1, (200, 6))).blend
    assert blend.weights[0] < 0.5 * blending.WITHOUT_RECORD.weights[
        0
    ] and blend.weights.sum() == pytest.approx(1)


def test_a_blend_has_the_mean_of_its_members_quantiles():
    members = [RNG(0).normal(0, 1, (4000, 2)), RNG(1).normal(4, 3, (4000, 2))]
    paths = blending.Blend(np.array([0.75, 0.25]), width=0.8).paths(members, RNG(2))
    assert paths.mean(axis=0) == pytest.approx(1, abs=0.06) and paths.std(axis=0) == pytest.approx(
        1.2, abs=0.06
    )


@pytest.mark.parametrize("shared", [0.0, 0.9])
def test_a_total_is_as_wide_as_the_places_have_erred_together(shared):
    draws = undercount.forecast_many(weekly(wandering(100, shared)), populations=POPULATIONS)
    correlation = np.corrcoef([np.log(own.sum()) for own in draws.values()])[np.triu_indices(6, 1)]
    assert correlation.mean() == pytest.approx(shared, abs=0.15)


def test_a_backtest_uses_nothing_after_its_cutoff_from_any_location():
    frame, backtests = seasons(70), {"cutoffs": ["2022-03-05"], "horizon_days": 14, "models": []}
    later, earlier = frame.copy(), frame.copy()
    later.loc["2022-03-06":] *= RNG(0).integers(2, 9, (8, 6))
    earlier.loc[:"2022-03-05", "f"] += 300
    plain, later, earlier = (
        tables_of(own, backtests=backtests)["forecasts"] for own in (frame, later, earlier)
    )
    assert "ensemble_analogues" in set(plain["model"]) and plain.equals(later)
    # What another location knew by then does count.
    own = "location == 'a' and model == 'ensemble_analogues'"
    assert not plain.query(own).equals(earlier.query(own))


def test_a_study_has_the_draws_of_python_where_python_needs_the_days_of_one_place_alone():
    frame = seasons(40)
    frame.iloc[-1, 2] //= 20
    tables = tables_of(
        frame, forecast={"horizon_days": 14}, backtests={"cutoffs": ["2021-03-06"], "models": []}
    )
    populations = {name: 1e6 * (k + 9) for k, name in enumerate(PLACES)}
    draws = undercount.forecast_many(frame, populations=populations, horizon_days=14)
    assert "look incomplete" in draws["c"].attrs["notes"][0]
    shown = tables["outlook"].query("model == 'ensemble'")
    assert shown["mean"].tolist() == pytest.approx(pd.concat(draws).mean(axis=1).tolist())


def test_a_study_has_the_draws_of_python_and_their_total():
    frame = seasons(40)
    frame = frame.assign(whole=frame.sum(axis=1))
    tables = tables_of(frame, forecast={"horizon_days": 14})
    populations = {name: 1e6 * (k + 9) for k, name in enumerate(PLACES)}
    populations["whole"] = sum(populations.values())
    draws = undercount.forecast_many(frame, populations=populations, horizon_days=14)
    shown = tables["outlook"].query("location == 'c' and model == 'ensemble'")
    assert shown["mean"].tolist() == pytest.approx(draws["c"].mean(axis=1).tolist())
    total = tables["outlook_total"]
    assert total["upper"].tolist() == pytest.approx(
        sum(draws[name] for name in PLACES).quantile(0.975, axis=1).tolist()
    )
    assert set(total["left_out"]) == {"whole"} and set(total["last_week"]) == {frame["whole"].iloc[-1]}
    assert tables["scores"].groupby("location")["cutoff"].nunique().tolist() == [4] * 7


def test_places_that_start_late_stop_early_have_gaps_or_have_no_cases_are_forecast():
    frame = seasons(110).astype(float)
    frame.iloc[:-3, 0] = frame.iloc[-20:, 1] = frame.iloc[-9:-3, 2] = np.nan
    draws = undercount.forecast_many(frame.assign(d=0), populations=pd.Series(POPULATIONS), horizon_days=7)
    assert draws["b"].index.tolist() == [frame.index[-20]] and draws["a"].index[0] > frame.index[-1]
    assert draws["d"].iloc[0].quantile(0.9) <= 1
    for place in "abce":
        assert draws[place].iloc[0].median() == pytest.approx(frame[place].dropna().iloc[-1], rel=0.4)


def test_holidays_are_left_out_in_every_location_and_those_to_come_are_named():
    dates = pd.date_range(end="2021-12-23", periods=364, name="date")
    frame = pd.DataFrame(RNG(0).poisson(500, (364, 6)), dates, PLACES)
    frame.loc["2021-12-21":] //= 3
    tables = tables_of(
        frame,
        forecast={"horizon_days": 7},
        holidays=["2021-12-21", "2021-12-25"],
        backtests={"cutoffs": ["2021-01-20"], "models": []},
    )
    assert tables["outlook"].groupby("model")["median"].mean().to_dict() == pytest.approx(
        dict.fromkeys(["ensemble", "ensemble_analogues", "ensemble_trend"], 500), rel=0.05
    )
    assert (
        tables["forecast_notes"]["note"].str.contains("not allow for the holidays of 2021-12-25").sum() == 6
    )


def test_cases_with_no_onset_count_in_their_own_location_and_holidays_do_not_hide_onsets():
    """Each place has 40 onsets a day. In the last week, two lack the onset of half their reports."""
    cells = triangle_of(np.full(60, 40))
    rows = cells.loc[cells.index.repeat(cells["count"])].reset_index()
    rows = rows[rows["report_date"] <= str(day(50))]
    is_blank = (rows["report_date"] > str(day(43))) & (RNG(1).random(len(rows)) < 0.5)
    pd.concat(
        rows.assign(place=place, onset=rows["date"].mask(is_blank & (place in "ab"))) for place in PLACES
    )[["place", "onset", "report_date"]].to_csv("cases.csv", index=False)

    def nowcast_and_outlook(**options):
        source = {"file": "cases.csv", "line_list": True, "date": "onset", "report_date": "report_date"}
        write_study(
            Path(),
            series={"cases": source | {"dated_by": "onset"} | options},
            locations={place: {"population": 1e6, "where": {"place": place}} for place in PLACES},
            fits=[{"model": "renewal"}],
            timeline=[],
            holidays=[day(48)],
        )
        plan = Plan(read_study_file(Path("study.yaml")))
        forecaster = Forecaster(plan.study, ingest(plan.study, plan.paths))
        forecaster.add_outlooks(7)
        assert not any(own["cases"].holidays for own in forecaster.today.values())
        return pd.DataFrame(
            {
                "last_week": [own["cases"].history.last_week for own in forecaster.today.values()],
                "next_week": [
                    own["cases"].blocks["outlook_weeks"][0]["median"][0] for own in forecaster.rows.values()
                ],
            },
            PLACES,
        )

    placed, left_out = nowcast_and_outlook(), nowcast_and_outlook(place_undated=False)
    assert placed.to_numpy() == pytest.approx(280, rel=0.2)
    assert (left_out.loc[:"b"] < 0.75 * placed.loc[:"b"]).all(axis=None)
    assert left_out.loc["c":].equals(placed.loc["c":])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"populations": {"a": 1e6}}, "add 'b', 'c'"),
        ({"populations": [1e6] * 6}, "dict or a Series"),
        ({"populations": POPULATIONS | {"c": 50}}, "c: population: 50 is below"),
        ({"populations": POPULATIONS | {"c": -1}}, "c: .*population"),
        ({"frame": seasons(10)["a"]}, "one column for each place"),
        ({"frame": seasons(10).reset_index(drop=True)}, "indexed by date"),
        ({"frame": seasons(10).assign(e="few")}, "e: `frame` needs"),
        ({"target": "icu"}, "none of cases"),
    ],
)
def test_bad_arguments_are_named(changes, message):
    with pytest.raises(undercount.InputError, match=message):
        undercount.forecast_many(**{"frame": seasons(10), "populations": POPULATIONS} | changes)


def test_a_smooth_place_gets_a_narrower_forecast_than_a_rough_one_of_its_size():
    noise = RNG(1).standard_normal((120, 6)) * [0.02, 0.02, 0.02, 0.4, 0.4, 0.4]
    logs = pd.DataFrame(8 + noise, columns=PLACES)
    panel = Panel({"cases": logs}, {"cases": dict.fromkeys(PLACES, 119)}, pd.Series(POPULATIONS))
    learnt = analogues.learn_analogues(panel, "cases", 2, RNG(0))
    smooth, rough = (np.std(learnt.paths(119, place, 2000, RNG(0))[1][:, 0]) for place in (0, 5))
    assert 0.25 < rough < 0.7 and smooth < rough / 3


def test_forecast_many_takes_holidays():
    dates = pd.date_range("2021-10-01", "2021-12-21")
    frame = pd.DataFrame(RNG(0).poisson(1000, (len(dates), 6)), dates, PLACES)
    frame.loc["2021-12-16":] = (0.8 * frame.loc["2021-12-16":]).astype(int)
    holidays = [*dates[-6:].strftime("%Y-%m-%d"), "2021-12-25"]
    unaware, aware = (
        undercount.forecast_many(frame, populations=POPULATIONS, horizon_days=7, holidays=own)["a"]
        for own in ([], holidays)
    )
    assert aware.sum().median() == pytest.approx(7000, rel=0.08) and unaware.sum().median() < 6200
    assert any("2021-12-25" in note for note in aware.attrs["notes"])


def test_places_in_step_are_forecast_though_no_past_week_has_analogues_of_another_time():
    weeks = np.arange(44)[:, None]
    counts = RNG(0).poisson(2000 * np.exp(0.1 * weeks - 0.001 * weeks**2), (len(weeks), 30))
    frame = pd.DataFrame(counts, pd.date_range("2022-01-01", periods=len(weeks), freq="7D"))
    found = undercount.forecast_many(frame, populations=dict.fromkeys(frame, 1e8), horizon_days=90)
    assert len(found) == 30 and np.isfinite(found[0].to_numpy()).all()
