import json
from pathlib import Path

from undercount.compilation import start_without_blas
from undercount.pipeline import work_files
from undercount.pipeline.job import logged
from undercount.pipeline.posterior import read_posterior
from undercount.pipeline.summarise import summarise
from undercount.study.schema import Scenario

with logged(snakemake):
    start_without_blas()
    scenarios = [Scenario(**written) for written in json.loads(snakemake.params.scenarios)]
    posterior = read_posterior(Path(snakemake.input.posterior))
    work_files.save(snakemake.output[0], summarise(posterior, scenarios, snakemake.params.role))
