"""Simulation-based calibration: draw a truth from the prior, simulate counts, fit them, and rank the truth.

Most outbreaks from the prior die at once or infect everyone. Those are drawn again. That choice depends on the counts
alone, so it leaves each posterior as it is, and the truth's rank uniform.
"""

import datetime as dt

import numpy as np
import pandas as pd

from undercount.analysis.calibration import RANKED_DRAWS
from undercount.analysis.counterfactuals import contrast
from undercount.errors import InputError
from undercount.fitting.posterior import Posterior
from undercount.fitting.sampling import SUMMARY, prepare, run_chain
from undercount.inference.priors import free_names
from undercount.models import build_model, model_class
from undercount.models.robust.model import EngineModel
from undercount.models.shared.base import Draws, Model
from undercount.streams.cases import Cases
from undercount.streams.catalogue import FIGURES, series_streams
from undercount.study.calibration import Design
from undercount.study.fit_data import Daily, FitData
from undercount.study.schema import Event, Sampler
from undercount.study.timeline import ACTUAL

POPULATION = 10_000_000
FEWEST_CASES, MOST_CASES, ATTEMPTS = 200, POPULATION / 200, 5000
NEARLY_POISSON = 1e-3
# Ranks need few draws, which a small pilot serves. The pilot affects speed alone, not the posterior.
WALKERS = 400
RANKED_DAYS_APART = 14
# A few outbreaks with all streams would take most of the time. Stopping their chains early can only make ranks less uniform.
MOST_ITERATIONS = 4000
CONTROL_EVERY = 4


