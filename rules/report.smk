# Takes the tables. Gives the page. It is drafted aside, so that a failure leaves the last good report in place.


# Only where other fits are still to come.
rule first_findings:
    input:
        summaries=for_each_fit("summary.bin", "main"),
        verdicts=for_each_fit("verdict.bin", "main"),
        rt=rules.describe.output.rt,
        notes=rules.describe.output.notes,
        tables=[*rules.ingest.output, *rules.correct.output, *tables_of("describe").values()],
        seeds=planned("seeds"),
    output:
        findings=f"{RESULTS}/{FIRST_FINDINGS}",
        record=f"{WORK}/main-fits/provenance.json",
        tables=directory(f"{WORK}/main-fits/tables"),
    log:
        f"{LOGS}/first_findings.log",
    priority: FIRST
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **needs(mem_mb=800),
    params:
        context=literal(PLAN.context),
    script:
        "../scripts/first_findings.py"


rule provenance:
    input:
        rules.tabulate.output,
        rules.ingest.output.series,
        seeds=planned("seeds"),
    output:
        record=f"{RESULTS}/provenance.json",
        changes=f"{TABLES}/changes.csv",
    log:
        f"{LOGS}/provenance.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **needs(mem_mb=800),
    params:
        context=literal(PLAN.context),
    script:
        "../scripts/provenance.py"


# Calibration is no input: it is shown when present, and never run for the report's sake.
rule render:
    input:
        rules.ingest.output.series,
        rules.correct.output.corrections,
        rules.describe.output.descriptive,
        rules.tabulate.output,
        rules.score.output,
        rules.replicate.output,
        provenance=rules.provenance.output.record,
    output:
        page=f"{WORK}/draft/report.html",
        figures=directory(f"{RESULTS}/figures"),
    log:
        f"{LOGS}/render.log",
    priority: FIRST
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **needs(mem_mb=800),
    params:
        code=PLAN.code("render"),
        calibration=PLAN.calibration_checksum,
    script:
        "../scripts/render.py"


rule publish:
    input:
        rules.ingest.output.series,
        fits=rules.tabulate.output.fits,
        raw=planned("raw"),
        draft=rules.render.output.page,
    output:
        report=report(update(f"{RESULTS}/report.html"), category="Report"),
    log:
        f"{LOGS}/publish.log",
    priority: FIRST
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **needs(mem_mb=800),
    params:
        context=literal(PLAN.context),
        strict=PLAN.study.strict,
    script:
        "../scripts/publish.py"
