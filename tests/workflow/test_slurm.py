"""The real SLURM daemons, in network and mount namespaces of their own."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from support import ROOT
from workflows import BIN, RESULTS, draws, environment, require, run, write_study


def test_a_cancelled_chain_is_retried_and_the_results_equal_a_local_runs(tmp_path):
    tools = ("slurmctld", "slurmd", "munged", "unshare", "ip")
    require(os.geteuid() == 0 and all(map(shutil.which, tools)), "root, SLURM, munge and iproute2")
    require(
        subprocess.run(["unshare", "-n", "-m", "true"], capture_output=True).returncode == 0, "namespaces"
    )
    study = {"sampler": {"chains": 2, "min_iterations": 1_200_000}, "save_every_seconds": 0.2}
    cluster, local = write_study(tmp_path / "cluster", **study), write_study(tmp_path / "local", **study)
    workflow = [
        BIN / "snakemake",
        "--snakefile",
        ROOT / "Snakefile",
        "--profile",
        ROOT / "profiles/slurm",
        "--seconds-between-status-checks",
        "2",
    ]
    # A socket's path must be short.
    with (
        tempfile.TemporaryDirectory(dir="/tmp", ignore_cleanup_errors=True) as home,
        open(tmp_path / "output", "w+") as log,
    ):
        sandbox = [
            "timeout",
            "-k",
            "10",
            "480",
            "unshare",
            "-n",
            "-m",
            "bash",
            Path(__file__).with_name("slurm_sandbox.sh"),
            home,
        ]
        status = subprocess.call(
            [*sandbox, *workflow], cwd=cluster, env=environment(), stdout=log, stderr=log
        )
    output = (tmp_path / "output").read_text()
    assert status == 0, output[-6000:]
    assert "Cancelled job" in output and "Trying to restart" in output
    assert "mem_mb=1600" in output and "runtime=60" in output
    assert any("Resuming" in log.read_text() for log in cluster.glob("results/*/logs/**/chain-*.log"))
    run(local)
    assert draws(cluster) == draws(local)
    for table in (local / RESULTS / "tables").iterdir():
        assert table.read_bytes() == (cluster / RESULTS / "tables" / table.name).read_bytes(), table.name
