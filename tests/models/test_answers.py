"""Whole fits to outbreaks whose truth is known, and that another process simulated."""

import runpy
import warnings
from types import SimpleNamespace

import numpy as np
import pytest
from support import MODELS, ROOT, day

from undercount.fitting.posterior_file import read_posterior, write_posterior
from undercount.fitting.summarise import summarise
from undercount.fitting.whole import sample_posterior
from undercount.study.fit_data import Daily
from undercount.study.schema import Sampler, Scenario

simulation = SimpleNamespace(**runpy.run_path(ROOT / "validation/simulation.py"))
DAYS = np.arange(70)
QUICK = Sampler(chains=2, draws=300, target_ess=100)
CLOSURE = {"name": "closure", "date": day(25)}
RAMP = np.interp(DAYS, [25, 35], [1.8, 0.7])
DEATHS = {
    "delays": {"deaths": [{"mean": 14, "sd": 7}]},
    "severity": {"deaths": {"median": 0.01, "logit_sd": 0.3}},
}


def simulated(r, first=300, share=0.3, **options):
    rng = np.random.default_rng(1)
    outbreak = simulation.spread(r, first, rng, **options)
    return outbreak, outbreak.counts(rng, share, 4, 0.1), outbreak.counts(rng, 0.01, 14, 0.1)


def fitted(series, model="renewal", scenarios=(), **details):
    posterior = sample_posterior(simulation.as_slice(model, series, sampler=QUICK, **details))
    blocks = summarise(posterior, scenarios)
    return SimpleNamespace(
        posterior=posterior,
        blocks=blocks,
        warnings=" ".join(row["note"] for row in blocks["notes"] if row["kind"] == "warning"),
        r=SimpleNamespace(**blocks["rt"][0]),
        **{row["quantity"]: SimpleNamespace(**row) for row in blocks["estimates"]},
    )


def covers(estimate, truth):
    return (estimate.lower <= truth) & (truth <= estimate.upper)


@pytest.mark.parametrize("model", MODELS)
def test_a_gradual_measure_is_credited_and_moved_whole(model):
    outbreak, cases, _ = simulated(RAMP)
    sooner = Scenario(name="sooner", shift={"closure": -7})
    fit = fitted({"cases": cases}, model, [sooner], events=[CLOSURE], priors={"peak_ascertainment": 0.3})
    infections = [
        simulated(r)[0].infections.sum() for r in (RAMP, np.full(70, 1.8), np.append(RAMP[7:], [0.7] * 7))
    ]
    averted = 1 - infections[0] / infections[1]
    assert covers(fit.averted_fraction, averted) and fit.averted_fraction.median == pytest.approx(
        averted, abs=0.03
    )
    (moved,) = (
        r for r in fit.blocks["counterfactuals"] if (r["scenario"], r["quantity"]) == ("sooner", "infections")
    )
    assert moved["median"] == pytest.approx(infections[2], rel=0.25)
    assert covers(fit.total_infections, outbreak.infections.sum())


def test_without_a_timeline_r_follows_a_wave_and_the_last_days_are_marked():
    outbreak, cases, _ = simulated(1.1 + 0.4 * np.cos(DAYS / 12))
    fit, truth = fitted({"cases": cases}), outbreak.effective_r[simulation.LEAD :]
    assert fit.r.informed.tolist() == [True] * 62 + [False] * 8
    assert covers(fit.r, truth).mean() > 0.9 and np.abs(fit.r.median - truth)[:62].mean() < 0.06
    assert covers(fit.r_latest, truth[61]) and fit.chance_growing.mean > 0.8
    # Wallinga and Lipsitch's relation, for a gamma generation time of shape 4.
    assert fit.growth_rate.median == pytest.approx((fit.r_latest.median**0.25 - 1) / 1.5, rel=0.1)
    assert fit.doubling_days.median == pytest.approx(np.log(2) / fit.growth_rate.median)
    assert fit.generation_time_days.median == pytest.approx(fit.generation_days.median, rel=0.02)


