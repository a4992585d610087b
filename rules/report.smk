# Takes the tables. Gives the page. It is drafted aside, so that a failure leaves the last good report in place.


rule provenance:
    input:
        rules.tabulate.output,
        rules.correct.output.series,
    output:
        record=f"{RESULTS}/provenance.json",
        changes=f"{TABLES}/changes.csv",
    log:
        f"{LOGS}/provenance.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        context=literal(PLAN.context),
        plan=PLAN.file,
    script:
        "../scripts/provenance.py"


# Calibration is no input: it is shown when present, and never run for the report's sake.
rule render:
    input:
        rules.correct.output.corrections,
        rules.describe.output.descriptive,
        rules.tabulate.output,
        rules.score.output.scores,
        rules.replicate.output,
        provenance=rules.provenance.output.record,
    output:
        page=f"{WORK}/draft.html",
        figures=directory(f"{RESULTS}/figures"),
    log:
        f"{LOGS}/render.log",
    benchmark:
        f"{LOGS}/render.tsv"
    localrule: True
    conda:
        ENVIRONMENT
    params:
        code=PLAN.code("render"),
        calibration=PLAN.calibration_checksum,
    script:
        "../scripts/render.py"


rule publish:
    input:
        rules.correct.output.series,
        fits=rules.tabulate.output.fits,
        draft=rules.render.output.page,
    output:
        report(update(f"{RESULTS}/report.html"), category="Report"),
    log:
        f"{LOGS}/publish.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        strict=PLAN.study.strict,
    script:
        "../scripts/publish.py"
