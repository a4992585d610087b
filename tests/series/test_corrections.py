import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from support import MIRROR, daily_frame, day, needs_mirror, wuhan

import undercount
from undercount.errors import InputError
from undercount.models import build_model
from undercount.series.corrections import apply_correction
from undercount.series.delays import cumulative_removals
from undercount.study.schema import Correction


def corrected(counts, other=None, **correction):
    frames = {"cases": daily_frame(counts), "other": daily_frame(other or counts)}
    frame, changes = apply_correction(
        frames, Correction(name="fix", reason="why", other="other", **correction)
    )
    assert frames["cases"]["count"].tolist() == pytest.approx(counts, nan_ok=True)
    return frame["count"].tolist(), changes


def test_a_spline_restores_a_cubic_and_lists_the_change():
    cubic = [k**3 + 5 for k in range(10)]
    counts, changes = corrected([*cubic[:4], 9000, *cubic[5:]], method="interpolate", date=day(4))
    assert counts == cubic
    assert [(c.date, c.before, c.after, c.reason) for c in changes] == [(day(4), 9000, 69, "why")]


def test_spreading_follows_the_weights():
    assert corrected([10, 10, 100, 7], [1, 3, 6, 50], method="spread", date=day(2), weights="other")[0] == [
        20,
        40,
        60,
        7,
    ]
    assert corrected([10, 10, 10, 410], method="spread", date=day(3), excess_only=True)[0] == [110] * 4
    assert corrected([10, 10, 10, 410], method="spread", date=day(3), excess_only=True, over_days=2)[0] == [
        10,
        10,
        210,
        210,
    ]


@given(
    st.lists(st.integers(1, 10**6), min_size=4, max_size=30),
    st.sampled_from(["spread", "smooth"]),
    st.booleans(),
)
def test_spreading_and_smoothing_keep_the_total_in_whole_numbers(counts, method, excess_only):
    after, _ = corrected(counts, method=method, date=day(2), excess_only=excess_only)
    assert sum(after) == sum(counts)
    assert all(count >= 0 and count == int(count) for count in after)


def test_smoothing_subtracting_and_omitting():
    assert corrected([1, 10, 70, 10, 1], method="smooth", date=day(2))[0] == [1, 30, 30, 30, 1]
    assert corrected([5, 9, 9], [0, 4], method="subtract")[0] == [5, 5, 9]
    assert np.isnan(corrected([5, 9, 9], method="omit", date=day(1))[0][1])
    with pytest.raises(InputError, match=r"fix.*larger.*2021-03-02"):
        corrected([5, 9], [0, 10], method="subtract")


def test_wuhans_corrections():
    splined = wuhan("liang_seiqr").series["cases"].counts
    assert [splined[k] for k in (16, 32, 33)] == pytest.approx([197, 1320, 1799], abs=1)
    assert sum(wuhan("zhang_siqr").series["cases"].counts) == 49_797


def test_imputed_removals_follow_the_gamma_distribution():
    stay = stats.gamma(4, scale=10 / stats.gamma(4).median())
    assert cumulative_removals(np.full(30, 100.0), 10, 4) == pytest.approx(
        100 * stay.cdf(np.arange(30) + 0.5)
    )


@needs_mirror
def test_imputed_active_cases_are_near_the_bulletins():
    active = undercount.read_series(MIRROR / "wuhan-bulletins.xlsx", sheet="Wuhan", count="now confirmed")[
        "count"
    ]["2020-02-13":]
    imputed = build_model(wuhan("zhang_siqr")).active[26 : 26 + len(active)]
    assert np.abs(imputed / active - 1).max() < 0.2
