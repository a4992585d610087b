import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from undercount.inference.priors import Prior, to_parameters

QUANTILE_FUNCTIONS = {
    Prior("uniform", 2, 7): stats.uniform(2, 5).ppf,
    Prior("loguniform", 0.01, 3): stats.loguniform(0.01, 3).ppf,
    Prior("normal", -1, 2): stats.norm(-1, 2).ppf,
    Prior("lognormal", 5, 0.3): stats.lognorm(0.3, scale=5).ppf,
    Prior("logitnormal", 0.2, 0.8): lambda level: special.expit(
        stats.norm(special.logit(0.2), 0.8).ppf(level)
    ),
}


@pytest.mark.parametrize("prior", QUANTILE_FUNCTIONS, ids=str)
@given(score=st.floats(-5, 5))
def test_a_score_maps_to_scipys_quantile(prior, score):
    assert prior.at(score) == pytest.approx(
        QUANTILE_FUNCTIONS[prior](stats.norm.cdf(score)), rel=1e-7, abs=1e-8
    )


def test_fixed_parameters_take_no_score():
    table = np.array(
        [prior.row() for prior in (Prior("normal", 0, 1), Prior("fixed", 9), Prior("normal", 10, 2))], float
    )
    assert to_parameters(table, np.array([[1.0, -1.0]])).tolist() == [[1, 9, 8]]
