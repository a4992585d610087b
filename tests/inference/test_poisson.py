import platform

import llvmlite.binding
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numba import njit
from scipy import special, stats

from undercount.inference import poisson
from undercount.inference.poisson import draw_poisson, invert_poisson
from undercount.inference.streams import SMALLEST_UNIFORM, fill_uniform, new_stream

repeatable = settings(deadline=None, derandomize=True, database=None)
any_uniform = st.floats(SMALLEST_UNIFORM, 1 - SMALLEST_UNIFORM)
any_rate = st.floats(0, 10) | st.floats(0, 1e3) | st.floats(0, 1e7)

# Both sides of each rate at which the method changes are here.
RATES = [0.001, 0.03, 0.5, 0.999, 1, 2.5, 4, 4.001, 9.7, 20, 63.9, 64, 333.3, 2e3, 2e4, 123456.7, 1e6, 1e7]


def invert(rates, uniforms):
    rates, uniforms = (np.array(values, dtype=float) for values in np.broadcast_arrays(rates, uniforms))
    out = np.full(rates.size, np.nan)
    invert_poisson(rates, uniforms, out)
    return out


def invert_among(rate, uniforms, neighbour):
    """Invert with most of the array at another rate, which decides the stages that run."""
    padding = np.ones(4 * uniforms.size)
    rates = np.r_[np.full(uniforms.size, rate), neighbour * padding]
    return invert(rates, np.r_[uniforms, 0.77 * padding])[: uniforms.size]


def draw(rates, stream):
    out = np.empty_like(rates)
    draw_poisson(rates, out, np.empty_like(rates), stream)
    return out


def tails(rate):
    """Counts k, P(N ≤ k) and P(N > k), by adding up probabilities.

    SciPy cannot be the reference everywhere: its far upper tail loses accuracy at rates above 10⁵.
    """
    reach = 12 * np.sqrt(rate) + 40
    counts = np.arange(max(0, int(rate - reach)), int(rate + reach))
    mass = np.cumprod(np.r_[1, np.longdouble(rate) / counts[1:]])
    mass /= mass.sum()
    return counts, np.cumsum(mass).astype(float), np.r_[np.cumsum(mass[:0:-1])[::-1], 0].astype(float)


def quantile(rate, uniforms):
    counts, lower, upper = tails(rate)
    from_below, from_above = np.searchsorted(lower, uniforms), np.searchsorted(-upper, uniforms - 1)
    return counts[np.where(uniforms <= 0.5, from_below, from_above)]


