# Takes every fit's summary. Gives the tables: models against each other, their sensitivity runs, later data and papers.

FIT_TABLES = "estimates convergence fits fit_events quantities predictive checks particles rt trajectories counterfactuals notes comparison sensitivity"


rule tabulate:
    input:
        summaries=for_each_fit("summary.bin"),
        verdicts=for_each_fit("verdict.bin"),
        rt=rules.describe.output.rt,
        notes=rules.describe.output.notes,
    output:
        **{name: f"{TABLES}/{name}.csv" for name in FIT_TABLES.split()},
    log:
        f"{LOGS}/tabulate.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        context=literal(PLAN.context),
        code=PLAN.code("tables"),
    script:
        "../scripts/tabulate.py"


rule score:
    input:
        raw=rules.ingest.output[0],
        summaries=for_each_fit("summary.bin", "backtest"),
        verdicts=for_each_fit("verdict.bin", "backtest"),
    output:
        **{name: f"{TABLES}/{name}.csv" for name in ("scores", "score_summary", "forecasts")},
        hubverse=directory(f"{RESULTS}/model-output"),
    log:
        f"{LOGS}/score.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        context=literal(PLAN.context),
        code=PLAN.code("tables"),
    script:
        "../scripts/score.py"


rule replicate:
    input:
        rules.tabulate.output,
        rules.describe.output.descriptive,
    output:
        report(f"{TABLES}/replication.csv", category="Tables"),
        f"{TABLES}/replication_sources.csv",
    log:
        f"{LOGS}/replicate.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        context=literal(PLAN.context),
        code=PLAN.code("tables"),
    script:
        "../scripts/replicate.py"
