"""Ways to run `init`, and to read the study that it wrote."""

import contextlib
import re
import shlex
import shutil

import pandas as pd
import yaml
from support import day

from undercount.cli import main
from undercount.jobs.plan import Plan
from undercount.jobs.planning import read_and_slice
from undercount.study.load import read_study_file


def init(folder, *flags, size=("--population", "2,000,000"), data="cases.csv"):
    return main(["init", str(folder / "town"), "--data", str(folder / data), *size, *map(str, flags)])


def written(folder, accept=False):
    """The study's text, and the checked study, with or without its proposals."""
    text = (folder / "town/study.yaml").read_text()
    with contextlib.chdir(folder / "town"):
        plan = Plan(yaml.safe_load(text.replace("# - {", "- {") if accept else text))
        if accept:
            plan.check()
    return text, plan.study


def planned(folder):
    path = folder / "town/study.yaml"
    return Plan(read_study_file(path), [path])


def totals(folder):
    """The sum of each series of the study, as a run reads it."""
    series = read_and_slice(planned(folder))[0].locations["town"]
    return {role: counts.frame()["count"].sum() for role, counts in series.items()}


def advised(folder, capsys, pattern):
    """The flags that the last command advised. Its study is removed, so that the advice can be followed."""
    shutil.rmtree(folder / "town", ignore_errors=True)
    return shlex.split(re.search(pattern, capsys.readouterr().err)[1])


def fill_in(folder, *values):
    path = folder / "town/study.yaml"
    text = path.read_text()
    for value in values:
        text = re.sub('"?FILL IN"?', str(value), text, count=1)
    path.write_text(text)


def save(folder, rows):
    rows.to_csv(folder / "cases.csv", index=False)


COVID = ("--disease", "covid-19")


BY_ONSET = (*COVID, "--line-list", "--date", "onset", "--onset")


def table(counts, **columns):
    return pd.DataFrame({"date": [day(k) for k in range(len(counts))], "cases": counts, **columns})
