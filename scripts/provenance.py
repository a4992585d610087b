from pathlib import Path

from undercount.pipeline.job import Context, logged
from undercount.pipeline.publish import provenance_job

with logged(snakemake):
    results = Path(snakemake.output.record).parent
    provenance_job(Context.parse(snakemake.params.context), Path(snakemake.params.plan), results)
