import pytest
from support import day, outbreak
from workflows import write_counts

import undercount


def test_read_then_fit(tmp_path):
    write_counts(tmp_path, outbreak())
    series = undercount.read_series(tmp_path / "cases.csv", end=str(day(45)))
    fitted = undercount.fit(
        series, "zhang_siqr", population=2e6, interventions=[day(15)], settings={"weekday_effect": False}
    )
    estimates = fitted.estimates.set_index("quantity")
    assert fitted.converged and fitted.draws["r_1"].shape == (4, 1000) and len(fitted.rt) == 46
    assert estimates.loc["r_before", "lower"] > 1 > estimates.loc["r_after", "upper"]
    with pytest.raises(undercount.InputError, match="outside the data"):
        undercount.fit(series["count"], "zhang_siqr", population=2e6, interventions=["2030-01-01"])


def test_opening_a_folder_without_results(tmp_path):
    with pytest.raises(undercount.InputError, match="provenance"):
        undercount.open_results(tmp_path)
