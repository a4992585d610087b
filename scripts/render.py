from pathlib import Path

from undercount.page import render_report
from undercount.pipeline.job import logged

with logged(snakemake):
    results = Path(snakemake.input.provenance).parent
    render_report(results, Path(snakemake.output.page), Path(snakemake.output.figures))
