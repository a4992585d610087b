import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

from undercount.inference.streams import (
    SMALLEST_UNIFORM,
    fill_uniform,
    new_stream,
    new_streams,
    normal,
    normal_quantile,
    uniform,
)

repeatable = settings(deadline=None, derandomize=True, database=None)
seeds = st.integers(0, 2**64 - 1)


def take(stream, n):
    out = np.empty(n)
    fill_uniform(stream, out)
    return out


def chi_square_p_value(values, edges):
    """How well uniforms fill the bins between the edges."""
    return stats.chisquare(np.histogram(values, edges)[0], values.size * np.diff(edges)).pvalue


def test_generator_is_splitmix64():
    stream = np.array([0, 0x9E3779B97F4A7C15], dtype=np.uint64)
    reference = [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4, 0x06C45D188009454F]
    assert take(stream, 3).tolist() == [((bits >> 12) + 0.5) / 2**52 for bits in reference]


def test_extreme_bits_stay_inside_the_open_interval():
    def unscramble(bits):
        for shift, multiplier in [(31, 0x94D049BB133111EB), (27, 0xBF58476D1CE4E5B9), (30, 1)]:
            bits = (bits ^ bits >> shift ^ bits >> 2 * shift) * pow(multiplier, -1, 2**64) % 2**64
        return bits

    for bits, expected in [(0, SMALLEST_UNIFORM), (2**64 - 1, 1 - SMALLEST_UNIFORM)]:
        stream = np.array([(unscramble(bits) - 1) % 2**64, 1], dtype=np.uint64)
        assert uniform(stream) == expected


@repeatable
@given(seeds, st.lists(st.integers(0, 40), max_size=5))
def test_filling_equals_drawing_singly(seed, lengths):
    filled, single = new_stream(seed), new_stream(seed)
    for n in lengths:
        assert take(filled, n).tolist() == [uniform(single) for _ in range(n)]
    np.testing.assert_array_equal(filled, single)


def test_a_saved_stream_resumes(tmp_path):
    stream = new_stream(3)
    take(stream, 7)
    normal(stream)
    np.save(tmp_path / "stream.npy", stream)
    np.testing.assert_array_equal(take(np.load(tmp_path / "stream.npy"), 50), take(stream, 50))


@pytest.mark.parametrize("seed", [-1, 2**64])
def test_a_seed_out_of_range_is_refused(seed):
    with pytest.raises(ValueError, match="seed must be"):
        new_stream(seed)


def test_a_fractional_seed_is_refused():
    with pytest.raises(TypeError):
        new_stream(1.5)


@repeatable
@given(seeds, st.integers(0, 50))
def test_rows_are_distinct_streams_whatever_their_number(seed, n):
    streams = new_streams(seed, n)
    assert streams.dtype == np.uint64 and streams.flags.c_contiguous
    np.testing.assert_array_equal(streams, new_streams(seed, 60)[:n])
    increments = [int(stream[1]) for stream in [new_stream(seed), *streams]]
    assert len(set(increments)) == n + 1
    assert all(increment % 2 and (increment ^ increment >> 1).bit_count() >= 24 for increment in increments)


def test_uniforms_are_uniform_into_both_tails():
    u = take(new_stream(4), 4_000_000)
    tail = np.geomspace(1e-5, 1e-2, 7)
    assert chi_square_p_value(u, np.r_[0, tail, np.linspace(0.02, 0.98, 97), 1 - tail[::-1], 1]) > 1e-3
    assert chi_square_p_value(u * 2**44 % 1, np.linspace(0, 1, 257)) > 1e-3  # the lowest eight bits


def pairs_p_value(first, second):
    cells = np.floor(first.ravel() * 16) * 16 + np.floor(second.ravel() * 16)
    return stats.chisquare(np.bincount(cells.astype(int), minlength=256)).pvalue


@pytest.mark.parametrize("lag", [1, 2, 4, 32, 1000])
def test_numbers_of_one_stream_are_independent(lag):
    u = take(new_stream(5), 512_000).reshape(-1, 2, lag)
    assert pairs_p_value(u[:, 0], u[:, 1]) > 1e-3


@pytest.mark.parametrize(
    "make",
    [
        lambda: [new_stream(seed) for seed in range(200)],
        lambda: [new_stream(2**64 - 1 - (seed << 32)) for seed in range(200)],
        lambda: new_streams(0, 200),
        lambda: [row for seed in range(20) for row in [new_stream(seed), *new_streams(seed, 9)]],
    ],
    ids=["consecutive seeds", "high bits", "rows", "rows of consecutive seeds"],
)
def test_streams_are_independent_and_do_not_overlap(make):
    u = np.array([take(stream, 2000) for stream in make()])
    assert np.unique(u).size == u.size
    assert pairs_p_value(u[::2], u[1::2]) > 1e-3
    assert stats.kstest(u[:, 0], "uniform").pvalue > 1e-3
    scores = np.corrcoef(u)[np.triu_indices(len(u), 1)] * np.sqrt(u.shape[1])
    assert np.abs(scores).max() < 5.5
    assert scores.std() == pytest.approx(1, abs=0.02)


def test_normal_quantile_matches_scipy():
    tail = np.geomspace(SMALLEST_UNIFORM, 0.1, 2000)
    u = np.r_[tail, np.linspace(0.05, 0.95, 2001), 1 - tail]
    np.testing.assert_allclose([normal_quantile(value) for value in u], special.ndtri(u), rtol=3e-15)


def test_normals_are_normal_into_both_tails():
    stream = new_stream(6)
    draws = np.array([normal(stream) for _ in range(300_000)])
    edges = stats.norm.cdf(np.r_[-np.inf, np.linspace(-3.75, 3.75, 31), np.inf])
    assert chi_square_p_value(stats.norm.cdf(draws), edges) > 1e-3