def _blank_outbreak(design: Design, seed: int) -> FitData:
    """An intervention a third of the way in, and a change in reporting at two thirds. The dates are arbitrary."""
    start = dt.date.fromordinal(730_000)
    third, end = dt.timedelta(days=design.days // 3), start + dt.timedelta(days=design.days - 1)
    return FitData(
        location="simulated",
        model=design.model,
        model_file=design.model_file,
        stream_files=design.stream_files,
        variant="robust",
        family="robust",
        seed=seed,
        population=POPULATION,
        disease=design.disease,
        start=start,
        end=end,
        until=end,
        series={"cases": Daily(start=start, counts=[1] * design.days, spans=[1] * design.days)},
        events=[
            Event(name="intervention", date=start + third),
            Event(name="reporting", date=start + 2 * third, kind="reporting"),
        ],
        priors=design.priors,
        sampler=Sampler(draws=2 * RANKED_DRAWS, target_ess=RANKED_DRAWS, walkers=WALKERS),
    )


def _with_streams(blank: FitData) -> FitData:
    """Every stream, as each adds itself, among people of whom some are immune, and whose immunity wanes."""
    lasting = 2.0 * (blank.until - blank.start).days
    data = blank.model_copy(
        update={
            # The default's lower end moves with the counts.
            "priors": {"peak_ascertainment": {"loguniform": [0.02, 0.9]}} | blank.priors,
            "immune": {"uniform": [0, 0.5]},
            "disease": blank.disease.model_copy(update={"immunity_days": lasting}),
        }
    )
    for name, stream in (series_streams(blank.stream_files) | FIGURES).items():
        data = data.model_copy(update=stream.added_to(name, data))
    return data


def prior_draw(model: Model, rng: np.random.Generator) -> Draws:
    values = {name: np.array([prior.at(rng.standard_normal())]) for name, prior in model.priors.items()}
    if isinstance(model, EngineModel):
        for name, latent in model.latents.items():
            terms = (
                latent.factor * values[latent.scale] ** latent.power * rng.standard_normal((1, latent.terms))
            )
            values[name] = terms.cumsum(axis=1) if latent.is_walk else terms
        knots, spacing = np.append(0, values.get("drift", [])), model.description.transmission.knot_spacing
        days = [0, *(model.day(event.date) for event in model.events)]
        drifts = np.diff(np.interp(days, spacing * np.arange(len(knots)), knots))
        for k, drift in enumerate(drifts, start=2):
            if f"r_{k}" in model.relative_parameters:
                values[f"r_{k}"] *= values[f"r_{k - 1}"] * np.exp(drift)
    return Draws(values)


def simulate_outbreak(blank: FitData, draws: Draws, rng: np.random.Generator) -> FitData:
    """The slice with the counts of one draw. They are unknown if the draw is impossible."""
    model, data = build_model(blank), blank.model_copy(deep=True)
    if isinstance(model, EngineModel):
        for stream in model.sources.observed:
            stream.record(model.replay(draws).distribution(stream).sample(rng)[0], data)
    else:
        (prediction,) = model.predict(draws, model.simulate(draws, ACTUAL), rng)
        Cases("cases", blank).record(prediction.replicates[0][~np.isnan(prediction.observed)], data)
    return data


def _is_beyond_limit(model: Model, truth: Draws, rng: np.random.Generator) -> bool:
    """Rejection gives the draws the prior's limit on the share infected."""
    excess = model.replay(truth).excess_infected[0] if isinstance(model, EngineModel) else 0
    return bool(excess > 0 and rng.standard_exponential() < excess**2 / 2)


def _usable_outbreak(blank: FitData, rng: np.random.Generator) -> tuple[Draws, FitData]:
    model = build_model(blank)
    for _ in range(ATTEMPTS):
        data = simulate_outbreak(blank, truth := prior_draw(model, rng), rng)
        cases = sum(filter(None, data.series["cases"].counts))
        is_usable = FEWEST_CASES <= cases <= MOST_CASES and build_model(data).priors == model.priors
        if is_usable and not _is_beyond_limit(model, truth, rng):
            return truth, data
    raise InputError(
        f"calibration.priors: they give no outbreak of {FEWEST_CASES} to {MOST_CASES:,.0f} cases."
    )


def _ranked(model: Model, draws: Draws) -> dict[str, np.ndarray]:
    """The parameters, and the figures that a report leads with."""
    paths = model.simulate(draws, ACTUAL)
    return {
        **{name: draws.values[name] for name in free_names(model.priors)},
        **{
            f"r_on_day_{day}": paths["r"][:, day]
            for day in range(RANKED_DAYS_APART // 2, model.days, RANKED_DAYS_APART)
        },
        "total_infections": paths["cumulative_infections"][:, -1],
        "averted_fraction": contrast(paths, model.simulate(draws, model.no_intervention()))[
            "averted_fraction"
        ],
    }


def calibration_batch(design: Design, number: int) -> pd.DataFrame:
    """One row per outbreak and quantity. Every second outbreak has all streams, if the model takes them.

    The control sees some of its model's outbreaks. A wrong likelihood is slow to fit, and fails on few.
    """
    rows, takes_streams = [], model_class(design.model, "robust", design.model_file).takes_streams
    for outbreak in range(number * design.batch, min(design.outbreaks, (number + 1) * design.batch)):
        if design.is_control and outbreak % CONTROL_EVERY:
            continue
        rng = np.random.default_rng([design.seed, outbreak, *design.model.encode()])
        blank = _blank_outbreak(design, int(rng.integers(2**48)))
        if takes_streams:
            # The defaults depend on the data, which the model that simulates them has not seen.
            kind = outbreak % 4
            blank.settings = {"chance": kind >= 2, "depletion": kind == 1, "prevalence_depletes": False}
            blank.settings |= dict.fromkeys(("severity_drift", "ascertainment_swings"), kind == 3)
            blank.sampler.max_iterations = MOST_ITERATIONS
        truth, data = _usable_outbreak(_with_streams(blank) if takes_streams and outbreak % 2 else blank, rng)
        true_values = _ranked(build_model(data), truth)
        if design.is_control:
            data = data.model_copy(update={"priors": data.priors | {"dispersion": NEARLY_POISSON}})
        model = build_model(data)
        prepared = prepare(model)
        posterior = Posterior.from_chains(model, prepared, [run_chain(model, prepared, 1)])
        for name, values in _ranked(model, posterior.draws(RANKED_DRAWS, SUMMARY)[0]).items():
            rows.append(
                (design.model, design.is_control, outbreak, name, int(np.sum(values < true_values[name])))
            )
        print(f"Outbreak {outbreak + 1} of {design.outbreaks}.")
    return pd.DataFrame(rows, columns=["model", "control", "outbreak", "parameter", "rank"])
