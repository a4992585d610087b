# Takes the slices. Gives chains, for main fits, sensitivity runs and backtests alike.
# A fit's folder is named after its slice and its model's code. Nothing else may cause a refit, hence `ancient`.


rule compile:
    input:
        slices=ancient(rules.correct.output.slices),
    output:
        touch(f"{WORK}/compiled"),
    log:
        f"{LOGS}/compile.log",
    benchmark:
        f"{LOGS}/compile.tsv"
    conda:
        ENVIRONMENT
    params:
        code=PLAN.code("compile"),
        models=sorted({f"{spec.fit.model} {spec.fit.variant}" for spec in PLAN.fits.values()}),
    script:
        "../scripts/compile.py"


rule pilot:
    input:
        slices=ancient(rules.correct.output.slices),
        compiled=ancient(rules.compile.output[0]),
    output:
        f"{WORK}/fits/{{fit}}/{{fingerprint}}/pilot.bin",
    log:
        f"{LOGS}/{{fit}}/{{fingerprint}}/pilot.log",
    benchmark:
        f"{LOGS}/{{fit}}/{{fingerprint}}/pilot.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/pilot.py"


rule chain:
    input:
        pilot=ancient(rules.pilot.output[0]),
        compiled=ancient(rules.compile.output[0]),
    output:
        f"{WORK}/fits/{{fit}}/{{fingerprint}}/chain-{{number}}.bin",
    log:
        f"{LOGS}/{{fit}}/{{fingerprint}}/chain-{{number}}.log",
    conda:
        ENVIRONMENT
    script:
        "../scripts/chain.py"
