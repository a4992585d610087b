"""`undercount run`: the installed workflow, in a study's folder."""

import argparse
import contextlib
import sys
from pathlib import Path

from undercount.commands.init import STUDY_FILE
from undercount.errors import InputError
from undercount.sources import WORKFLOW

# With one of these, the user has said how many jobs may run.
CORE_FLAGS = ("-c", "--cores", "-j", "--jobs", "--profile", "--executor")


def add_to(parser: argparse.ArgumentParser) -> None:
    parser.usage = "undercount run [DIR] [Snakemake's flags and targets]"
    parser.epilog = (
        f"DIR holds {STUDY_FILE}, and is the current folder by default. `--profile slurm` runs on SLURM."
    )


def _resolved(flags: list[str]) -> list[str]:
    """Paths are taken from where the user stands, and a bare profile's name from the installed workflow."""
    resolved = []
    for previous, flag in zip(["", *flags], flags, strict=False):
        if (
            previous == "--profile"
            and not Path(flag).exists()
            and (WORKFLOW / "profiles" / Path(flag).name).is_dir()
        ):
            flag = str(WORKFLOW / "profiles" / Path(flag).name)
        elif previous in ("--profile", "--configfile", "--configfiles") and Path(flag).exists():
            flag = str(Path(flag).resolve())
        elif flag.startswith("mirror=") and (mirror := Path(flag.removeprefix("mirror="))).exists():
            flag = f"mirror={mirror.resolve()}"
        resolved.append(flag)
    return resolved


def run(arguments: argparse.Namespace) -> int:
    from undercount.commands.watching import watch
    from undercount.study.load import read_study_file

    flags = list(arguments.flags)
    has_directory = (
        bool(flags) and not flags[0].startswith("-") and (flags[0] != "calibrate" or Path(flags[0]).is_dir())
    )
    directory = Path(flags.pop(0) if has_directory else ".")
    if not directory.is_dir():
        raise InputError(f"{directory} is not a folder. Create the study with `undercount init {directory}`.")
    flags = _resolved(flags)
    if not any(flag.startswith(CORE_FLAGS) for flag in flags):
        flags += ["--cores", "all"]
    with contextlib.chdir(directory):
        if not any(flag.startswith("--configfile") for flag in flags):
            # Snakemake would run the bundled study in place of a missing one, and explains bad YAML poorly.
            studies = [Path(STUDY_FILE), Path("config/config.yaml")]
            study = next(filter(Path.is_file, studies), Path(STUDY_FILE))
            if not isinstance(read_study_file(study), dict):
                raise InputError(f"{study}: a study file is a set of keys, such as `name:` and `locations:`.")
        return watch(
            [
                sys.executable,
                "-m",
                "undercount.jobs.launch",
                "--snakefile",
                str(WORKFLOW / "Snakefile"),
                *flags,
            ]
        )
