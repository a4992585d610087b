# Takes the tables and the main posteriors. Gives figures to publish, and the diagnostics. The report needs neither.


# They join the SVG files in the folder that `render` makes, so the output is their list.
rule figures:
    input:
        rules.publish.output.report,
        provenance=rules.provenance.output.record,
        folder=rules.render.output.figures,
    output:
        written=f"{WORK}/figures.txt",
    log:
        f"{LOGS}/figures.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **needs(mem_mb=800),
    params:
        locations=literal(PLAN.study.illustrated),
    script:
        "../scripts/figures.py"


# It needs only the main fits, and so takes the first core that the others leave idle.
rule diagnostics:
    input:
        rules.first_findings.output.tables if HAS_OTHER_FITS else rules.tabulate.output,
        [f"{RESULTS}/fits/{fit}/posterior.nc" for fit, spec in PLAN.fits.items() if spec.role == "main"],
        provenance=(rules.first_findings if HAS_OTHER_FITS else rules.provenance).output.record,
    output:
        page=report(f"{RESULTS}/diagnostics.html", category="Report"),
        leave_one_out=f"{TABLES}/leave_one_out.csv",
    log:
        f"{LOGS}/diagnostics.log",
    priority: min(PRIORITIES.values()) - 1
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **needs(mem_mb=800),
    params:
        locations=literal(PLAN.study.illustrated),
        code=PLAN.code("render"),
    script:
        "../scripts/diagnostics.py"
