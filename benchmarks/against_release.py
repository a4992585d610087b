"""Against the last release and the first, on the same cores. The Makefile installs both."""

import csv
import json
import shutil
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import fmean

from fit_times import MODELS
from measuring import MOST_MEGABYTES, ROOT, UNDERCOUNT, Cost, Options, measure
from shared import Result, public_file

RELEASE, FIRST_RELEASE = ROOT / ".venv-release/bin", ROOT / ".venv-first-release/bin"
# As in the README, less `--disease`, which the first release lacks. COVID-19 is assumed without it.
ITALY = "--date data --count totale_casi --cumulative --to 2020-05-03 --population 60400000 --intervention 2020-03-11"
# A toy run stops when it has read the data.
TOY_FLAGS = ("--until", "correct")
README_TURNS = 3


def _own_package(program: Path) -> dict[str, str]:
    """Variables that keep a release from importing this checkout."""
    return {} if program.parent == UNDERCOUNT.parent else {"PYTHONPATH": ""}


def _init_and_run(program: Path, home: Path, init_flags: list[str], options: Options) -> Cost:
    """In a new folder. The compile cache is `home`'s, so the first call there is cold and the next is warm."""
    variables = {"NUMBA_CACHE_DIR": home / "cache", **_own_package(program)}
    shutil.rmtree(home / "study", ignore_errors=True)
    home.mkdir(exist_ok=True)
    init = measure(home, program, "init", "study", *init_flags, **variables)
    flags = ["--cores", options.cores, *(TOY_FLAGS if options.is_toy else ())]
    run = measure(home, program, "run", "study", *flags, **variables)
    megabytes = max(init.megabytes, run.megabytes)
    return Cost(init.seconds + run.seconds, init.cpu_seconds + run.cpu_seconds, megabytes, run.output)


def _mean(costs: list[Cost]) -> Cost:
    """With the most memory of any."""
    return Cost(
        seconds=fmean(cost.seconds for cost in costs),
        cpu_seconds=fmean(cost.cpu_seconds for cost in costs),
        megabytes=max(cost.megabytes for cost in costs),
        output="".join(cost.output for cost in costs),
    )


def _fits(home: Path) -> list[dict[str, str]]:
    tables = home.glob("study/results/*/tables/fits.csv")
    return [fit for table in tables for fit in csv.DictReader(table.read_text(encoding="utf-8").splitlines())]


def _compared(task: str, release: Cost, ours: Cost, target: float) -> list[Result]:
    return [
        Result(task, "the release, seconds", release.seconds),
        Result(task, "now, seconds", ours.seconds),
        Result(task, "times as fast", release.seconds / ours.seconds, at_least=target),
        Result(task, "the release, CPU seconds", release.cpu_seconds),
        Result(task, "now, CPU seconds", ours.cpu_seconds),
        Result(task, "largest process, MB", ours.megabytes, at_most=MOST_MEGABYTES),
    ]


def _nothing_dropped(task: str, release: Path, ours: Path) -> list[Result]:
    """`init` now gives sensitivity runs and backtests to the leading model alone, so those are counted and not held."""
    then, now = _fits(release), _fits(ours)
    mains_then, mains_now = (sum(fit["role"] == "main" for fit in fits) for fits in (then, now))
    return [
        Result(task, "main fits", mains_now, at_least=mains_then),
        Result(task, "all fits, the release", len(then)),
        Result(task, "all fits, now", len(now)),
        Result(task, "fits that did not converge", sum(fit["converged"] != "True" for fit in now), at_most=0),
    ]


def _draws_per_second(python: Path, arguments: list[object]) -> dict[str, float]:
    script = Path(__file__).with_name("effective_draws.py")
    found = json.loads(
        measure(ROOT, python, script, *arguments, **_own_package(python)).output.splitlines()[-1]
    )
    if Path(found["package"]).is_relative_to(ROOT / "src") != (python.parent == UNDERCOUNT.parent):
        raise AssertionError(f"{python} ran the wrong version, {found['package']}")
    return found["draws_per_second"]


def draws(options: Options) -> list[Result]:
    """The two run at the same time, so that a slow minute of the machine slows both."""
    seeds, models = (1, MODELS[:1]) if options.is_toy else (4, MODELS)
    arguments = [public_file("italy-national.csv", options.mirror), seeds, *models]
    with ThreadPoolExecutor(2) as pool:
        then, now = pool.map(_draws_per_second, (RELEASE / "python", Path(sys.executable)), [arguments] * 2)
    results = []
    for model in models:
        task = f"Italy's first 69 days, {model}"
        results += [
            Result(task, "the release, ESS per CPU second", then[model]),
            Result(task, "now, ESS per CPU second", now[model]),
            Result(task, "over the release's", now[model] / then[model], at_least=1),
        ]
    return results


def readme(options: Options) -> list[Result]:
    task = "The README's example, cold"
    flags = [
        "--data",
        str(public_file("italy-national.csv", options.mirror)),
        *ITALY.split(),
        "--disease",
        "covid-19",
    ]
    then, now = [], []
    with tempfile.TemporaryDirectory() as folder:
        # In turns, since a machine's speed can change from one minute to the next.
        for turn in range(1 if options.is_toy else README_TURNS):
            release, ours = Path(folder, f"release-{turn}"), Path(folder, f"ours-{turn}")
            then.append(_init_and_run(RELEASE / "undercount", release, flags, options))
            now.append(_init_and_run(UNDERCOUNT, ours, flags, options))
        return [*_compared(task, _mean(then), _mean(now), target=1.5), *_nothing_dropped(task, release, ours)]


def italy(options: Options) -> list[Result]:
    flags = ["--data", str(public_file("italy-national.csv", options.mirror)), *ITALY.split()]
    results = []
    with tempfile.TemporaryDirectory() as folder:
        release, ours = Path(folder, "release"), Path(folder, "ours")
        for cache, target in (("cold", 3), ("warm", 6)):
            then = _init_and_run(FIRST_RELEASE / "undercount", release, flags, options)
            now = _init_and_run(UNDERCOUNT, ours, flags, options)
            results += _compared(f"Italy, {cache}", then, now, target)
        return results + _nothing_dropped("Italy", release, ours)


def default_study(options: Options) -> list[Result]:
    task = "The default study, cold"
    with tempfile.TemporaryDirectory() as folder:
        release, ours = Path(folder, "release"), Path(folder, "ours")
        then = _init_and_run(FIRST_RELEASE / "undercount", release, [], options)
        now = _init_and_run(UNDERCOUNT, ours, [], options)
        idle = measure(ours, UNDERCOUNT, "run", "study", *(TOY_FLAGS if options.is_toy else ()))
        if "localrule" in idle.output:
            raise AssertionError("the study was not up to date after its run")
        return [
            *_compared(task, then, now, target=2),
            *_nothing_dropped(task, release, ours),
            Result("A run with nothing to do", "seconds", idle.seconds, at_most=5),
        ]
