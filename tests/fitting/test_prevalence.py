"""Who tests positive in a survey: its two forms, its impossible rows, and a fit of it alone."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from studies import slices
from support import day

import undercount
from undercount import InputError
from undercount.models import build_model
from undercount.notebook import slice_series

DATES = pd.date_range(day(0), periods=12, freq="7D")
COUNTS = pd.DataFrame({"positive": 200.0, "tested": 10_000.0}, DATES)
ESTIMATES = pd.DataFrame({"estimate": 0.02, "lower": 0.017, "upper": 0.023}, DATES)


def sliced(frame):
    daily = slice_series({"prevalence": frame}, "renewal", {"population": 1e6}, "covid-19").series[
        "prevalence"
    ]
    return np.array([daily.counts, daily.columns["tested"]], dtype=float)[:, ::7]


def test_an_estimate_stands_for_the_sample_that_has_its_interval():
    exact = stats.binomtest(200, 10_000).proportion_ci(method="wilson")
    shares, tested = sliced(ESTIMATES.assign(lower=exact.low, upper=exact.high))
    assert shares == pytest.approx(0.02) and tested == pytest.approx(10_000, rel=0.02)


def test_the_samples_of_one_day_add_up():
    shares, tested = sliced(pd.concat([COUNTS, COUNTS.assign(positive=0, tested=30_000)]))
    assert shares == pytest.approx(0.005) and tested == pytest.approx(40_000)


@pytest.mark.parametrize(
    ("frame", "column", "value", "problem"),
    [
        (COUNTS, "positive", 10_001, "more than the 10000 tested"),
        (COUNTS, "positive", 0.02, "no number of people"),
        (COUNTS, "positive", -1, "no number of people"),
        (COUNTS, "tested", np.nan, "needs `tested`"),
        (ESTIMATES, "estimate", 0.03, "between its lower and upper"),
        (ESTIMATES, "upper", 2.3, "Divide percentages by 100"),
        (ESTIMATES, "lower", np.nan, "`lower` and `upper`"),
    ],
)
def test_an_impossible_row_is_named(tmp_path, frame, column, value, problem):
    wrong = frame.copy()
    wrong.loc[DATES[2], column] = value
    with pytest.raises(InputError, match=f"{day(14)}: .*{problem}"):
        sliced(wrong)
    wrong.to_csv(tmp_path / "swabs.csv", index_label="date")
    with pytest.raises(InputError, match=rf"swabs\.csv, row 4: .*{problem}"):
        slices(tmp_path, series={"prevalence": {"file": "swabs.csv"}}, fits=[{"model": "renewal"}])


def test_prevalence_alone_gives_the_infections_of_people_who_are_positive_for_a_while():
    rng, days = np.random.default_rng(3), np.arange(-50, 99)
    infections = 4000 * np.exp(0.05 * np.minimum(days, 45) - 0.04 * np.maximum(days - 45, 0) - 2.25)
    infected = np.repeat(days, rng.poisson(infections))
    turns_positive = infected + rng.uniform(1, 4, len(infected))
    turns_negative = turns_positive + rng.gamma(4, 14 / 4, len(infected))
    surveyed = np.arange(0, 99, 7)
    shares = np.array([np.sum((turns_positive <= k) & (k < turns_negative)) for k in surveyed]) / 1e6
    frame = pd.DataFrame({"positive": rng.binomial(30_000, shares), "tested": 30_000})
    fit = undercount.fit(
        None,
        "renewal",
        population=1e6,
        disease="covid-19",
        prevalence=frame.set_axis(pd.to_datetime([day(int(k)) for k in surveyed])),
        priors={"positive_days": 14},
        sampler={"chains": 2, "draws": 200, "target_ess": 50},
    )
    total = fit.estimates.set_index("quantity").loc["total_infections"]
    assert total["median"] == pytest.approx(infections[50:].sum(), rel=0.15)
    assert "ascertainment" not in set(fit.estimates["quantity"])
    positivity = fit.trajectories.query("quantity == 'positivity'").iloc[surveyed]
    assert np.mean((positivity["lower"] < shares) & (shares < positivity["upper"])) > 0.85
    r = fit.rt["median"].to_numpy()
    assert r[10:35].min() > 1.1 and r[55:80].max() < 0.95


@pytest.mark.parametrize(
    ("share", "weeks", "options", "is_depleted"),
    [
        (0.02, range(12), {}, False),
        (0.07, range(12), {}, True),
        (0.07, range(12), {"settings": {"prevalence_depletes": False}}, False),
        (0.07, range(12), {"priors": {"positive_days": 40}}, False),
        # Surveys say little of a long gap between them.
        (0.07, [0, 1, 2, 9, 10, 11], {}, False),
    ],
)
def test_a_survey_that_shows_a_quarter_infected_has_depletion_modelled(share, weeks, options, is_depleted):
    frame = COUNTS.assign(positive=share * COUNTS["tested"]).iloc[weeks]
    data = slice_series({"prevalence": frame}, "renewal", {"population": 1e6}, "covid-19", **options)
    assert build_model(data).description.is_r_effective != is_depleted


def test_a_wave_that_infects_nine_in_ten_is_covered():
    """A stochastic SIR outbreak with an R of 2.6, of which a falling share is reported."""
    rng, people, infections = np.random.default_rng(0), 10**6, []
    susceptible, infectious = people, 200
    for _ in range(150):
        infections.append(new := rng.binomial(susceptible, -np.expm1(-2.6 / 6 * infectious / people)))
        susceptible, infectious = susceptible - new, infectious + new - rng.binomial(infectious, 1 / 6)
    days, dates = np.arange(10, 101), pd.date_range(day(0), periods=91)
    positive = np.convolve(infections, np.r_[0, 0, 0, np.ones(14)])[days] / people
    onsets = np.convolve(infections, stats.gamma.pdf(np.arange(30), 4, scale=2))[days]
    fit = undercount.fit(
        pd.Series(rng.poisson(0.1 * onsets), dates),
        "renewal",
        population=people,
        disease="covid-19",
        prevalence=pd.DataFrame({"positive": rng.binomial(5000, positive), "tested": 5000}, dates).iloc[::7],
        sampler={"chains": 2, "draws": 200, "target_ess": 50},
    )
    total = fit.estimates.set_index("quantity").loc["total_infections"]
    assert total["lower"] < sum(infections[10:101]) < total["upper"] and sum(infections) > 0.88 * people
