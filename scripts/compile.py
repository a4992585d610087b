from pathlib import Path

from undercount.pipeline.job import logged
from undercount.pipeline.warm_up import compile_models

with logged(snakemake):
    compile_models(Path(snakemake.input.slices))
