"""posterior.nc: a posterior in ArviZ's layout.

Format 2 added drift, and the groups that check a fit. Format 3 added the generation time's spread, chance in small outbreaks,
drift in severity, the group `log_prior`, and integers for whole counts. Format 4 added the case mix and trends,
format 5 the swings in ascertainment and drift in severity in short windows,
and format 6 the first day's swings and depletion by prevalence.
"""

import json
from pathlib import Path
from typing import Any

import numpy as np

from undercount.errors import InputError
from undercount.files import atomic_write
from undercount.fitting.posterior import Posterior
from undercount.fitting.sampling import STORAGE
from undercount.models import model_class
from undercount.streams.counts import Counts
from undercount.streams.delays import generation_time
from undercount.streams.sources import Sources
from undercount.study.fit_data import FitData
from undercount.study.timeline import ACTUAL, EPOCH

POSTERIOR_FORMAT = 6
DEPLETED_IN_FORMAT_2, LONGEST_STEADY_IN_FORMAT_4 = 0.25, 270
# Paths are replayed for so many draws at once, or for fewer where their days would fill the memory.
DRAWS_AT_ONCE, DAYS_AT_ONCE = 1000, 100_000
# Beyond this, single precision makes every value whole.
LARGEST_COUNT = 2**24
SAMPLE = ("chain", "draw")
CHECKING_GROUPS = ("observed_data", "posterior_predictive", "log_likelihood")
# A variable is the names of its dimensions and its values. One that is named as its dimension is a coordinate.
Group = dict[str, tuple[tuple[str, ...], np.ndarray]]


def _are_counts(values: np.ndarray) -> bool:
    return bool(np.all((values == values.round()) & (np.abs(values) < LARGEST_COUNT)))


def _dimension_of(group: Any, name: str, dates: np.ndarray, terms: int) -> str:
    """A published model's likelihood may have other terms than one for each date."""
    if terms != len(dates):
        group.dimensions[f"{name}_term"] = terms
        return f"{name}_term"
    group.dimensions[dimension := f"{name}_date"] = terms
    group.create_variable(dimension, (dimension,), data=dates).attrs["units"] = f"days since {EPOCH}"
    return dimension