def hugging_the_steps(rate, gap, most=300):
    """Uniforms on either side of the steps, by ``gap`` times the smaller tail."""
    _, lower, upper = tails(rate)
    lower, upper = (tail[(tail > SMALLEST_UNIFORM) & (tail <= 0.5)] for tail in (lower, upper))
    lower, upper = (tail[:: 1 + tail.size // most] for tail in (lower, upper))
    above, below = np.nextafter(1 - upper * (1 - gap), 1), np.nextafter(1 - upper * (1 + gap), 0)
    uniforms = np.r_[lower * (1 - gap), lower * (1 + gap), above, below]
    return uniforms.clip(SMALLEST_UNIFORM, 1 - SMALLEST_UNIFORM)


@pytest.mark.parametrize("rate", RATES)
def test_inversion_equals_scipys_quantile(rate):
    u = np.linspace(0, 1, 4003)[1:-1]
    np.testing.assert_array_equal(invert(rate, u), stats.poisson.ppf(u, rate))


@pytest.mark.parametrize("rate", [rate for rate in RATES if rate < 1e5])
def test_reference_agrees_with_scipy(rate):
    counts, lower, upper = tails(rate)
    np.testing.assert_allclose(lower, stats.poisson.cdf(counts, rate), rtol=1e-10, atol=1e-28)
    np.testing.assert_allclose(upper, stats.poisson.sf(counts, rate), rtol=1e-10, atol=1e-28)


@pytest.mark.parametrize("rate", RATES)
def test_tails_are_exact_out_to_the_last_uniform(rate):
    tail = np.geomspace(SMALLEST_UNIFORM, 0.4, 3000)
    u = np.r_[tail, 1 - tail]
    np.testing.assert_array_equal(invert(rate, u), quantile(rate, u))


@pytest.mark.parametrize("rate", RATES)
@pytest.mark.parametrize("neighbour", [0, 2, 500])
def test_steps_are_exact_whichever_stages_run(rate, neighbour):
    u = np.concatenate([hugging_the_steps(rate, gap) for gap in (1e-9, 1e-6, 1e-3)])
    np.testing.assert_array_equal(invert_among(rate, u, neighbour), quantile(rate, u))


def test_steps_are_exact_on_a_dense_grid_of_rates():
    for rate in np.r_[np.geomspace(1e-3, 1e7, 300), np.geomspace(1, 200, 700)]:
        u = hugging_the_steps(rate, 1e-9, most=60)
        np.testing.assert_array_equal(invert_among(rate, u, 500), quantile(rate, u), f"rate {rate}")


def test_normal_approximation_keeps_its_error_bound():
    u = np.geomspace(poisson._NORMAL_LOWEST_V, 0.5, 100_000)
    numerator, denominator = (
        np.polynomial.polynomial.polyval(u * (1 - u), coefficients)
        for coefficients in (poisson._NORMAL_NUMERATOR, poisson._NORMAL_DENOMINATOR)
    )
    assert np.abs((u - 0.5) * numerator / denominator - special.ndtri(u)).max() < poisson._NORMAL_ERROR / 2


@pytest.mark.parametrize("rate", RATES)
def test_draws_follow_the_distribution_into_both_tails(rate):
    n = 1_000_000
    draws = draw(np.full(n, float(rate)), new_stream(RATES.index(rate)))
    tail = np.geomspace(2e-5, 1e-2, 7)
    cuts = np.unique(stats.poisson.ppf(np.r_[tail, np.linspace(0.02, 0.98, 49), 1 - tail], rate))
    cuts = cuts[n * stats.poisson.sf(cuts, rate) > 5]
    observed = np.bincount(np.searchsorted(cuts, draws), minlength=cuts.size + 1)
    expected = n * np.diff(np.r_[0, stats.poisson.cdf(cuts, rate), 1])
    assert stats.chisquare(observed, expected).pvalue > 1e-4
    assert np.abs((observed - expected) / np.sqrt(expected))[[0, -1]].max() < 4
    assert abs(draws.mean() - rate) < 4 * np.sqrt(rate / n)


@pytest.mark.parametrize("neighbour", [0, 2, 500])
@pytest.mark.parametrize(
    ("rate", "expected"), [(0, 0), (-3, 0), (-np.inf, 0), (np.nan, 0), (5e-324, 0), (np.inf, np.inf)]
)
def test_degenerate_rates(rate, expected, neighbour):
    u = np.r_[SMALLEST_UNIFORM, np.linspace(0.01, 0.99, 21), 1 - SMALLEST_UNIFORM]
    np.testing.assert_array_equal(invert_among(rate, u, neighbour), expected)


@pytest.mark.parametrize("neighbour", [0, 2, 500])
@pytest.mark.parametrize("rate", [1e9, 1e10, 1e12, 1e18, 1e300])
def test_huge_rates_are_normal(rate, neighbour):
    u = np.r_[SMALLEST_UNIFORM, np.linspace(0.01, 0.99, 21), 1 - SMALLEST_UNIFORM]
    expected = rate + np.sqrt(rate) * special.ndtri(u)
    np.testing.assert_allclose(invert_among(rate, u, neighbour), expected, rtol=1e-15, atol=13)


@repeatable
@given(any_rate, st.lists(any_uniform, min_size=2, max_size=20))
def test_counts_are_whole_and_rise_with_the_uniform(rate, uniforms):
    counts = invert(rate, sorted(uniforms))
    assert (counts == np.floor(counts)).all() and counts[0] >= 0
    assert (np.diff(counts) >= 0).all()


@repeatable
@given(st.lists(any_rate | st.floats(), max_size=40), st.integers(0, 2**64 - 1))
def test_a_draw_depends_only_on_its_own_rate_and_position(rates, seed):
    rates = np.array([0.0, *rates])[1:]  # off the allocator's alignment
    together, singly = new_stream(seed), new_stream(seed)
    assert draw(rates, together).tolist() == [draw(rates[i : i + 1], singly)[0] for i in range(rates.size)]
    np.testing.assert_array_equal(together, singly)


def test_drawing_inverts_the_streams_uniforms_and_keeps_the_rates():
    rates, u = np.geomspace(1e-3, 1e7, 999), np.empty(999)
    fill_uniform(new_stream(1), u)
    np.testing.assert_array_equal(draw(rates, new_stream(1)), stats.poisson.ppf(u, rates))
    np.testing.assert_array_equal(rates, np.geomspace(1e-3, 1e7, 999))


@pytest.mark.skipif(
    platform.machine() != "x86_64" or not llvmlite.binding.get_host_cpu_features().get("avx2"),
    reason="looks for AVX2 instructions",
)
def test_the_expansion_is_vectorised():
    # Cached code cannot be inspected, so compile it afresh.
    stage = njit(error_model="numpy")(poisson._settle_by_expanding.py_func)
    stage(np.ones(1), np.full(1, 0.5), np.empty(1))
    assembly = stage.inspect_asm(stage.signatures[0])
    assert "vsqrtpd" in assembly and assembly.count("vdivpd") >= 2
