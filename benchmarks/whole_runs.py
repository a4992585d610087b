"""The workflow from cold and with nothing to do, and how costs grow with size."""

import datetime as dt
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
import timeit
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import yaml
from against_peers import ROOT, wuhan
from line_list import measure as measure_line_list

from undercount.inference.particle_filter import filter_once, new_swarm
from undercount.inference.streams import new_stream
from undercount.models import build_model
from undercount.study.fit_data import Daily

BIN, FIRST_DAY = Path(sys.executable).parent, dt.date(2021, 1, 1)
# A child's peak memory starts at its parent's, so commands are measured from a small process.
MEASURE = (
    "import resource as r, subprocess as s, sys; status = s.call(sys.argv[1:], stderr=s.STDOUT); "
    "print(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss); sys.exit(status)"
)


class Cost(NamedTuple):
    seconds: float
    # Of the largest single process.
    megabytes: float
    output: str


def _measure(folder: str, *command: Any, **variables: str) -> Cost:
    began = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-c", MEASURE, *command],
        cwd=folder,
        env=os.environ | variables,
        capture_output=True,
        text=True,
    )
    if done.returncode:
        raise RuntimeError(done.stdout[-4000:])
    return Cost(time.perf_counter() - began, int(done.stdout.split()[-1]) / 1024, done.stdout)


def _snakemake(folder: str, *flags: str, **variables: str) -> Cost:
    return _measure(
        folder, BIN / "snakemake", "--snakefile", ROOT / "Snakefile", "--cores", "2", *flags, **variables
    )


def study() -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(ROOT / "data", f"{folder}/data")
        cold = _snakemake(folder, NUMBA_CACHE_DIR=f"{folder}/empty-cache")
        idle = _snakemake(folder)
        slowest: dict[str, float] = {}
        for path in Path(folder).glob("results/*/logs/**/*.tsv"):
            rule = path.stem.split("-")[0]
            slowest[rule] = max(slowest.get(rule, 0), float(path.read_text().splitlines()[1].split()[0]))
    if "Nothing to be done" not in idle.output or "fits converged" not in cold.output:
        raise AssertionError("the study did not converge, or was not up to date afterwards")
    return {
        "default study from cold, seconds": {
            "value": cold.seconds,
            "at_most": 360,
            "slowest_job_seconds": slowest,
        },
        "its largest process, MB": {"value": cold.megabytes, "at_most": 500},
        "a run with nothing to do, seconds": {"value": idle.seconds, "at_most": 5},
    }


def _dry_run(locations: int) -> Cost:
    with tempfile.TemporaryDirectory() as folder:
        counts = np.random.default_rng(0).poisson(
            300 * np.exp(-(((np.arange(80) - 35) / 22) ** 2)), (locations, 80)
        )
        rows = (
            f"{FIRST_DAY + dt.timedelta(day)},p{place},{count}\n"
            for (place, day), count in np.ndenumerate(counts)
        )
        Path(folder, "cases.csv").write_text("date,place,cases\n" + "".join(rows))
        config = {
            "name": "many",
            "series": {"cases": {"file": "cases.csv"}},
            "timeline": [{"name": "closure", "date": FIRST_DAY + dt.timedelta(22)}],
            "locations": {
                f"p{place}": {"population": 1e6, "where": {"place": f"p{place}"}}
                for place in range(locations)
            },
        }
        Path(folder, "study.yaml").write_text(yaml.safe_dump(config))
        return _snakemake(folder, "--dry-run", "--quiet", "rules")


def _filter_seconds(days: int, particles: int) -> float:
    data = wuhan("liang_seiqr/robust").data
    end, level = (
        data.start + dt.timedelta(days - 1),
        Daily(start=data.start, counts=[500] * days, spans=[1] * days),
    )
    changes = {
        "series": {"cases": level},
        "end": end,
        "until": end,
        "events": [],
        "population": 1e10,
        "priors": {"r": 1, "initial_cases": 500},
    }
    target = build_model(data.model_copy(update=changes)).target()
    theta, swarm, stream = (
        np.array([prior.at(0) for prior in target.priors.values()]),
        new_swarm(target, particles),
        new_stream(1),
    )
    return min(
        timeit.repeat(
            lambda: filter_once(target, theta, swarm, stream), number=1, repeat=60, timer=time.process_time
        )
    )


def scaling() -> dict[str, Any]:
    few, many = _dry_run(20), _dry_run(200)
    jobs = int(re.findall(r"total\s+(\d+)", many.output)[0])
    return {
        "ten times the days, cost of a filter pass": {
            "ratio": _filter_seconds(1000, 100) / _filter_seconds(100, 100),
            "at_most": 12,
        },
        "ten times the particles": {
            "ratio": _filter_seconds(100, 1000) / _filter_seconds(100, 100),
            "at_most": 12,
        },
        "ten times the locations, cost of planning": {"ratio": many.seconds / few.seconds, "at_most": 12},
        "dry run of 200 locations, seconds": {
            "value": many.seconds,
            "at_most": 60,
            "jobs": jobs,
            "megabytes": many.megabytes,
        },
    }


def line_list() -> dict[str, Any]:
    found = measure_line_list()
    return {
        "line list of a million rows, seconds": {"value": found["seconds"], "at_most": 30},
        "the same with timestamps, seconds": {"value": found["timestamp_seconds"], "at_most": 30},
        "line list of a million rows, MB": {
            "value": max(found["peak_mb"], found["timestamp_peak_mb"]),
            "at_most": 2000,
        },
        "ten times the rows": {"ratio": found["ratio_for_10x_rows"], "at_most": 12},
    }
