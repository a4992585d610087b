from snakemake.utils import min_version

min_version("9.20")


include: "rules/common.smk"
include: "rules/ingest.smk"
include: "rules/correct.smk"
include: "rules/describe.smk"
include: "rules/fit.smk"
include: "rules/converge.smk"
include: "rules/project.smk"
include: "rules/compare.smk"
include: "rules/report.smk"
include: "rules/calibrate.smk"


rule all:
    default_target: True
    input:
        rules.publish.output,
        # Named here so that a changed fit is redone even without Snakemake's records of earlier runs.
        after_download(lambda wildcards: [f"{PLAN.work(fit)}/pilot.bin" for fit in PLAN.fits]),


rule calibrate:
    input:
        rules.calibration_tables.output,
