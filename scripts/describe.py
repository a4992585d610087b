from undercount.pipeline.describe import describe
from undercount.pipeline.ingest import RawData
from undercount.pipeline.job import Context, logged
from undercount.tidy import write_table

with logged(snakemake):
    tables = describe(Context.parse(snakemake.params.context), RawData.load(snakemake.input.raw))
    for name, table in tables.items():
        write_table(table, snakemake.output[name])
