"""Write what the report of the main fits alone would open with, and keep their tables for the diagnostics."""

import shutil

from undercount.jobs.job import logged_job, write_tables
from undercount.jobs.publish import write_provenance
from undercount.jobs.tabulate import tabulate
from undercount.report import write_findings
from undercount.study.schema import Backtests
from undercount.tidy import read_table

with logged_job(snakemake) as job:
    context = job.context
    mains_alone = context.study.model_copy(update={"sensitivity": [], "backtests": Backtests()})
    rt, notes = read_table(job.input["rt"]), read_table(job.input["notes"])
    tables = tabulate(mains_alone, job.input["summaries"], job.input["verdicts"], rt, notes)
    results = job.output["record"].parent
    write_tables(tables, results / "tables")
    for table in job.input["tables"]:
        shutil.copy(table, results / "tables")
    write_provenance(context, job.input["seeds"], results)
    write_findings(results, job.output["findings"])
