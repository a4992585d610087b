"""After a change, exactly the affected work is redone."""

import os
import shutil

import pytest
from support import day, outbreak
from workflows import QUICK_FIT, RESULTS, copy_of_checkout, jobs, refitted, run, write_counts, write_study

from undercount.tidy import read_table

FITS = [{"model": "zhang_siqr", **QUICK_FIT, "to": day(38)}, {"model": "wang_seiahr", **QUICK_FIT}]
SHORT, LONG = "town/zhang_siqr/robust", "town/wang_seiahr/robust"


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = write_study(tmp_path_factory.mktemp("finished"), fits=FITS)
    run(folder, "--cores", "1")
    return folder


@pytest.fixture
def study(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "study")


def test_a_touched_file_redoes_nothing(study):
    (study / "cases.csv").touch()
    assert "Nothing to be done" in run(study, "--dry-run")


def test_a_day_after_every_window_refits_nothing_unless_a_window_ends_at_latest(study):
    write_counts(study, [*outbreak(), 40])
    assert not {"pilot", "chain", "collect", "summarise"} & set(jobs(run(study)))
    assert "1 new and 0 revised counts" in (study / RESULTS / "report.html").read_text()
    write_study(study, fits=[FITS[0], FITS[1] | {"to": "latest"}])
    before = run(study, "--dry-run")
    write_counts(study, [*outbreak(), 40, 38])
    after = run(study, "--dry-run")
    assert refitted(before) == refitted(after) == {LONG}
    assert {line for line in before.splitlines() if "pilot.bin" in line}.isdisjoint(after.splitlines())


def test_a_revision_with_an_older_time_refits_only_its_fit_and_is_reported(study):
    counts = outbreak()
    counts[40:45] *= 2
    write_counts(study, counts)
    os.utime(study / "cases.csv", (1e9, 1e9))
    assert refitted(run(study)) == {LONG}
    changes = read_table(study / RESULTS / "tables/changes.csv")
    assert (changes["change"] == "revised count").sum() == 5
    moved = changes[changes["change"] == "moved estimate"]
    assert set(moved["model"]) == {"wang_seiahr"} and "r_after" in set(moved["quantity"])
    assert "5 revised counts" in (study / RESULTS / "report.html").read_text()


def test_a_new_scenario_is_simulated_without_a_refit(study):
    write_study(study, fits=FITS, scenarios=[{"name": "sooner", "shift": {"closure": -3}}])
    planned = jobs(run(study, "--dry-run"))
    assert planned["summarise"] == 2 and not planned["collect"]


def test_a_change_is_noticed_without_snakemakes_records(study):
    shutil.rmtree(study / ".snakemake")
    write_counts(study, outbreak() + 1)
    assert jobs(run(study, "--dry-run"))["collect"] == 2


def test_editing_a_model_refits_that_model_alone(study, tmp_path):
    root = copy_of_checkout(tmp_path / "checkout")
    with open(root / "src/undercount/models/zhang_siqr/equations.py", "a") as file:
        file.write("# edited\n")
    assert refitted(run(study, "--dry-run", root=root)) == {SHORT}


def test_editing_a_template_only_renders_and_a_failure_leaves_the_last_report(study, tmp_path):
    root, report = copy_of_checkout(tmp_path / "checkout"), study / RESULTS / "report.html"
    good = report.read_text()
    (root / "report/provenance.html").write_text("{{ no_such_thing }}")
    assert set(jobs(run(study, root=root, succeeds=False))) == {"render"}
    assert report.read_text() == good
    (root / "report/provenance.html").write_text("Reworded.")
    assert set(jobs(run(study, root=root))) == {"render", "publish", "all"}
    assert "Reworded." in report.read_text()


def test_bad_data_stop_the_run_before_any_job_and_leave_the_report(study):
    write_counts(study, [*outbreak(), "many"])
    output = run(study, succeeds=False)
    assert 'cases.csv, row 52, column "cases"' in output and not jobs(output)
    assert (study / RESULTS / "report.html").is_file()


def test_the_tables_depend_on_the_seed_and_not_on_the_cores(finished, tmp_path):
    run(other := write_study(tmp_path, fits=FITS), "--cores", "32", "--set-threads", "pilot=3")
    tables = sorted((finished / RESULTS / "tables").iterdir())
    assert len(tables) > 15
    for table in tables:
        assert table.read_bytes() == (other / RESULTS / "tables" / table.name).read_bytes(), table.name
    assert refitted(run(other, "--dry-run", "--config", "seed=2")) == {SHORT, LONG}


def test_snakemakes_own_report_can_be_made(study):
    run(study, "--report", "workflow.html")
    assert "replication.csv" in (study / "workflow.html").read_text()
