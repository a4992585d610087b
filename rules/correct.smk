# Takes the raw series. Gives one corrected slice per fit, and every changed value with its reason.


rule correct:
    input:
        raw=rules.ingest.output[0],
    output:
        slices=f"{WORK}/slices.json",
        corrections=report(f"{TABLES}/corrections.csv", category="Tables"),
        series=f"{TABLES}/series.csv",
    log:
        f"{LOGS}/correct.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        context=literal(PLAN.context),
        code=PLAN.code("correct"),
    script:
        "../scripts/correct.py"
