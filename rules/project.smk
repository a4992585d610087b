# Takes a posterior and the scenarios. Gives that fit's estimates, paths, counterfactuals, forecasts and checks.


rule summarise:
    input:
        posterior=rules.collect.output.posterior,
    output:
        f"{WORK}/fits/{{fit}}/summary.bin",
    log:
        f"{LOGS}/{{fit}}/summarise.log",
    conda:
        ENVIRONMENT
    params:
        scenarios=lambda wildcards: PLAN.scenarios(wildcards.fit),
        role=lambda wildcards: PLAN.fits[wildcards.fit].role,
        code=PLAN.code("summarise"),
    script:
        "../scripts/summarise.py"
