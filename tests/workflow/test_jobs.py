"""Workers, locks and the estimate of the time left, each without Snakemake."""

import errno
import fcntl
import shutil
import subprocess
import sys
import threading
import time
from types import SimpleNamespace

import pytest

from undercount.commands.progress import Tracker
from undercount.errors import InputError
from undercount.fitting import compiling
from undercount.jobs.status import logged_cause
from undercount.processes import locks, workers
from undercount.processes.script_server import serve_scripts
from undercount.processes.worker import Request

PID = Request("os:getpid")


@pytest.fixture
def pool():
    started = workers.Workers()
    yield started
    started.stop()


def script(folder, line):
    (folder / "script.py").write_text(
        "import os\nfrom undercount.processes.worker import logged\n"
        f"with logged({str(folder / 'job.log')!r}):\n    {line}\n"
    )
    return str(folder / "script.py")


def test_a_worker_serves_script_after_script_and_outlives_a_failed_one(pool, tmp_path):
    first, prefix, log = pool.call(PID), serve_scripts(pool), tmp_path / "job.log"

    def run(line):
        command = f"{prefix} {sys.executable} {script(tmp_path, line)}"
        return subprocess.run(command, shell=True, capture_output=True, text=True)

    failed = run("1 / 0")
    assert failed.returncode == 1 and "ZeroDivisionError" in failed.stderr
    assert logged_cause(log).startswith("ZeroDivisionError: division by zero")
    assert run("print('in', os.getpid())").returncode == 0
    assert logged_cause(log) is None and f"in {first}\n" in log.read_text()
    assert subprocess.check_output(f"{prefix} echo as it is", shell=True) == b"as it is\n"


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("os._exit(9)", "ended with status 9."),
        ("os.kill(os.getpid(), 15)", "signal 15 (Terminated)."),
        ("os.kill(os.getpid(), 9)", "signal 9 (Killed), perhaps for lack of memory."),
    ],
)
def test_a_worker_that_dies_fails_its_job_alone(pool, tmp_path, line, cause):
    with pytest.raises(workers.JobError):
        pool.call(Request("undercount.processes.worker:run_script", (script(tmp_path, line),)))
    assert logged_cause(tmp_path / "job.log").endswith(cause)
    assert pool.call(PID)


def test_a_worker_that_has_grown_is_replaced(pool, monkeypatch):
    monkeypatch.setattr(workers, "RETIRE_ABOVE_BYTES", 0)
    assert pool.call(PID) != pool.call(PID)


def test_a_script_that_asks_for_a_new_process_has_one_with_its_modules(pool, tmp_path):
    warm = pool.call(PID)
    (tmp_path / "script.py").write_text(
        "import os, sys\nfrom undercount.processes.worker import require_a_new_process\n"
        "require_a_new_process('colorsys')\n"
        f"assert os.getpid() != {warm} and 'colorsys' in sys.modules\nopen({str(tmp_path / 'done')!r}, 'x')\n"
    )
    pool.call(Request("undercount.processes.worker:run_script", (str(tmp_path / "script.py"),)))
    assert (tmp_path / "done").exists() and pool.call(PID) == warm


def test_a_worker_starts_where_the_run_now_is(pool, tmp_path, monkeypatch):
    pool.begin_importing("no_such_module")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SET_LATER", "yes")
    assert pool.call(Request("os:getcwd")) == str(tmp_path.resolve())
    assert pool.call(Request("os:getenv", ("SET_LATER",))) == "yes"


def test_workers_are_still_to_be_had_once_their_origin_has_died(pool, monkeypatch):
    first = pool.call(PID)
    pool.begin_importing().stop()
    monkeypatch.setattr(workers, "RETIRE_ABOVE_BYTES", 0)
    assert pool.call(PID) == first != pool.call(PID)


def test_a_second_run_is_refused(tmp_path):
    with locks.locked(tmp_path / "run.lock", wait=False), pytest.raises(InputError, match="another run"):
        locks.hold_run_lock(tmp_path / "run.lock")


def test_a_file_system_without_locks_gives_a_warning(tmp_path, monkeypatch):
    def unsupported(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(fcntl, "flock", unsupported)
    assert "nothing stops a second run" in locks.hold_run_lock(tmp_path / "run.lock")


def test_jobs_compile_once_for_each_kind_of_node_and_again_if_the_cache_is_gone(tmp_path, monkeypatch):
    compiled = []

    def run(name):
        time.sleep(0.02)
        compiled.append(name)

    def start_four_jobs_on(node):
        monkeypatch.setattr(compiling, "cache_folder", lambda: tmp_path / node)
        needs = [{"sampler": "sampler", model: model} for model in 2 * ["wang_seiahr", "wei_seirq"]]
        jobs = [
            threading.Thread(target=compiling.compile_missing, args=(pieces, run, True)) for pieces in needs
        ]
        compiled.clear()
        for job in jobs:
            job.start()
        for job in jobs:
            job.join()
        return sorted(compiled)

    everything = ["sampler", "wang_seiahr", "wei_seirq"]
    assert start_four_jobs_on("old") == everything
    assert start_four_jobs_on("new") == everything
    assert start_four_jobs_on("old") == []
    shutil.rmtree(tmp_path / "old")
    assert start_four_jobs_on("old") == everything


def test_the_time_left_follows_the_jobs_that_have_been_timed():
    clock = SimpleNamespace(now=0.0)
    tracker = Tracker(lambda: clock.now)
    tracker.plan({"fit": 10, "total": 10})
    for first in (0, 2):
        tracker.start(first, "fit")
        tracker.start(first + 1, "fit")
        clock.now += 30
        tracker.finish(first)
        tracker.finish(first + 1)
    tracker.start(4, "fit")
    assert tracker.label == "Fitting (4 of 10)"
    assert tracker.seconds_left() == 6 * 30 / 2
