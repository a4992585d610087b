from pathlib import Path

from undercount.pipeline.job import logged
from undercount.pipeline.publish import publish_job

with logged(snakemake):
    publish_job(Path(snakemake.input.draft), Path(snakemake.output[0]), snakemake.params.strict)
