"""What the locations with a survey teach those without one.

A survey fixes its location's infections, and with them the share of infections that each stream counts. Let x be
the logarithms of those shares: ascertainment, and fatality and admission relative to the location's own prior
medians, which allow for its ages.

1. Each donor's posterior for x is taken to be normal. Dividing out its prior leaves a likelihood, in which the
   shares are strongly correlated, since one survey fixed them all.
2. Locations' x are normal about a common mean, with a spread for each share and one correlation. The mean is
   integrated out exactly, and the spreads and the correlation over draws from their priors. That gives the
   distribution of x in a new location, with a covariance V.
3. A recipient's own counts fix the ratios between its shares, so all that it lacks is a common scale. Two
   independent priors with V's variances would tell it that scale twice. Priors with the precisions V⁻¹1 give the
   scale the mean and the variance that the joint distribution does.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from pydantic import BaseModel

from undercount.fitting.posterior import Posterior
from undercount.fitting.verdict import judge
from undercount.inference.priors import Prior
from undercount.models import build_model
from undercount.study.fit_data import FitData, Note

ASCERTAINMENT = "peak_ascertainment"
OUTCOME_OF = {"fatality": "deaths", "admission_share": "admissions"}
SHARES = (ASCERTAINMENT, *OUTCOME_OF)
LABELS = {
    ASCERTAINMENT: "highest share ascertained",
    "fatality": "fatality ratio",
    "admission_share": "share admitted",
}
# The prior on the spread between locations is lognormal. Regions' deaths per infection differ by a log SD of about 0.5.
SPREAD_MEDIAN, SPREAD_LOG_SD = 0.5, 0.6
CORRELATION_RANGE = (-0.4, 0.8)
PRIOR_DRAWS = 4000
# The prior on the common mean: its centre for each share, and an SD that leaves it to the donors.
MEAN_CENTRES, MEAN_SD = np.log([0.2, 1.0, 1.0]), 1.5
# The log SD of an error that all the surveys share, such as their assay's. No number of them averages it away.
SHARED_SURVEY_ERROR = 0.1
# A share that adds nothing to the scale keeps a prior this many times as wide as its distribution.
WIDEST = 3.0
HIGHEST_MEDIAN = 0.95


class PooledPrior(BaseModel):
    """The distribution of x in a new location, in the order of SHARES. Only those in `learnt` were seen."""

    donors: list[str] = []
    not_converged: list[str] = []
    learnt: list[str] = []
    mean: list[float] = []
    covariance: list[list[float]] = []
    spreads: list[float] = []


class Likelihood(NamedTuple):
    """A normal likelihood exp(shift·x - x·precision·x / 2). A share that was not seen has zeros."""

    precision: np.ndarray
    shift: np.ndarray


def _pooled_priors(data: FitData) -> dict[str, Prior]:
    """The free shares that are shares of infections."""
    priors = build_model(data).priors
    of_infections = [
        name
        for name, stream in OUTCOME_OF.items()
        if stream in data.severity and data.severity[stream].of == "infections"
    ]
    names = [*([ASCERTAINMENT] if "cases" in data.series else []), *of_infections]
    return {name: priors[name] for name in names if name in priors and not priors[name].is_fixed}


def _baseline(name: str, data: FitData) -> float:
    return data.severity[OUTCOME_OF[name]].median if name in OUTCOME_OF else 1.0


def donor_likelihood(logs: np.ndarray, prior_means: np.ndarray, prior_variances: np.ndarray) -> Likelihood:
    """From posterior draws (draw, share). A direction in which they are no narrower than the prior says nothing."""
    mean = logs.mean(axis=0)
    sizes, directions = np.linalg.eigh(
        np.linalg.inv(np.atleast_2d(np.cov(logs.T))) - np.diag(1 / prior_variances)
    )
    informed = directions[:, sizes > 0]
    precision = informed * sizes[sizes > 0] @ informed.T
    pull = informed @ informed.T @ ((mean - prior_means) / prior_variances)
    return Likelihood(precision, precision @ mean + pull)


def _likelihood(donor: Posterior) -> Likelihood:
    whole = Likelihood(np.zeros((len(SHARES), len(SHARES))), np.zeros(len(SHARES)))
    if not (priors := _pooled_priors(donor.data)):
        return whole
    baselines = np.array([_baseline(name, donor.data) for name in priors])
    logs = np.log(np.column_stack([donor.values[name].ravel() for name in priors]) / baselines)
    scores, weights = np.polynomial.hermite_e.hermegauss(21)
    prior_logs = np.log([[prior.at(score) for prior in priors.values()] for score in scores] / baselines)
    means = np.average(prior_logs, axis=0, weights=weights)
    seen = donor_likelihood(logs, means, np.average((prior_logs - means) ** 2, axis=0, weights=weights))
    places = [SHARES.index(name) for name in priors]
    whole.precision[np.ix_(places, places)], whole.shift[places] = seen
    return whole


def _times(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    return (matrices @ vectors[..., None])[..., 0]


def new_location(likelihoods: Iterable[Likelihood]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The mean and covariance of x in a new location, and the spreads' posterior geometric means."""
    rng, identity = np.random.default_rng(0), np.eye(len(SHARES))
    spreads = SPREAD_MEDIAN * np.exp(SPREAD_LOG_SD * rng.standard_normal((PRIOR_DRAWS, len(SHARES))))
    correlations = identity + (1 - identity) * rng.uniform(*CORRELATION_RANGE, (PRIOR_DRAWS, 1, 1))
    between = correlations * spreads[:, :, None] * spreads[:, None, :]

    # For each draw, the common mean's posterior in the form of `Likelihood`, and the log of the evidence.
    precision = np.tile(identity / MEAN_SD**2, (PRIOR_DRAWS, 1, 1))
    shift = np.tile(MEAN_CENTRES / MEAN_SD**2, (PRIOR_DRAWS, 1))
    log_evidence = np.zeros(PRIOR_DRAWS)
    for donor in likelihoods:
        # Integrating out the donor's own x weakens its likelihood by this factor.
        weakening = np.linalg.inv(identity + donor.precision @ between)
        weakened_shift = weakening @ donor.shift
        precision += weakening @ donor.precision
        shift += weakened_shift
        log_evidence += (np.linalg.slogdet(weakening)[1] + _times(between, weakened_shift) @ donor.shift) / 2
    uncertainty = np.linalg.inv(precision)
    means = _times(uncertainty, shift)
    log_evidence += (np.linalg.slogdet(uncertainty)[1] + (means * shift).sum(axis=1)) / 2

    weights = np.exp(log_evidence - log_evidence.max())
    weights /= weights.sum()
    covariance = np.tensordot(weights, between + uncertainty, 1) + np.cov(
        means.T, aweights=weights, bias=True
    )
    return weights @ means, covariance + SHARED_SURVEY_ERROR**2, np.exp(weights @ np.log(spreads))


