"""All the places of a FluSight round at once, against ten single forecasts of the last release."""

import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import fmean

import flusight
from against_release import RELEASE
from measuring import Options, measure
from shared import Result

SINGLES, TURNS = 10, 5
# Each times its forecasts after one that imports and compiles all that they need.
SETUP = """
import sys, time
import pandas as pd, undercount
frame, populations = pd.read_csv("known.csv", index_col=0, parse_dates=True), pd.read_csv("people.csv", index_col=0)["population"]
"""
ONE_BY_ONE = """
def forecast(place):
    counts = frame[place].dropna()
    series = pd.DataFrame({"count": counts, "days": 7}).asfreq("D").fillna({"days": 1}).astype({"days": int})
    return undercount.forecast(series, population=float(populations[place]), disease="influenza")
forecast(frame.columns[-1])
began = time.process_time()
assert all(len(forecast(place)) == 4 for place in frame.columns[: int(sys.argv[1])])
print(time.process_time() - began)
"""
AT_ONCE = """
undercount.forecast_many(frame.iloc[:, :5], populations=populations, disease="influenza")
began = time.process_time()
assert len(undercount.forecast_many(frame, populations=populations, disease="influenza")) == frame.shape[1]
print(time.process_time() - began)
"""


def many_forecasts(options: Options) -> list[Result]:
    """On the last round, which has the longest history."""
    frame = flusight.admissions(f"flu-{flusight.rounds()[-1]}-known.csv", options.mirror)
    with tempfile.TemporaryDirectory() as folder:
        frame.to_csv(Path(folder, "known.csv"))
        flusight.populations(options.mirror).to_csv(Path(folder, "people.csv"))
        singles = 1 if options.is_toy else SINGLES
        # At the same time and in several turns, so that a slow minute of the machine slows both.
        programs = [(RELEASE / "python", ONE_BY_ONE), (sys.executable, AT_ONCE)]

        def seconds(python: Path | str, program: str) -> float:
            variables = {} if python == sys.executable else {"PYTHONPATH": ""}
            return float(
                measure(folder, python, "-c", SETUP + program, singles, **variables).output.split()[-1]
            )

        with ThreadPoolExecutor(2) as pool:
            turns = [
                list(pool.map(seconds, *zip(*programs, strict=True)))
                for _ in range(1 if options.is_toy else TURNS)
            ]
    then, now = map(fmean, zip(*turns, strict=True))
    task = f"A FluSight round of {frame.shape[1]} places"
    return [
        Result(task, f"{singles} of them in the release, CPU seconds", then),
        Result(task, "all of them now, CPU seconds", now),
        Result(task, "over the release's", now / then, at_most=1),
    ]
