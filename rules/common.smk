# Takes the config. Gives the checked plan, and the names that the other rule files share.

from pathlib import Path

from undercount.jobs.catalogue import TABLES as TABLE_NAMES
from undercount.jobs.session import session_for
from undercount.jobs.status import FIRST_FINDINGS
from undercount.sources import WORKFLOW

# Snakemake would merge two studies key by key, so the default is read only when no study is given.
if not {"name", "locations"} & set(config):

    configfile: next(filter(Path.is_file, [Path("study.yaml"), Path("config/config.yaml")]), WORKFLOW / "config/config.yaml")


SESSION = session_for(workflow, config, root=str(rules.results_folder.input[0]))
PLAN, needs = SESSION.plan, SESSION.needs
RESULTS = f"results/{Path(PLAN.results).name}"
TABLES, WORK, LOGS = (f"{RESULTS}/{folder}" for folder in ("tables", "work", "logs"))
HAS_OTHER_FITS = any(spec.role != "main" for spec in PLAN.fits.values())
ENVIRONMENT = str(WORKFLOW / "envs/environment.yaml")

# Of the jobs that are ready, the higher go first: what others wait for, then the fits behind the findings.
FIRST = 3
PRIORITIES = {"main": 2, "sensitivity": 1, "backtest": 0}


wildcard_constraints:
    fit="[^/]+/[^/]+/[^/]+",
    fingerprint="[0-9a-f]{16}",
    number="[0-9]+",


def literal(value):
    """A param that Snakemake must not search for wildcards, because it holds the user's text."""
    return lambda wildcards: value


def from_data(function):
    """An input that depends on the data, and so must wait until the public files are here.

    The plan's paths are final, and `local` keeps a module's prefix off them.
    """

    def deferred(wildcards):
        SESSION.lift_rate_limit()
        if PLAN.public:
            SESSION.download.get()
            SESSION.read_data()
        return local(function(wildcards))

    return deferred


def planned(name):
    """One of the files that planning leaves. Its name changes with its content."""
    return from_data(lambda wildcards: PLAN.file(getattr(PLAN.planned, name)))


def tables_of(rule_name):
    return {name: f"{TABLES}/{name}.csv" for name in TABLE_NAMES[rule_name]}


def for_each_fit(name, role=None):
    return [f"{WORK}/fits/{fit}/{name}" for fit, spec in PLAN.fits.items() if role in (None, spec.role)]


def fit_priority(wildcards):
    return PRIORITIES[PLAN.fits[wildcards.fit].role]


# Snakemake calls neither handler for a module or in a cluster's job. There, each script has a new process.
onstart:
    to_a_warm_worker = SESSION.begin()
    shell.prefix("set -euo pipefail; {to_a_warm_worker}")


onsuccess:
    SESSION.end()
