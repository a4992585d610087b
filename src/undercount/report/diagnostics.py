"""The page for a statistician: each main fit's chains, and the models by leave-one-out. It reads the posteriors."""

import base64
import hashlib
import io
import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import h5py
import numpy as np
import pandas as pd

from undercount.analysis.leave_one_out import COLUMNS, compare, leave_one_out
from undercount.errors import InputError
from undercount.files import write_text
from undercount.inference.priors import Prior
from undercount.report.digits import with_days
from undercount.report.paper import for_a_notebook
from undercount.report.render import environment_for
from undercount.report.view import Place, StudyView, view_of
from undercount.results import Results
from undercount.tidy import write_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from undercount.figures.paper.chains import Marginal

MOST_PARAMETERS, SCREEN_DPI = 4, 150
# Beyond the locations that were asked for, so many with a main fit that did not converge.
MOST_UNCONVERGED = 3
# The page carries its pictures, at about 150 kB each.
MOST_SHEETS = 60
# The first match of each is shown. The findings rest most on these.
KEY_PARAMETERS = ("r_1", "generation_days|infectious_days", "peak_ascertainment", "dispersion")


class Sheet(NamedTuple):
    fit: Any
    address: str
    note: str


def _draws(file: h5py.File) -> dict[str, np.ndarray]:
    return {name: values[()] for name, values in file["posterior"].items() if values.ndim == 2}


def key_parameters(names: Sequence[str], checks: Sequence[Any]) -> list[str]:
    """Those that matter most, and last the one that mixed worst: by R-hat if any failed, and else by bulk ESS."""
    known = [row for row in checks if row.parameter in names]
    failed = [row for row in known if not row.converged]
    if failed:
        worst = max(failed, key=lambda row: np.nan_to_num(row.rhat, nan=np.inf)).parameter
    else:
        worst = min(known, key=lambda row: row.ess_bulk).parameter if known else names[-1]
    matches = (next((name for name in names if re.fullmatch(key, name)), "") for key in KEY_PARAMETERS)
    others = [name for name in dict.fromkeys([*matches, *names]) if name not in ("", worst)]
    return [*others[: MOST_PARAMETERS - 1], worst]


def _prior(written: str) -> Prior | None:
    """From the table `quantities`. A prior on a ratio to another parameter is not that parameter's own."""
    found = re.fullmatch(r"(\w+)\((\S+), (\S+)\)", written)
    return Prior(found[1], float(found[2]), float(found[3])) if found else None


def marginals(place: Place, fit: Any, draws: dict[str, np.ndarray]) -> list["Marginal"]:
    from undercount.figures.paper.chains import PRIOR_SCORES, Marginal

    found = []
    for name in key_parameters(list(draws), place.rows("convergence", fit)):
        described = place.row("estimates", fit, quantity=name, kind=["parameter", "window parameter"])
        check = place.row("convergence", fit, parameter=name)
        prior = _prior(described.prior) if described else None
        found.append(
            Marginal(
                name,
                with_days(described.label) if described else name,
                f"R-hat {check.rhat:.3f}, ESS {check.ess_bulk:,.0f}" if check else "",
                draws[name],
                np.array([prior.at(score) for score in PRIOR_SCORES]) if prior else None,
                is_log=bool(prior and prior.kind in ("lognormal", "loguniform") and draws[name].min() > 0),
            )
        )
    return found


def _stored_marginals(results: Results, place: Place, fit: Any) -> list["Marginal"]:
    if not (path := results.posterior_path(fit.location, fit.model, fit.variant)).is_file():
        raise InputError(f"{path} is missing, and the chains are drawn from it. Run the study again.")
    with h5py.File(path) as file:
        return marginals(place, fit, _draws(file))


def plot_chains(found: Sequence["Marginal"]) -> "Figure":
    from undercount.figures.paper.chains import draw_chains

    return for_a_notebook(lambda figure: draw_chains(found, figure))