def test_weekly_totals_and_small_counts_work():
    outbreak, cases, _ = simulated(np.interp(DAYS, [20, 45], [1.6, 0.8]), first=8)
    for series in (cases, simulation.weekly(cases)):
        assert covers(fitted({"cases": series}).r, outbreak.effective_r[simulation.LEAD :]).mean() > 0.85


def test_an_intervention_is_not_credited_with_a_later_change():
    _, cases, _ = simulated(np.where(DAYS < 45, 1.4, 0.6))
    fit = fitted({"cases": cases}, events=[CLOSURE, {"name": "holiday", "date": day(45), "kind": "change"}])
    assert covers(fit.averted_fraction, 0) and abs(fit.averted_fraction.median) < 0.4
    assert "stayed at its level of before" in fit.averted_fraction.definition


def test_an_event_too_recent_to_show_is_said_to_be_and_moves_nothing():
    _, cases, _ = simulated(np.full(45, 2.0), first=30)
    fit = fitted({"cases": cases}, events=[{"name": "closure", "date": day(40)}])
    assert "too recent" in fit.warnings and covers(fit.r_after, 2)
    assert fit.r_after.median > 1.5 and abs(fit.averted_fraction.median) < 0.15


def test_an_intervention_before_the_window_leaves_no_r_before():
    fit = fitted({"cases": simulated(RAMP)[1]}, events=[CLOSURE], first_intervention=day(0))
    assert not hasattr(fit, "r_before") and "not after the first day" in fit.warnings


def test_a_tenfold_rise_in_testing_is_not_read_as_transmission():
    rise = 10 ** np.interp(DAYS, [20, 40], [0, 1])
    _, cases, deaths = simulated(np.full(70, 1.0), first=3000, share=0.05 * rise)
    misled, with_tests = fitted({"cases": cases}), fitted({"cases": cases, "tests": 1000 * rise})
    with_deaths = fitted({"cases": cases, "deaths": deaths}, **DEATHS)
    assert misled.r.median.max() > 1.6
    for fit in (with_tests, with_deaths):
        assert covers(fit.r, 1).mean() > 0.9 and fit.r.median.max() < 1.25


def test_imported_cases_transmit_and_do_not_raise_r():
    _, cases, _ = simulated(np.full(70, 0.5), first=100, imported=100)
    assert fitted({"cases": cases}).r_after.lower > 0.85
    assert fitted({"cases": cases, "imported": np.full(70, 30)}).r_after.median == pytest.approx(
        0.5, abs=0.07
    )


def test_deaths_measure_infections_with_cases_or_without():
    outbreak, cases, deaths = simulated(RAMP)
    alone = fitted({"cases": cases})
    assert (
        alone.total_infections.decided_by == "prior"
        and alone.total_infections.upper > 10 * alone.total_infections.lower
    )
    for series in ({"cases": cases, "deaths": deaths}, {"deaths": deaths}):
        fit = fitted(series, **DEATHS)
        assert covers(fit.total_infections, outbreak.infections.sum()) and not fit.warnings
        assert fit.total_infections.upper < 5 * fit.total_infections.lower
        assert [row["series"] for row in fit.blocks["checks"]] == list(series)


