"""A posterior of 9c9e3cb, whose swings start at 0."""

from releases import check_stored_posterior
from support import ROOT


def test_a_stored_posterior_opens_whole_and_replays_as_it_did():
    check_stored_posterior(ROOT / "tests/release_5/long.nc")
