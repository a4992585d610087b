"""When a run begins to compile before Snakemake has read its study."""

import pytest

from undercount.jobs.launch import is_plain_run


@pytest.mark.parametrize(
    ("flags", "is_plain"),
    [
        ("--cores all", True),
        ("-c 2", True),
        ("--cores 1", False),
        ("--dry-run --cores all", False),
        ("--cores 2 --until correct", False),
        ("--profile slurm", False),
    ],
)
def test_only_a_run_of_all_jobs_on_several_cores_here_does(flags, is_plain):
    assert is_plain_run(["--snakefile", "Snakefile", *flags.split()]) == is_plain
