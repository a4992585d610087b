# Takes the plan's slices. Gives each fit's posterior, verdict and summary, for main fits, sensitivity runs and
# backtests alike. A fit that does not converge is marked, and the run goes on.
#
# The pilot and chains lie in a folder that is named after the fit's slice and its model's code. On a cluster each of
# them is a job. On one machine the rule `fit` does them and `collect` in one.


rule compile:
    output:
        touch(f"{WORK}/compiled/{{model}}/{{family}}/{{fingerprint}}"),
    log:
        f"{LOGS}/compile/{{model}}/{{family}}-{{fingerprint}}.log",
    priority: FIRST + 1
    conda:
        ENVIRONMENT
    threads: lambda wildcards: SESSION.compile_threads(wildcards.family)
    resources:
        **needs(mem_mb=1000),
    params:
        example=lambda wildcards: PLAN.example(wildcards.model, wildcards.family),
    script:
        "../scripts/compile.py"


# With `pool: true`: one job learns from the surveyed locations' fits of a model, and each of the others reads it.
rule pool:
    input:
        donors=lambda wildcards: [
            f"{RESULTS}/fits/{donor.folder}/posterior.nc" for donor in PLAN.pools[wildcards.pool].donors
        ],
    output:
        pooled_prior=f"{WORK}/pools/{{pool}}/{{fingerprint}}.json",
    log:
        f"{LOGS}/pools/{{pool}}/{{fingerprint}}.log",
    wildcard_constraints:
        pool="[^/]+/[^/]+",
    priority: FIRST
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **needs(mem_mb=800),
    script:
        "../scripts/pool.py"


rule pilot:
    input:
        compiled=from_data(lambda wildcards: PLAN.compiled(PLAN.fits[wildcards.fit].fit)),
        pooled_prior=from_data(lambda wildcards: PLAN.pooled_prior(wildcards.fit)),
    output:
        pilot=f"{WORK}/fits/{{fit}}/{{fingerprint}}/pilot.bin",
    log:
        f"{LOGS}/{{fit}}/{{fingerprint}}/pilot.log",
    priority: fit_priority
    conda:
        ENVIRONMENT
    resources:
        **needs(mem_mb=800),
    params:
        slice=lambda wildcards: PLAN.file(wildcards.fingerprint),
    script:
        "../scripts/pilot.py"


rule chain:
    input:
        pilot=from_data(lambda wildcards: rules.pilot.output.pilot.format(**wildcards)),
    output:
        chain=f"{WORK}/fits/{{fit}}/{{fingerprint}}/chain-{{number}}.bin",
    log:
        f"{LOGS}/{{fit}}/{{fingerprint}}/chain-{{number}}.log",
    priority: fit_priority
    conda:
        ENVIRONMENT
    resources:
        **needs(mem_mb=800),
    script:
        "../scripts/chain.py"


# A new slice is a new file, so a change is noticed even without Snakemake's records of earlier runs.
rule collect:
    input:
        slice=from_data(lambda wildcards: PLAN.slice(wildcards.fit)),
        pilot=from_data(lambda wildcards: PLAN.pilot(wildcards.fit)),
        chains=from_data(lambda wildcards: PLAN.chains(wildcards.fit)),
    output:
        posterior=f"{RESULTS}/fits/{{fit}}/posterior.nc",
        verdict=f"{WORK}/fits/{{fit}}/verdict.bin",
    log:
        f"{LOGS}/{{fit}}/collect.log",
    priority: fit_priority
    group:
        "finish"
    conda:
        ENVIRONMENT
    resources:
        **needs(mem_mb=800),
    params:
        code=PLAN.code("collect"),
    script:
        "../scripts/collect.py"


rule summarise:
    input:
        posterior=f"{RESULTS}/fits/{{fit}}/posterior.nc",
    output:
        summary=f"{WORK}/fits/{{fit}}/summary.bin",
    log:
        f"{LOGS}/{{fit}}/summarise.log",
    priority: fit_priority
    group:
        "finish"
    conda:
        ENVIRONMENT
    resources:
        **needs(mem_mb=800),
    params:
        scenarios=lambda wildcards: PLAN.scenarios(wildcards.fit),
        role=lambda wildcards: PLAN.fits[wildcards.fit].role,
        code=PLAN.code("summarise"),
    script:
        "../scripts/summarise.py"


if not SESSION.splits_fits:

    ruleorder: fit > collect

    rule fit:
        input:
            slice=from_data(lambda wildcards: PLAN.slice(wildcards.fit)),
            compiled=from_data(lambda wildcards: PLAN.compiled(PLAN.fits[wildcards.fit].fit)),
            pooled_prior=from_data(lambda wildcards: PLAN.pooled_prior(wildcards.fit)),
        output:
            posterior=f"{RESULTS}/fits/{{fit}}/posterior.nc",
            verdict=f"{WORK}/fits/{{fit}}/verdict.bin",
        log:
            f"{LOGS}/{{fit}}/fit.log",
        priority: fit_priority
        conda:
            ENVIRONMENT
        threads: lambda wildcards: SESSION.fit_threads(PLAN.fits[wildcards.fit].fit.sampler.chains)
        resources:
            **needs(mem_mb=800),
        params:
            code=PLAN.code("collect"),
        script:
            "../scripts/fit.py"
