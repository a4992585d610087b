"""Chains that miss the gate narrowly go on, and those that cannot pass it stop."""

import numpy as np
import pytest
from support import fit_data, outbreak

from undercount.fitting.posterior import Posterior
from undercount.fitting.sampling import go_on, prepare, restore_prepared, restore_progress, run_chain
from undercount.fitting.verdict import is_narrow_miss, judge
from undercount.fitting.whole import sample_and_judge, settle
from undercount.jobs import work_files
from undercount.models import build_model
from undercount.study.schema import Sampler

DRAWS = 200


def slice_with(**sampler):
    """Each chain is content with its first draws."""
    return fit_data("renewal", outbreak(), sampler=Sampler(draws=DRAWS, target_ess=1, **sampler))


def chains_of(model, prepared):
    return [run_chain(model, prepared, number) for number in range(1, 5)]


@pytest.fixture(scope="module")
def short():
    prepared = prepare(model := build_model(slice_with()))
    return model, prepared, chains_of(model, prepared)


def test_chains_that_miss_narrowly_go_on_and_pass(short):
    """Short trajectories mix slowly. With few draws, noise in R-hat could fail chains of any length."""
    model, prepared = build_model(fit_data("renewal", outbreak(), sampler=Sampler(target_ess=1))), short[1]
    slow = prepared.gradient._replace(gait=prepared.gradient.gait._replace(reach=0.28))
    prepared = prepared._replace(gradient=slow)
    first = Posterior.from_chains(model, prepared, chains := chains_of(model, prepared))
    assert is_narrow_miss(first, judge(first)) and "too short" in judge(first)["advice"]
    posterior, verdict = settle(model, prepared, chains)
    assert verdict["converged"]
    assert set(posterior.iterations) in ({2000}, {4000}, {8000})
    assert posterior.values["r_1"].shape == (4, 1000)


def test_they_go_on_from_files_as_in_memory(short, tmp_path):
    model, *saved = short
    work_files.save(tmp_path / "saved", saved)
    pilot, chains = work_files.load(tmp_path / "saved")
    from_files, _ = settle(build_model(model.data), restore_prepared(pilot), [*map(restore_progress, chains)])
    in_memory, _ = sample_and_judge(model.data)
    assert from_files.iterations == in_memory.iterations and min(in_memory.iterations) > DRAWS
    np.testing.assert_equal(from_files.values | from_files.latent, in_memory.values | in_memory.latent)


def test_going_on_keeps_to_the_studys_cap(short):
    _, prepared, chains = short
    posterior, _ = settle(build_model(slice_with(max_iterations=DRAWS + 20)), prepared, chains)
    assert posterior.iterations == [DRAWS + 20] * 4


def test_a_chain_that_reaches_its_cap_by_going_on_is_spent(short):
    model, prepared = build_model(slice_with(min_iterations=280, max_iterations=400)), short[1]
    capped = go_on(model, prepared, 1, run_chain(model, prepared, 1))
    assert capped.iterations == (400,) and capped.is_spent
    assert go_on(model, prepared, 1, capped) is capped


def test_chains_that_disagree_do_not_go_on(short):
    model, prepared, (first, *others) = short
    (end,) = first.finished
    apart = first._replace(finished=(end._replace(stored=2 * end.stored),))
    posterior, verdict = settle(model, prepared, [apart, *others])
    assert posterior.iterations == [DRAWS] * 4 and "disagree" in verdict["advice"]


def test_a_hopeless_fit_stops_early_and_says_so(short):
    model, prepared = build_model(fit_data("renewal", outbreak())), short[1]
    whitening = prepared.gradient.whitening
    far_too_wide = prepared.gradient._replace(whitening=whitening._replace(spread=1000 * whitening.spread))
    prepared = prepared._replace(gradient=far_too_wide)
    posterior, verdict = settle(model, prepared, chains_of(model, prepared))
    assert posterior.iterations == [200] * 4 and posterior.divergences > sum(posterior.iterations) / 2
    assert not verdict["converged"]
    assert "stopped at the limit on its cost" in verdict["advice"] and "diverged" in verdict["advice"]


def test_a_chain_that_has_no_hope_of_its_target_counts_as_stopped(short):
    """Thirty draws cannot hold that ESS, which shows long before the cap."""
    sampler = Sampler(draws=30, target_ess=10_000, min_iterations=2000)
    model, prepared = build_model(fit_data("renewal", outbreak(), sampler=sampler)), short[1]
    posterior, verdict = settle(model, prepared, [run_chain(model, prepared, number) for number in (1, 2)])
    assert max(posterior.iterations) < 3000 and posterior.spent_chains == 2
    assert verdict["advice"].startswith("Sampling stopped")
