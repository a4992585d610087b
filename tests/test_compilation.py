"""The compile cache, when it is damaged or cannot be written. Each step is a process of its own, as in a run."""

import os
import subprocess
import sys
from pathlib import Path

from undercount.cache_place import RUN_FOLDER

PROGRAM = """
from undercount.compilation import compiled
from undercount.inference.autodiff.routines import generated

@compiled
def double(x):
    return 2 * x

@compiled
def halve(x):
    return x / 2

def make():
    from undercount.inference.autodiff.machine_code import compile_listings
    made.append(True)
    return compile_listings({})

made = []
generated("nothing", make)
print(double(3), halve(3.0), sum(sum(each.stats.cache_hits.values()) for each in (double, halve)) + (not made))
"""


def run(folder, program, **settings):
    (folder / "program.py").write_text(program)
    environment = {key: value for key, value in os.environ.items() if key != RUN_FOLDER}
    environment |= {key: str(value) for key, value in settings.items()}
    done = subprocess.run(
        [sys.executable, "program.py"], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done


def test_a_truncated_file_is_compiled_again_and_then_kept(tmp_path):
    cache = tmp_path / "cache"
    assert run(tmp_path, PROGRAM, NUMBA_CACHE_DIR=cache).stdout.split() == ["6", "1.5", "0"]
    (code,), (index,) = cache.rglob("*double*.nbc"), cache.rglob("*halve*.nbi")
    os.truncate(code, code.stat().st_size // 2)
    os.truncate(index, 0)
    (routines,) = cache.rglob("routines-*")
    os.truncate(routines, routines.stat().st_size // 2)
    assert run(tmp_path, PROGRAM, NUMBA_CACHE_DIR=cache).stdout.split() == ["6", "1.5", "0"]
    assert run(tmp_path, PROGRAM, NUMBA_CACHE_DIR=cache).stdout.split() == ["6", "1.5", "3"]


def test_with_no_usable_cache_processes_share_one_folder_that_is_removed(tmp_path):
    program = """
from undercount.compilation import cache_folder
from undercount.processes.worker import Request
from undercount.processes.workers import Workers

print(cache_folder())
workers = Workers()
print(workers.call(Request("undercount.compilation:cache_folder")))
workers.stop()
"""
    (blocked := tmp_path / "file").touch()
    (temporary := tmp_path / "tmp").mkdir()
    done = run(tmp_path, program, NUMBA_CACHE_DIR=blocked, XDG_CACHE_HOME=blocked, TMPDIR=temporary)
    ours, workers = done.stdout.splitlines()
    assert ours == workers and Path(ours).is_relative_to(temporary)
    assert done.stderr.count("Set NUMBA_CACHE_DIR") == 1
    assert not list(temporary.iterdir())