def plot_stored_chains(results: Results, place: Place, model: str | None, variant: str | None) -> "Figure":
    """By default, of the fit that leads the report."""
    fits = [*place.leading, *place.mains, *place.rows("fits")]
    for fit in fits:
        if model in (None, fit.model) and variant in (None, fit.variant):
            return plot_chains(_stored_marginals(results, place, fit))
    known = ", ".join(dict.fromkeys(f"{fit.model} ({fit.variant})" for fit in fits))
    raise InputError(f"{place.key} has no fit of that model and variant. It has: {known}.")


def _sheet(results: Results, place: Place, fit: Any) -> Sheet:
    from matplotlib.figure import Figure

    from undercount.figures.paper.chains import draw_chains
    from undercount.figures.paper.fonts import choose_fonts
    from undercount.figures.paper.style import house_style

    figure, picture = Figure(), io.BytesIO()
    draw_chains(_stored_marginals(results, place, fit), figure)
    note = choose_fonts(figure)
    with house_style():
        figure.savefig(picture, format="png", dpi=SCREEN_DPI)
    return Sheet(fit, f"data:image/png;base64,{base64.b64encode(picture.getvalue()).decode()}", note)


def _observations(file: h5py.File) -> dict[str, str]:
    """By stream, a checksum of its dates and values. Empty unless each observation has a term of its own."""
    terms, observed = file.get("log_likelihood", {}), file.get("observed_data", {})
    streams = sorted(name for name, values in terms.items() if values.ndim == 3 and values.size)
    # A particle filter's terms are given one path of its noise, which was itself fitted to them.
    if np.any(file["posterior"].attrs["particles"]) or any(f"{name}_date" not in terms for name in streams):
        return {}
    return {
        name: hashlib.sha256(
            np.array([observed[f"{name}_date"], observed[name]], dtype=float).tobytes()
        ).hexdigest()
        for name in streams
    }


def compared_by_leave_one_out(results: Results, place: Place) -> list[dict[str, Any]]:
    """The robust main fits that converged. Only those of one `data_set`, with the same observations, are compared."""
    by_observations: dict[Any, dict[str, Any]] = defaultdict(dict)
    for fit in place.rows("fits", role="main", variant="robust", converged=True):
        with h5py.File(results.posterior_path(fit.location, fit.model, fit.variant)) as file:
            if streams := _observations(file):
                terms = (file["log_likelihood"][name][()] for name in streams)
                by_observations[tuple(streams.items())][fit.model] = leave_one_out(
                    terms, _draws(file).values()
                )
    return [
        {"location": place.key, "variant": "robust", "data_set": number, "series": " ".join(dict(streams))}
        | row
        for number, (streams, fits) in enumerate(by_observations.items(), start=1)
        for row in compare(fits)
    ]


def _with_unconverged(study: StudyView, locations: Sequence[str]) -> list[str]:
    failed = study.distinct("fits", "location", role="main", converged=False)
    return [*locations, *[location for location in failed if location not in locations][:MOST_UNCONVERGED]]


def write_diagnostics(
    folder: Path, locations: Sequence[str], page: Path, table: Path, fits: Path | None = None
) -> None:
    """`fits` has the posteriors, where `folder` has only tables."""
    results = Results(folder, fits)
    study = view_of(results)
    places = [Place(study, location) for location in _with_unconverged(study, locations)]
    scores = {place.key: compared_by_leave_one_out(results, place) for place in places}
    mains = [(place, fit) for place in places for fit in place.mains]
    mains.sort(key=lambda main: (main[1].converged, not main[1].leads))
    sheets = defaultdict(list)
    for place, fit in mains[:MOST_SHEETS]:
        sheets[place.key].append(_sheet(results, place, fit))
    write_table(pd.DataFrame([row for rows in scores.values() for row in rows], columns=COLUMNS), table)
    template = environment_for(study).get_template("diagnostics.html")
    write_text(
        page, template.render(places=places, scores=scores, sheets=sheets, left_out=len(mains[MOST_SHEETS:]))
    )
