# Takes the study's files, local or public. Gives the raw daily series.

if PLAN.public:

    checkpoint download:
        output:
            PLAN.downloads,
        log:
            f"{LOGS}/download.log",
        localrule: True
        conda:
            ENVIRONMENT
        params:
            files=literal([(file.url, file.sha256, PLAN.paths[file.key]) for file in PLAN.public]),
        script:
            "../scripts/download.py"


# The checksums in the context decide what is redone, so modification times are ignored.
rule ingest:
    input:
        local=ancient(PLAN.local_files),
        public=[PLAN.downloads] if PLAN.public else [],
    output:
        f"{WORK}/raw.json",
    log:
        f"{LOGS}/ingest.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        context=literal(PLAN.context),
        code=PLAN.code("ingest"),
    script:
        "../scripts/ingest.py"
