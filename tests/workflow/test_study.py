"""The whole DAG on a small study with awkward names, and the page that it makes."""

import base64
import json
import re

import numpy as np
import pandas as pd
import pytest
from support import MODELS, day
from workflows import AS_ON_A_CLUSTER, QUICK_FIT, jobs, run, write_study

import undercount
from undercount.jobs.catalogue import RULE_GRAPH
from undercount.study.forecasters import ANALOGUES, TITLES

PLACE, SCRIPT = "=1+1/../x", "<script>alert({1})</script> $a$"
COMMON = {"r_before", "r_after", "total_infections", "ascertainment", "averted_fraction"}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = write_study(
        tmp_path_factory.mktemp("study"),
        name="../small",
        title=SCRIPT,
        locations={PLACE: {"population": 2_000_000}},
        timeline=[{"name": "closure", "date": day(15), "label": SCRIPT}],
        corrections=[{"name": "level", "method": "smooth", "date": day(20), "reason": "@SUM(A1)"}],
        fits=[{"model": model, **QUICK_FIT} for model in MODELS],
        scenarios=[{"name": "earlier", "label": SCRIPT, "shift": {"closure": -5}}],
        sensitivity=[
            {"name": "short", "model": "zhang_siqr", "sampler": {"draws": 30, "max_iterations": 30}}
        ],
        backtests={"cutoffs": [day(35)]},
        figures_for=None,
        calibration={"outbreaks": 2, "batch": 2, "days": 28},
    )
    output = run(folder)
    (results,) = (folder / "results").iterdir()
    return folder, undercount.open_results(results), output


def test_every_stage_runs_and_each_fit_is_one_job(study):
    folder, results, output = study
    # Each model has a main fit and a backtest, and one has a sensitivity run.
    fits = 2 * len(MODELS) + 1
    assert jobs(output)["fit"] == fits and not jobs(output)["chain"]
    assert f"1 of {fits} fits did not converge" in output and str(results.folder / "report.html") in output
    assert {path.name for path in folder.iterdir()} == {".snakemake", "cases.csv", "results", "study.yaml"}
    assert "Nothing to be done" in run(folder)


def test_the_fixed_tables_have_their_columns_and_quantities(study):
    _, results, _ = study
    assert " ".join(results["estimates"]) == "location model variant quantity mean median lower upper"
    assert (
        " ".join(results["convergence"])
        == "location model variant parameter rhat ess_bulk ess_tail converged"
    )
    assert (
        " ".join(results["replication"])
        == "paper quantity published published_lower published_upper mean lower upper verdict reason"
    )
    for _, own in results["estimates"].groupby(["model", "variant"]):
        assert set(own["quantity"]) >= COMMON
    headline = results["comparison"].set_index("quantity")
    assert headline.loc["r_before", "lower"] > 1 > headline.loc["r_after", "upper"]
    averted = results["counterfactuals"].query("quantity == 'averted_infections'").set_index("scenario")
    assert (averted.loc["no-intervention", "lower"] > 0).all() and (averted.loc["earlier", "upper"] < 0).all()


def test_a_posterior_opens_in_arviz_with_its_version(study):
    posterior = study[1].posterior(PLACE, "liang_seiqr").posterior
    assert posterior["r_1"].shape == (4, 1000)
    assert posterior.attrs["format_version"] == 6
    assert not np.array_equal(posterior["r_1"][0], posterior["r_1"][1])


def test_the_unconverged_fit_is_marked_and_strict_fails_the_run(study):
    folder, results, _ = study
    failed = results["fits"].query("not converged")
    assert failed["variant"].tolist() == ["robust-short"] and failed["advice"].all()
    assert not results["sensitivity"]["converged"].any()
    page = (results.folder / "report.html").read_text()
    assert "Did not converge" in page
    assert "`strict` is set" in run(folder, "--config", "strict=true", succeeds=False)
    assert (results.folder / "report.html").read_text() == page
    run(folder)


def test_backtests_are_scored_and_exported_for_hubs(study):
    _, results, _ = study
    summary = results["score_summary"].set_index("model")
    # One short series has too little history for the analogues.
    assert set(summary.index) == {*MODELS, *TITLES} - {ANALOGUES} and (summary["targets"] == 14).all()
    assert summary.loc["ensemble", "relative_wis"] < summary.loc["baseline", "relative_wis"] == 1
    hub = pd.read_csv(results.folder / f"model-output/undercount-ensemble/{day(35)}-undercount-ensemble.csv")
    assert len(hub) == 14 * 23 and hub["output_type_id"].nunique() == 23
    assert hub.groupby("horizon")["value"].is_monotonic_increasing.all()


def test_a_users_text_stays_text(study):
    _, results, _ = study
    row = (results.folder / "tables/corrections.csv").read_text().splitlines()[1]
    assert row.startswith("'=1+1") and ",'@SUM(A1)," in row
    assert set(results["estimates"]["location"]) == {PLACE}
    page = (results.folder / "report.html").read_text()
    assert "<script" not in page and "&lt;script&gt;" in page and "Wuhan" not in page


def test_the_figures_to_publish_and_the_diagnostics_follow(study):
    results = study[1]
    (headline,) = (results.folder / "figures").glob("*-headline.svg")
    assert headline.with_suffix(".pdf").is_file() and headline.with_suffix(".png").is_file()
    scores = results["leave_one_out"]
    assert set(scores["model"]) == set(MODELS) and set(scores["data_set"]) == {1}
    page = (results.folder / "diagnostics.html").read_text()
    assert page.count("<img") == len(MODELS) and "<script" not in page and "no test of forecasts" in page


def test_the_drawn_dag_is_snakemakes(study):
    graph = run(study[0], "--rulegraph", *AS_ON_A_CLUSTER)
    names = dict(re.findall(r'(\d+)\[label = "(\w+)"', graph))
    edges = {(names[a], names[b]) for a, b in re.findall(r"(\d+) -> (\d+)", graph)}
    edges = {(a, b) for a, b in edges if b not in ("all", "first_findings", "figures", "diagnostics")}
    assert edges == {(a, b) for b, inputs in RULE_GRAPH.items() for a in inputs if a != "download"}
    assert json.loads((study[1].folder / "provenance.json").read_text())["rules"] == RULE_GRAPH


def test_calibration_is_shown_once_it_has_been_run(study):
    folder, results, output = study
    assert "calibration_batch" not in jobs(output)
    assert jobs(run(folder, "calibrate"))["calibration_batch"] == len(MODELS) + 1
    assert set(jobs(run(folder))) == {"render", "publish", "figures", "all"}
    assert 'id="calibration"' in (results.folder / "report.html").read_text()


def test_the_page_travels_alone_with_its_tables(study):
    folder = study[1].folder
    page = (folder / "report.html").read_text()
    assert len(page) < 4e6 and page.count("<figure") == len(list((folder / "figures").glob("*.svg"))) > 8
    links = re.findall(r'(?:href|src)="(?!data:)([^"]*)"', page)
    links.remove("diagnostics.html")
    assert links and all(to.startswith("#") and page.count(f'id="{to[1:]}"') == 1 for to in links)
    carried = re.search(r'download="estimates.csv" href="data:text/csv;base64,([^"]*)"', page)[1]
    assert base64.b64decode(carried) == (folder / "tables/estimates.csv").read_bytes()
    assert not re.search(r"\b(nan|None|inf)\b", re.sub(r'"data:[^"]*"', "", page))