def _write_checks(file: Any, posterior: Posterior) -> None:
    """What ArviZ needs for leave-one-out and predictive checks. It is written as it is replayed, since it is most of the file."""
    model, (draws, rng) = posterior.model, posterior.draws(None, STORAGE)
    sizes = dict(zip(SAMPLE, posterior.log_prior.shape, strict=False))
    at_once = min(DRAWS_AT_ONCE, DAYS_AT_ONCE // model.days)
    seen, replicated, pointwise = (file.create_group(name) for name in CHECKING_GROUPS)
    for group in (replicated, pointwise):
        _write_group(group, {name: ((name,), np.arange(size)) for name, size in sizes.items()})
    for chain, of_chain in enumerate(draws.in_parts(sizes["draw"])):
        for part, some in enumerate(of_chain.in_parts(at_once)):
            # Streams predict from the replay itself, and need no paths.
            paths = {} if model.takes_streams else model.simulate(some, ACTUAL)
            predictions = model.predict(some, paths, rng)
            terms = model.pointwise(some, predictions)
            for name, observed, _, _, replicates in predictions:
                days = np.flatnonzero(~np.isnan(observed))
                dates, observed, replicates = (
                    days + (model.first_day - EPOCH).days,
                    observed[days],
                    replicates[:, days],
                )
                if name not in seen.variables:
                    # ArviZ tells counts from levels by their type.
                    observed = (
                        observed.astype(np.int32)
                        if _are_counts(observed) and _are_counts(replicates)
                        else observed
                    )
                    seen.create_variable(name, (_dimension_of(seen, name, dates, len(dates)),), data=observed)
                # Single precision halves the file.
                kind = np.int32 if seen[name].dtype == np.int32 else np.float32
                for group, values, own_kind in (
                    (replicated, replicates, kind),
                    (pointwise, terms.get(name), np.float32),
                ):
                    if values is None:
                        continue
                    if name not in group.variables:
                        group.create_variable(
                            name, (*SAMPLE, _dimension_of(group, name, dates, values.shape[1])), own_kind
                        )
                    group[name][chain, part * at_once : part * at_once + len(some)] = values


def _write_group(group: Any, variables: Group) -> None:
    sizes = {
        d: n
        for dimensions, values in variables.values()
        for d, n in zip(dimensions, values.shape, strict=True)
    }
    group.dimensions = sizes
    counters: Group = {name: ((name,), np.arange(sizes[name])) for name in SAMPLE if name in sizes}
    for name, (dimensions, values) in (counters | variables).items():
        group.create_variable(name, dimensions, data=values)


def write_posterior(posterior: Posterior, converged: bool, path: Path) -> None:
    import h5netcdf

    data, blocks = posterior.data, (*SAMPLE, "block")
    groups: dict[str, Group] = {
        "posterior": {name: (SAMPLE, values) for name, values in posterior.values.items()},
        "sample_stats": {
            "block_log_prior": (blocks, posterior.log_prior),
            "block_log_likelihood": (blocks, posterior.log_likelihood),
        },
        "log_prior": {"joint": (SAMPLE, posterior.log_prior.sum(axis=2))},
        "latent": {name: ((*SAMPLE, f"{name}_term"), values) for name, values in posterior.latent.items()},
    }
    marks = {"format_version": POSTERIOR_FORMAT, "converged": int(converged)}
    details = {
        "fit_data": data.model_dump_json(),
        "carried": json.dumps([state.tolist() for state in posterior.carried]),
        "particles": posterior.particles,
        "iterations": posterior.iterations,
        "divergences": posterior.divergences,
        "spent_chains": posterior.spent_chains,
    }
    with atomic_write(path) as temporary, h5netcdf.File(temporary, "w") as file:
        file.attrs.update(marks)
        for name, variables in groups.items():
            if variables:
                _write_group(file.create_group(name), variables)
        if data.variant == data.family:
            _write_checks(file, posterior)
        file["posterior"].attrs.update(marks | details)


def _from_format_1(posterior: Posterior) -> Posterior:
    """The built-in robust models then had no drift, no error in surveys, and their chance in a particle filter."""
    data = posterior.data
    if data.family == "robust" and not data.model_file:
        data.settings["drift"], posterior.particles = False, 0
        data.priors |= {"survey_error": 0.0} if data.serosurveys else {}
    return posterior


def _from_format_2(posterior: Posterior) -> Posterior:
    """Long series then had fewer knots and a steady severity, and the counts alone said whether depletion was modelled.

    The renewal model knew the generation time's spread, and had no chance.
    """
    data, generation = posterior.data, generation_time(posterior.data.disease)
    if model_class(data.model, data.family, data.model_file).takes_streams:
        main = Sources(data).main
        counted = main.reported_by(main.window - 1) - main.earlier_counts if isinstance(main, Counts) else 0
        is_depleted = bool(counted >= DEPLETED_IN_FORMAT_2 * data.population)
        data.settings |= {"sparse_knots": True, "severity_drift": False, "depletion": is_depleted}
    if data.model == "renewal" and not data.model_file:
        data.settings["chance"] = False
        data.priors |= {"generation_spread": generation.sd / generation.mean_days} if generation.sd else {}
    return posterior


def _from_format_3(posterior: Posterior) -> Posterior:
    """Each severity then drifted by itself, and no share had a trend."""
    data = posterior.data
    if model_class(data.model, data.family, data.model_file).takes_streams:
        data.settings |= {"case_mix_drift": False, "trends": False}
    return posterior


def _from_format_4(posterior: Posterior) -> Posterior:
    """Ascertainment then had its walk alone, and the window's length alone said whether severity drifted."""
    data = posterior.data
    if model_class(data.model, data.family, data.model_file).takes_streams:
        data.settings["ascertainment_swings"] = False
        if data.settings.get("severity_drift") is None:
            data.settings["severity_drift"] = (data.end - data.start).days >= LONGEST_STEADY_IN_FORMAT_4
    return posterior


def _from_format_5(posterior: Posterior) -> Posterior:
    """The first day then had no swings, and a prevalence survey said nothing of depletion."""
    data = posterior.data
    if model_class(data.model, data.family, data.model_file).takes_streams:
        data.settings |= {"first_swing": False, "prevalence_depletes": False}
    return posterior


MIGRATIONS = {1: _from_format_1, 2: _from_format_2, 3: _from_format_3, 4: _from_format_4, 5: _from_format_5}


def read_posterior(path: Path) -> Posterior:
    import h5py

    def variables(group: Any) -> dict[str, np.ndarray]:
        return {name: values[()] for name, values in group.items() if values.ndim > 1}

    with h5py.File(path) as file:
        details, densities = file["posterior"].attrs, variables(file["sample_stats"])
        if (version := np.ravel(details["format_version"])[0]) > POSTERIOR_FORMAT:
            raise InputError(
                f"{path} has format {version}, and this release reads {POSTERIOR_FORMAT}. Upgrade undercount."
            )
        posterior = Posterior(
            FitData.model_validate_json(details["fit_data"]),
            variables(file["posterior"]),
            densities["block_log_prior"],
            densities["block_log_likelihood"],
            [np.array(state) for state in json.loads(details["carried"])],
            int(np.ravel(details["particles"])[0]),
            np.ravel(details["iterations"]).tolist(),
            variables(file.get("latent", {})),
            int(np.ravel(details.get("divergences", 0))[0]),
            int(np.ravel(details.get("spent_chains", 0))[0]),
        )
    for older in range(version, POSTERIOR_FORMAT):
        posterior = MIGRATIONS[older](posterior)
    return posterior
