from types import SimpleNamespace

import numpy as np
import pytest
from support import day, fit_data, outbreak

from undercount.fitting import pooling
from undercount.fitting.pooling import (
    Likelihood,
    donor_likelihood,
    independent_sds,
    learn,
    new_location,
    pooled,
)
from undercount.study.evidence import DatedDelay, Severity
from undercount.study.fits import list_fits
from undercount.study.load import parse_study
from undercount.study.pools import list_pools

# One survey fixes all three shares, so their errors are nearly one.
SURVEY_ERROR = 0.2**2 + 0.03**2 * np.eye(3)


def test_dividing_out_the_prior_gives_back_the_likelihood():
    precision, seen = np.linalg.inv(SURVEY_ERROR[:2, :2]), np.array([-2.0, 0.5])
    prior_means, prior_variances = np.array([-1.0, -0.5]), np.array([0.3, 0.1])
    covariance = np.linalg.inv(precision + np.diag(1 / prior_variances))
    mean = covariance @ (precision @ seen + prior_means / prior_variances)
    draws = np.random.default_rng(0).multivariate_normal(mean, covariance, 100_000)
    found = donor_likelihood(draws, prior_means, prior_variances)
    assert np.abs(mean - seen).min() > 0.1
    assert np.linalg.solve(*found) == pytest.approx(seen, abs=0.01)
    assert found.precision == pytest.approx(precision, rel=0.03)


def test_the_spread_is_estimated_and_a_new_location_is_covered(monkeypatch):
    monkeypatch.setattr(pooling, "PRIOR_DRAWS", 500)
    rng, precision, scores = np.random.default_rng(1), np.linalg.inv(SURVEY_ERROR), []

    def learnt(truths):
        seen = truths + rng.multivariate_normal(np.zeros(3), SURVEY_ERROR, len(truths))
        return new_location(Likelihood(precision, precision @ x) for x in seen)

    for _ in range(80):
        truths = rng.normal([-2, 0, 0], 0.5 * rng.lognormal(0, 0.6, 3), (7, 3))
        mean, covariance, _ = learnt(truths[1:])
        scores += [*(truths[0] - mean) / np.sqrt(np.diag(covariance))]
    assert 0.91 < np.mean(np.abs(scores) < 1.96) < 0.99 and 0.8 < np.std(scores) < 1.15
    assert learnt(rng.normal(0, [0.25, 1, 0.5], (40, 3)))[2] == pytest.approx([0.25, 1, 0.5], rel=0.35)


def test_two_priors_say_no_more_of_the_scale_than_the_joint_distribution():
    covariance = np.array([[0.3, 0.12], [0.12, 0.2]])
    # The variance of the first share given their difference, which the recipient's own counts fix.
    difference = np.array([1, -1])
    conditional = covariance[0, 0] - (covariance @ difference)[0] ** 2 / (
        difference @ covariance @ difference
    )
    assert 1 / np.sum(independent_sds(covariance) ** -2) == pytest.approx(conditional)
    assert 1 / np.sum(1 / np.diag(covariance)) < 0.7 * conditional


def with_deaths(location, fatality):
    data = fit_data("renewal", outbreak(), location=location)
    data.series["deaths"] = data.series["cases"]
    data.delays["deaths"] = [DatedDelay(mean=15, sd=7)]
    data.severity["deaths"] = Severity(median=fatality, logit_sd=0.6)
    return data


def test_a_recipient_learns_relative_to_its_own_ages_from_converged_donors(monkeypatch):
    monkeypatch.setattr(pooling, "judge", lambda donor: {"converged": donor.data.location != "f"})
    logs = np.random.default_rng(2).multivariate_normal([0, 0], SURVEY_ERROR[:2, :2] / 4, (4, 500))
    values = {"peak_ascertainment": 0.1 * np.exp(logs[..., 0]), "fatality": 0.02 * np.exp(logs[..., 1])}
    pooled_prior = learn(SimpleNamespace(data=with_deaths(name, 0.01), values=values) for name in "abcdef")
    data = pooled(with_deaths("young", 0.002), pooled_prior)
    assert data.pooled_from == [*"abcde"] and [note.kind for note in data.notes] == ["warning", "pooled"]
    assert data.priors["peak_ascertainment"]["logitnormal"][0] == pytest.approx(0.1, rel=0.05)
    assert data.severity["deaths"].median == pytest.approx(0.004, rel=0.05)
    stated = fit_data("renewal", outbreak(), priors={"peak_ascertainment": {"uniform": [0.2, 0.4]}})
    assert pooled(stated, pooled_prior).priors == stated.priors
    assert data.learnt_priors == ["peak_ascertainment"] and not pooled(stated, pooled_prior).learnt_priors


def test_who_learns_from_whom():
    def place(*days):
        return {
            "population": 1e6,
            "serosurveys": [{"date": day(k), "tested": 900, "positive": 9} for k in days],
        }

    study = parse_study(
        {
            "name": "x",
            "pool": True,
            "series": {"cases": {"file": "cases.csv"}},
            "locations": {"early": place(25), "late": place(45), "none": place()},
            "sensitivity": [
                {"name": "local", "locations": ["none"], "delay_factor": 2},
                {"name": "blind", "without": "serosurveys"},
            ],
            "backtests": {"cutoffs": [day(20), day(30)]},
        }
    )
    found = {
        pool.name: [[spec.location for spec in specs] for specs in (pool.donors, pool.recipients)]
        for pool in list_pools(study, list_fits(study, ["m"]))
    }
    assert found == {
        "m/robust": [["early", "late"], ["none", "none"]],
        f"m/robust-to-{day(30)}": [["early"], ["late", "none"]],
    }
