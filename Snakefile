from snakemake.utils import min_version

min_version("9.20")


# Only here to show where a module's `prefix:` puts the results, which the plan must know.
rule results_folder:
    input:
        "results",


include: "rules/common.smk"
include: "rules/ingest.smk"
include: "rules/fit.smk"
include: "rules/compare.smk"
include: "rules/forecast.smk"
include: "rules/report.smk"
include: "rules/figures.smk"
include: "rules/calibrate.smk"


rule all:
    default_target: True
    input:
        rules.publish.output,
        [*rules.figures.output, *rules.diagnostics.output] if PLAN.study.illustrated else [],
        rules.first_findings.output if HAS_OTHER_FITS else [],


rule calibrate:
    input:
        rules.calibration_tables.output,
