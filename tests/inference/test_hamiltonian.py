"""The gradient sampler against posteriors that are known: a prior, and a grid."""

import numpy as np
import pytest
from scipy import stats
from support import fit_data, one_draw, outbreak

from undercount.fitting.sampling import (
    Progress,
    advance_chain,
    prepare,
    restore_prepared,
    restore_progress,
)
from undercount.fitting.verdict import judge
from undercount.fitting.whole import sample_posterior
from undercount.inference.effective_size import effective_size
from undercount.inference.hamiltonian import Gait, Whitened, travel
from undercount.jobs import work_files
from undercount.models import build_model
from undercount.models.shared.base import Draws
from undercount.study.schema import Sampler
from undercount.study.timeline import ACTUAL


def assert_standard_normal(scores):
    errors = 4 / np.sqrt(effective_size(np.column_stack([scores, scores**2])))
    assert errors.max() < 0.25
    assert abs(scores.mean()) < errors[0] and abs(np.mean(scores**2) - 1) < np.sqrt(2) * errors[1]


@pytest.mark.parametrize("misfit", [1, 3])
def test_without_counts_it_draws_the_prior_even_when_most_trajectories_need_finer_steps(misfit):
    """The walk's feedback, the whitening and the delayed rejection must all keep the density."""
    priors = {"r_1": {"lognormal": [1, 0.2]}, "r_2": {"lognormal": [1, 0.2]}}
    model = build_model(fit_data("zhang_siqr", [None] * 22, population=1e30, priors=priors))
    pilot = prepare(model).gradient
    whitening = pilot.whitening._replace(spread=pilot.whitening.spread * misfit)
    batch = travel(
        Whitened.of(model.smooth_target(), whitening),
        Gait(0.8),
        pilot.sample[0] / misfit,
        8000,
        np.random.default_rng(0),
    )
    assert (np.mean(batch.levels > 0) > 0.5) == (misfit > 1)
    drawn = model.name_draws(batch.draws)
    assert_standard_normal(np.log(drawn["drift_scale"] / 0.15) / 0.6)
    assert_standard_normal(np.log(drawn["r_2"]) / 0.2)
    assert_standard_normal(np.log(drawn["generation_days"] / 7.5) / 0.15)
    steps = np.diff(drawn["drift"], prepend=0) / drawn["drift_scale"][:, None] / np.sqrt(3 / 7)
    for knot in (0, -1):
        assert_standard_normal(steps[:, knot])


def test_it_agrees_with_a_grid():
    counts, free = (
        outbreak()[:12],
        {"r_1": np.geomspace(0.5, 6, 120), "dispersion": np.geomspace(0.004, 2, 120)},
    )
    priors = {"initial_cases": 33, "peak_ascertainment": 0.5, "report_delay_days": 3, "generation_days": 6}
    data = fit_data("zhang_siqr", counts, events=[], priors=priors, settings={"drift": False})
    model = build_model(data)
    at_each_r = {name: np.repeat(v, 120) for name, v in one_draw(model).values.items()} | {"r_1": free["r_1"]}
    means, sizes = (
        model.simulate(Draws(at_each_r), ACTUAL)["expected"][:, None],
        free["dispersion"][:, None] ** -2,
    )
    weights = np.exp(stats.nbinom.logpmf(counts, sizes, sizes / (sizes + means)).sum(axis=2))
    weights *= np.outer(
        stats.norm.pdf(np.log(free["r_1"] / 1.5) / 0.8), stats.norm.pdf(np.log(free["dispersion"] / 0.25))
    )
    drawn = sample_posterior(data).values
    for (name, grid), marginal in zip(free.items(), (weights.sum(axis=1), weights.sum(axis=0)), strict=True):
        mean = np.average(np.log(grid), weights=marginal)
        sd = np.sqrt(np.average((np.log(grid) - mean) ** 2, weights=marginal))
        assert_standard_normal((np.log(drawn[name].ravel()) - mean) / sd)


def test_a_chain_resumes_from_its_files_with_the_same_draws(tmp_path):
    model = build_model(fit_data("renewal", outbreak(), sampler=Sampler(min_iterations=1500)))
    prepared = prepare(model)
    first, *_, whole = advance_chain(model, prepared, 1, Progress())
    work_files.save(tmp_path / "saved", [prepared, first])
    saved_pilot, saved_progress = work_files.load(tmp_path / "saved")
    *_, resumed = advance_chain(
        build_model(model.data), restore_prepared(saved_pilot), 1, restore_progress(saved_progress)
    )
    assert first.state.iterations < 1500
    assert np.array_equal(resumed.finished[0].stored, whole.finished[0].stored)


def test_divergences_and_a_stuck_knot_fail_the_gate():
    posterior = sample_posterior(fit_data("renewal", outbreak()))
    assert judge(posterior)["converged"]
    posterior.divergences = sum(posterior.iterations) // 100
    assert "diverged" in judge(posterior)["advice"] and not judge(posterior)["converged"]
    posterior.divergences = 0
    posterior.latent["drift"][0, :, 5] += 1
    assert "disagree on drift" in judge(posterior)["advice"]
