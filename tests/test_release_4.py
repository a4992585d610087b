"""A posterior of format 4, made with 8daae85 from 300 simulated days. It has the case mix and trends, and few draws."""

from releases import check_stored_posterior
from support import ROOT


def test_a_stored_posterior_opens_whole_and_gives_what_it_gave():
    check_stored_posterior(ROOT / "tests/release_4/long.nc")
