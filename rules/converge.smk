# Takes a fit's chains. Gives its posterior and a verdict. A fit that fails is marked, and the run goes on.


rule collect:
    input:
        pilot=after_download(lambda wildcards: f"{PLAN.work(wildcards.fit)}/pilot.bin"),
        chains=after_download(lambda wildcards: PLAN.chains(wildcards.fit)),
    output:
        posterior=f"{RESULTS}/fits/{{fit}}/posterior.nc",
        verdict=f"{WORK}/fits/{{fit}}/verdict.bin",
    log:
        f"{LOGS}/{{fit}}/collect.log",
    conda:
        ENVIRONMENT
    params:
        code=PLAN.code("collect"),
    script:
        "../scripts/collect.py"
