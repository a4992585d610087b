# Takes the raw series, and any line list or stratified counts. Gives what needs no model: R(t) and descriptions.


rule describe:
    input:
        raw=rules.ingest.output[0],
    output:
        rt=f"{WORK}/model-free-rt.csv",
        notes=f"{WORK}/data-notes.csv",
        descriptive=f"{TABLES}/descriptive.csv",
        missing=f"{TABLES}/descriptive_missing.csv",
    log:
        f"{LOGS}/describe.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        context=literal(PLAN.context),
        code=PLAN.code("tables"),
    script:
        "../scripts/describe.py"