def learn(donors: Iterable[Posterior]) -> PooledPrior:
    """One pass over the surveyed locations' posteriors. Those that did not converge teach nothing."""
    likelihoods, not_converged = {}, []
    for donor in donors:
        if judge(donor)["converged"]:
            likelihoods[donor.data.location] = _likelihood(donor)
        else:
            not_converged.append(donor.data.location)
    if not likelihoods:
        return PooledPrior(not_converged=not_converged)
    mean, covariance, spreads = new_location(likelihoods.values())
    is_seen = np.any([np.diag(likelihood.precision) > 0 for likelihood in likelihoods.values()], axis=0)
    return PooledPrior(
        donors=list(likelihoods),
        not_converged=not_converged,
        learnt=[name for name, seen in zip(SHARES, is_seen, strict=True) if seen],
        mean=mean.tolist(),
        covariance=covariance.tolist(),
        spreads=spreads.tolist(),
    )


def independent_sds(covariance: np.ndarray) -> np.ndarray:
    """The SDs of independent priors that say as much of a common scale as the joint distribution does."""
    precisions = np.linalg.solve(covariance, np.ones(len(covariance)))
    floored = np.maximum(precisions, 1 / (WIDEST**2 * np.diag(covariance)))
    return (floored * precisions.sum() / floored.sum()) ** -0.5


def _logit_sd(median: float, log_sd: float) -> float:
    """That which puts one SD below the median in the same place."""
    return log_sd + math.log((1 - median * math.exp(-log_sd)) / (1 - median))


def _listed(names: list[str], most: int = 6) -> str:
    return ", ".join(names) if len(names) <= most else f"{len(names)} locations"


def pooled(data: FitData, pooled_prior: PooledPrior) -> FitData:
    """The slice with the priors that it learns. A prior that the study states is kept."""
    notes = list(data.notes)
    if pooled_prior.not_converged:
        text = f"Nothing is learnt from the surveys of {_listed(pooled_prior.not_converged)}, whose fits did not converge."
        notes.append(Note(kind="warning", text=text))
    names = [name for name in _pooled_priors(data) if name in pooled_prior.learnt and name not in data.priors]
    if not names:
        return data.model_copy(update={"notes": notes})

    places = [SHARES.index(name) for name in names]
    covariance = np.array(pooled_prior.covariance)[np.ix_(places, places)]
    priors, severity, learnt = dict(data.priors), dict(data.severity), []
    for name, place, log_sd in zip(names, places, independent_sds(covariance), strict=True):
        median = min(HIGHEST_MEDIAN, _baseline(name, data) * math.exp(pooled_prior.mean[place]))
        logit_sd = _logit_sd(median, log_sd)
        if stream := OUTCOME_OF.get(name):
            severity[stream] = severity[stream].model_copy(update={"median": median, "logit_sd": logit_sd})
        else:
            priors[name] = {"logitnormal": [median, logit_sd]}
        learnt.append(
            f"the {LABELS[name]} near {100 * median:.2g}% (locations typically differ from that by a factor of "
            f"{math.exp(pooled_prior.spreads[place]):.1f})"
        )
    text = (
        f"This location has no survey. Those of {_listed(pooled_prior.donors)} put {', and '.join(learnt)}."
    )
    notes.append(Note(kind="pooled", text=text))
    update = {"priors": priors, "severity": severity, "pooled_from": pooled_prior.donors, "notes": notes}
    return data.model_copy(update=update | {"learnt_priors": sorted(priors.keys() - data.priors.keys())})
