# Takes the raw series. Gives every value that a fit's slice changes, with its reason.


rule correct:
    input:
        raw=rules.ingest.output[0],
    output:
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