def test_streams_that_contradict_each_other_are_named():
    _, cases, deaths = simulated(RAMP)
    assert (
        "deaths contradict the cases" in fitted({"cases": cases, "deaths": deaths // 12}, **DEATHS).warnings
    )


def test_surveys_pin_the_answer_and_widen_it_if_they_disagree():
    outbreak, cases, _ = simulated(RAMP)
    share = outbreak.infections[: simulation.LEAD + 56].sum() / simulation.POPULATION

    def width(*factors):
        estimates = [
            {"estimate": f * share, "lower": 0.95 * f * share, "upper": 1.05 * f * share} for f in factors
        ]
        total = fitted(
            {"cases": cases}, serosurveys=[{"date": day(69)} | e for e in estimates]
        ).total_infections
        assert covers(total, outbreak.infections.sum())
        return np.log(total.upper / total.lower)

    assert 3 * width(0.98, 1, 1.02) < width(0.5, 1, 1.6)


def test_a_generation_time_that_the_model_cannot_have_is_reported():
    disease = simulation.DISEASE.model_copy(update={"incubation_days": 12})
    assert "does not agree" in fitted({"cases": simulated(RAMP)[1]}, "wang_seiahr", disease=disease).warnings


def test_a_forecast_widens_and_its_growth_fades():
    _, cases, _ = simulated(np.full(50, 1.6), first=30)
    fit = fitted({"cases": cases}, until=day(77))
    (forecast,) = summarise(fit.posterior, [], "backtest")["forecast"]
    lower, upper = np.quantile(forecast["samples"], [0.025, 0.975], axis=0)
    assert len(lower) == 28 and upper[-1] / lower[-1] > 1.5 * upper[0] / lower[0]
    assert 1 < fit.r.median[-1] < 1.2 < fit.r.median[49]


def test_a_stored_posterior_is_whole_and_arviz_can_check_it(tmp_path):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import arviz

        posterior = fitted({"cases": simulated(RAMP)[1]}, "liang_seiqr").posterior
        write_posterior(posterior, True, tmp_path / "posterior.nc")
        opened, again = (
            arviz.from_netcdf(tmp_path / "posterior.nc"),
            read_posterior(tmp_path / "posterior.nc"),
        )
        assert 3 < arviz.loo(opened)["p_loo"] < 30 if arviz.__version__ < "1" else arviz.loo(opened).p > 3
        if arviz.__version__ < "1":
            assert arviz.plot_ppc(opened, num_pp_samples=10) is not None
            by_prior = arviz.psens(opened, component="prior", var_names=["incubation_days", "dispersion"])
        else:
            assert arviz.plot_ppc_rootogram(opened) is not None
            by_prior = arviz.psense(opened, group="prior", var_names=["incubation_days", "dispersion"])
    # Counts say nothing of the incubation period.
    assert by_prior["incubation_days"] > 0.05
    assert opened.observed_data["cases"].dtype == opened.posterior_predictive["cases"].dtype == np.int32
    assert opened.log_likelihood["cases"].sum("cases_date").values == pytest.approx(
        posterior.log_likelihood[:, :, 0], rel=1e-5
    )
    assert str(opened.observed_data["cases_date"].values[0])[:10] == str(day(0))
    for name, values in (posterior.values | posterior.latent).items():
        assert np.array_equal((again.values | again.latent)[name], values)


def test_imported_cases_are_ascertained_like_the_local_cases_of_their_day():
    share = np.where(DAYS < 20, 0.05, 0.5)
    _, cases, _ = simulated(np.full(70, 0.6), first=1500, share=share, imported=1000)
    events = [{"name": "tests", "date": day(20), "kind": "reporting"}]
    fit = fitted({"cases": cases, "imported": 1000 * share}, events=events)
    assert fit.r_latest.median == pytest.approx(0.6, abs=0.07)


def test_an_opening_total_that_the_window_covers_is_not_counted_twice():
    outbreak, _, deaths = simulated(RAMP)
    late = Daily(
        start=day(0), counts=[None] * 42 + list(deaths[42:]), spans=[1] * 70, earlier=deaths[:42].sum()
    )
    fit = fitted({"deaths": late}, priors={"fatality": 0.01}, **DEATHS)
    assert fit.posterior.model.sources.main.earlier_counts < 0.15 * late.earlier
    assert covers(fit.total_infections, outbreak.infections.sum())


def test_past_the_data_no_intervention_fades_too_and_never_rises():
    fit = fitted({"cases": simulated(RAMP)[1]}, events=[CLOSURE], until=day(170), population=1e13)
    model, (draws, _) = fit.posterior.model, fit.posterior.draws(None, 0)
    r = np.median(model.simulate(draws, model.no_intervention())["r"], axis=0)
    assert r[70:].max() < 1.05 * r[69] and r[-1] < 1.1 and "long after the data end" in fit.warnings
