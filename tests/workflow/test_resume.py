"""An interrupted chain goes on, and gives the draws of an uninterrupted one."""

import contextlib
import errno
import os
import signal
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest
from support import fit_data, outbreak
from workflows import BIN, RESULTS, draws, environment, run, write_study

from undercount.fitting.posterior_file import read_posterior
from undercount.fitting.whole import sample_posterior
from undercount.jobs import fit_jobs, work_files


@pytest.fixture(scope="module", params=["liang_seiqr", "zhang_siqr"])
def fitted(request, tmp_path_factory):
    """A fit on the gradient sampler, and one with several blocks: the pilot file, and the bytes of an uninterrupted chain."""
    folder, iterations = tmp_path_factory.mktemp("fit"), 2500
    changes = {"settings": {"weekday_effect": False}}
    if request.param == "zhang_siqr":
        iterations, priors = 9000, {"quarantine_rate": 0.2, "removal_rate": 0.1}
        changes = {
            "family": "published",
            "events": [],
            "priors": priors,
            "settings": {"initial_infections": 2000, "median_stay_days": 8, "window_days": 29},
        }
    data = fit_data(
        request.param,
        outbreak(30),
        sampler={"min_iterations": iterations, "draws": 500, "target_ess": 100},
        **changes,
    )
    pilot = fit_jobs.pilot_job(data, folder / "pilot.bin", 1)
    fit_jobs.chain_job(pilot, 1, folder / "chain.bin", 0)
    return pilot, (folder / "chain.bin").read_bytes()


def test_a_chain_in_a_new_process_compiles_nothing(fitted, tmp_path):
    pilot, expected = fitted
    program = "import sys, pathlib; from undercount.jobs.fit_jobs import chain_job, load_pilot; "
    program += "chain_job(load_pilot(pathlib.Path(sys.argv[1])), 1, pathlib.Path(sys.argv[2]), 60)"
    arguments = [sys.executable, "-c", program, pilot.path, tmp_path / "chain.bin"]
    log = subprocess.check_output(arguments, env=environment(NUMBA_DEBUG_CACHE="1"), text=True)
    assert "data loaded" in log and "data saved" not in log
    assert (tmp_path / "chain.bin").read_bytes() == expected


def fill_the_disk(pilot, number, output, monkeypatch, after):
    saves, flush = iter(range(after)), os.fsync

    def full(descriptor):
        if next(saves, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")
        flush(descriptor)

    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        patch.setattr(os, "fsync", full)
        fit_jobs.chain_job(pilot, number, output, 0)
    assert [path.name for path in output.parent.iterdir()] == ["chain.state"]


@pytest.mark.parametrize("after", [1, 4, 5])
def test_a_chain_resumes_after_a_full_disk(fitted, tmp_path, monkeypatch, capsys, after):
    pilot, expected = fitted
    fill_the_disk(pilot, 1, tmp_path / "chain.bin", monkeypatch, after)
    fit_jobs.chain_job(pilot, 1, tmp_path / "chain.bin", 0)
    assert "Resuming" in capsys.readouterr().out
    assert (tmp_path / "chain.bin").read_bytes() == expected


@pytest.mark.parametrize("fault", ["damaged", "other chain", "other code"])
def test_a_damaged_or_foreign_state_is_not_resumed(fitted, tmp_path, monkeypatch, capsys, fault):
    pilot, expected = fitted
    fill_the_disk(pilot, 2 if fault == "other chain" else 1, tmp_path / "chain.bin", monkeypatch, 2)
    if fault == "damaged":
        state = bytearray((tmp_path / "chain.state").read_bytes())
        state[-20] ^= 1
        (tmp_path / "chain.state").write_bytes(state)
    if fault == "other code":
        monkeypatch.setattr(fit_jobs, "model_hash", lambda *_: "edited")
    fit_jobs.chain_job(pilot, 1, tmp_path / "chain.bin", 0)
    assert "starting again" in capsys.readouterr().out
    assert (tmp_path / "chain.bin").read_bytes() == expected


def test_a_truncated_output_is_never_taken_for_a_result(fitted, tmp_path):
    (tmp_path / "chain.bin").write_bytes(fitted[1][:-100])
    with pytest.raises(work_files.DamagedFileError, match="Delete it"):
        work_files.load(tmp_path / "chain.bin")


def is_alive(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def test_a_killed_run_stops_whole_and_the_same_command_continues(tmp_path):
    killed = write_study(tmp_path, sampler={"chains": 2, "min_iterations": 6000}, save_every_seconds=0)
    target = f"{RESULTS}/fits/town/zhang_siqr/robust/posterior.nc"

    def saved_at():
        with contextlib.suppress(FileNotFoundError):
            return max((path.stat().st_mtime_ns for path in killed.rglob("chain-*.state")), default=0)
        return 0

    for stop in (signal.SIGTERM, signal.SIGKILL):
        before = saved_at()
        process = subprocess.Popen(
            [BIN / "undercount", "run", killed, target, "--cores", "1"],
            env=environment(),
            start_new_session=True,
            stderr=subprocess.DEVNULL,
        )
        while saved_at() <= before:
            assert process.poll() is None
            time.sleep(0.02)
        os.killpg(process.pid, signal.SIGSTOP)
        try:
            family = psutil.Process(process.pid).children(recursive=True)
            if stop == signal.SIGTERM:
                assert f"another run, process {family[0].pid} on" in run(killed, succeeds=False)
                assert target in run(killed, "--summary")
            process.send_signal(stop)
        finally:
            os.killpg(process.pid, signal.SIGCONT)
        assert process.wait() == (130 if stop == signal.SIGTERM else -stop)
        while any(is_alive(member) for member in family):
            time.sleep(0.02)
        assert not (killed / target).exists()
    run(killed, target)
    assert any("Resuming" in log.read_text() for log in killed.glob("results/*/logs/**/fit.log"))
    uninterrupted = sample_posterior(read_posterior(killed / target).data)
    for name, values in draws(killed).items():
        np.testing.assert_allclose(values, uninterrupted.values[name], rtol=1e-6, atol=1e-9)
