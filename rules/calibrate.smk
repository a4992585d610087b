# Takes the study's timings and calibration settings. Gives ranks of known truths among posterior draws.


rule calibration_batch:
    input:
        after_download(
            lambda wildcards: sorted(
                {PLAN.compiled(spec.fit) for spec in PLAN.fits.values() if spec.variant == "robust"}
            )
        ),
    output:
        f"{WORK}/calibration/{{case}}/{{number}}.csv",
    log:
        f"{LOGS}/calibration/{{case}}/{{number}}.log",
    benchmark:
        f"{LOGS}/calibration/{{case}}/{{number}}.tsv"
    wildcard_constraints:
        case="[^/]+",
    conda:
        ENVIRONMENT
    params:
        design=lambda wildcards: PLAN.calibration_cases[wildcards.case],
    script:
        "../scripts/calibration_batch.py"


rule calibration_tables:
    input:
        expand(
            rules.calibration_batch.output[0], case=PLAN.calibration_cases, number=PLAN.calibration_batches
        ),
    output:
        summary=f"{TABLES}/calibration.csv",
        ranks=f"{TABLES}/calibration_ranks.csv",
    log:
        f"{LOGS}/calibration/tables.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        code=PLAN.code("tables"),
    script:
        "../scripts/calibration_tables.py"
