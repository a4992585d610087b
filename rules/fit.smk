# Takes the plan's slices. Gives chains, for main fits, sensitivity runs and backtests alike.
# A fit's folder is named after its slice and its model's code, and nothing else may cause a refit. So no rule that
# reads data lies upstream, not even through `ancient`: Snakemake would then overlook changes downstream of it.


rule compile:
    output:
        touch(f"{WORK}/compiled/{{model}}/{{family}}/{{fingerprint}}"),
    log:
        f"{LOGS}/compile/{{model}}/{{family}}-{{fingerprint}}.log",
    conda:
        ENVIRONMENT
    params:
        plan=PLAN.file,
    script:
        "../scripts/compile.py"


rule pilot:
    input:
        lambda wildcards: PLAN.compiled(PLAN.fits[wildcards.fit].fit),
    output:
        f"{WORK}/fits/{{fit}}/{{fingerprint}}/pilot.bin",
    log:
        f"{LOGS}/{{fit}}/{{fingerprint}}/pilot.log",
    benchmark:
        f"{LOGS}/{{fit}}/{{fingerprint}}/pilot.tsv"
    conda:
        ENVIRONMENT
    params:
        plan=PLAN.file,
    script:
        "../scripts/pilot.py"


rule chain:
    input:
        pilot=rules.pilot.output[0],
    output:
        f"{WORK}/fits/{{fit}}/{{fingerprint}}/chain-{{number}}.bin",
    log:
        f"{LOGS}/{{fit}}/{{fingerprint}}/chain-{{number}}.log",
    conda:
        ENVIRONMENT
    script:
        "../scripts/chain.py"
