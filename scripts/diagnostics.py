"""Show each main fit's chains and compare the models by leave-one-out. No other job imports ArviZ."""

from undercount.jobs.job import logged_job
from undercount.processes.worker import require_a_new_process
from undercount.report.diagnostics import write_diagnostics

require_a_new_process("undercount.report.paper", "undercount.figures.paper")
with logged_job(snakemake) as job:
    results, page = job.input["provenance"].parent, job.output["page"]
    write_diagnostics(
        results, job.params["locations"], page, job.output["leave_one_out"], page.parent / "fits"
    )
