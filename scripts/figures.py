"""Draw the main figures with matplotlib, as PDF and PNG with their captions."""

from undercount.files import write_text
from undercount.jobs.job import logged_job
from undercount.processes.worker import require_a_new_process
from undercount.report.paper import export_figures

require_a_new_process("undercount.report.paper", "undercount.figures.paper")
with logged_job(snakemake) as job:
    written = export_figures(job.input["provenance"].parent, job.params["locations"], job.input["folder"])
    write_text(job.output["written"], "".join(f"{path.name}\n" for path in written))
