"""Posteriors of format 4, made with 8daae85 from simulated cases, admissions, deaths and wastewater. They keep few draws.

`long` is of 300 days, and has the case mix and trends. `short` is of 270, the most in which severity was steady.
"""

import pytest
from releases import check_stored_posterior
from support import ROOT


@pytest.mark.parametrize("name", ["long", "short"])
def test_a_stored_posterior_opens_whole_and_gives_what_it_gave(name):
    check_stored_posterior(ROOT / f"tests/release_4/{name}.nc")
