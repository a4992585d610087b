"""A robust fit as the gradient sampler sees it.

A parameter's coordinate is its standard normal score. Ties straighten two kinds of ridge. The data fix the ratio of two
streams' levels, so the second level's score is its coordinate plus a multiple of the logarithm of the first's. And they fix
the drift in growth, so the scale of the drift in log R is tied to the pace. Such shifts have a Jacobian of 1.
"""

import math
from collections.abc import Mapping
from functools import reduce
from operator import add

import numpy as np

from undercount.inference.autodiff.arrays import Array, as_array, concatenate, from_scores, log, variable
from undercount.inference.autodiff.program import Packer, Program
from undercount.inference.parameters import Latent, Values
from undercount.inference.priors import Prior, free_names
from undercount.inference.smooth_target import Scale, SmoothTarget, Terms
from undercount.models.robust.description import Description

# A prior narrower than this, on the log scale, pins a level more than the data do, so it is not tied to another.
NARROWEST_TIED = 0.05
# For the first rough fit to the logarithms of the data.
ROUGH_VARIANCE = 0.1


def _ties(fit: Description, priors: Mapping[str, Prior]) -> dict[str, float]:
    """For each parameter that is tied, the score that a unit of its logarithm is worth."""
    levels = {stream.level for stream in fit.sources.streams[1:] if not stream.is_ascertained}
    tied = [
        name
        for name in priors
        if name in (levels - {fit.main.level}) | {"drift_scale"} and priors[name].at(-0.5) > 0
    ]
    widths = {name: math.log(priors[name].at(0.5) / priors[name].at(-0.5)) for name in tied}
    return {name: 1 / width for name, width in widths.items() if width > NARROWEST_TIED}


def _latent_terms(latent: Latent, values: Array) -> Array:
    return values - concatenate([0.0, values[:-1]]) if latent.is_walk else values


def kept(fit: Description, priors: Mapping[str, Prior]) -> Packer:
    """What is kept of a point. Its log prior is that of standard normal scores, the latent terms' too."""
    free = dict.fromkeys(free_names(priors), 1)
    latents = {name: latent.terms for name, latent in fit.latents(fit.sources.days).items()}
    return Packer(free | latents | {"log_prior": 1, "log_likelihood": 1})


class _Density:
    def __init__(self, fit: Description, priors: Mapping[str, Prior]) -> None:
        self.fit, self.priors, days = fit, priors, fit.sources.days
        self.latents, self.ties = fit.latents(days), _ties(fit, priors)
        untied = [name for name in free_names(priors) if name not in self.ties]
        self.free = [*untied, *self.ties]
        self.coordinates = Packer(
            dict.fromkeys(self.free, 1) | {name: latent.terms for name, latent in self.latents.items()}
        )
        self.point = variable(self.coordinates.size)

        self.p = p = Values(
            {name: as_array(prior.a) for name, prior in priors.items() if prior.is_fixed}, priors
        )
        p.arrays.update({name: self.point[self.coordinates.places[name]] for name in self.latents})
        self.scores = self._give_values(untied, self.point[: len(untied)])
        pace, share = fit.pace(p, days), fit.first_share(p, days)
        if self.ties:
            shifts = log(
                concatenate(pace if name == "drift_scale" else share for name in self.ties)
            ) * np.array(list(self.ties.values()))
            tied = self._give_values(list(self.ties), self.point[len(untied) : len(self.free)] + shifts)
            self.scores = concatenate([self.scores, tied])
        self.course = fit.sampled(p, days)
        self.excess_infected = fit.excess_infected(self.course)
        self.steps = {
            name: _latent_terms(latent, self.course.values[name]) for name, latent in self.latents.items()
        }
        self.sds = {
            name: p[latent.scale] ** latent.power * latent.factor for name, latent in self.latents.items()
        }
        if "drift" in self.latents:
            # The density of the walk over the pace holds the Jacobian of that factor.
            self.steps["drift"], self.sds["drift"] = self.steps["drift"] / pace, self.sds["drift"] / pace
        self.seen = [
            (stream.observe(self.course.outbreak, p), stream.observed) for stream in fit.sources.observed
        ]

    def _give_values(self, names: list[str], scores: Array) -> Array:
        values = from_scores([self.priors[name] for name in names], scores)
        self.p.arrays.update({name: values[k] for k, name in enumerate(names)})
        return scores

    def program(self) -> Program:
        squares = [
            (self.scores**2).sum(),
            *((self.steps[name] ** 2).sum() / sd**2 for name, sd in self.sds.items()),
        ]
        if self.excess_infected is not None:
            squares.append(self.excess_infected**2)
        log_prior = -0.5 * reduce(add, squares)
        log_scales = reduce(
            add, (log(sd) * self.latents[name].terms for name, sd in self.sds.items()), as_array(0)
        )
        # With no data, the outbreak must still be a possible one.
        of_streams = [seen.log_density(observed).sum() for seen, observed in self.seen] or [
            0 * self.course.outbreak.onsets[-1]
        ]
        log_likelihood = reduce(add, of_streams)
        known = self.course.values.arrays | {"log_prior": log_prior, "log_likelihood": log_likelihood}
        outputs = {name: known[name] for name in kept(self.fit, self.priors).places}
        return Program({"point": self.point}, outputs, log_prior - log_scales + log_likelihood)

    def terms(self) -> Terms:
        forms = [seen.normal_form(observed) for seen, observed in self.seen]
        of_latents = [sd**2 * np.ones(self.latents[name].terms) for name, sd in self.sds.items()]
        outputs = {
            "scores": self.scores,
            "predictors": concatenate(
                [self.scores, *self.steps.values(), *(form.predictors for form in forms)]
            ),
            "variances": concatenate(
                [np.ones(len(self.free)), *of_latents, *(form.variances for form in forms)]
            ),
        }
        program = Program({"point": self.point}, outputs)
        return Terms(
            program,
            np.concatenate([np.zeros(len(self.point)), *(form.aims for form in forms)]),
            np.concatenate([[], *(form.least_variances + ROUGH_VARIANCE for form in forms)]),
            self._start(program),
        )

    def scales(self) -> list[Scale]:
        """Those of the latent series, and each parameter that is a stream's noise."""
        powers = {latent.scale: latent.power for latent in self.latents.values()}
        noises = [seen.noise for seen, _ in self.seen if isinstance(seen.noise, Array)]
        powers |= {name: 1.0 for name in self.free if self.p[name] in noises}
        return [
            Scale(self.free.index(name), self.priors[name], power)
            for name, power in powers.items()
            if name in self.free
        ]

    def _start(self, terms: Program) -> np.ndarray:
        """A flat curve at the data's usual level, which no population is too small for."""
        fit, priors, level = self.fit, self.priors, self.fit.main.usual_level()
        wanted = dict.fromkeys(fit.main.first_parameter(), level) | dict.fromkeys(
            fit.transmission.r_names, 1.0
        )
        wanted["peak_ascertainment"] = priors["peak_ascertainment"].at(1)
        start = {name: np.zeros(1) for name in self.free} | {
            name: np.zeros((1, latent.terms)) for name, latent in self.latents.items()
        }
        start |= {name: np.array([priors[name].score_near(value)]) for name, value in wanted.items()}
        if "drift" in start:
            start["drift"] += fit.gain * math.log(level * fit.memory_days)
        point = self.coordinates.pack(start)
        # The tied levels start at their priors' medians.
        tied = slice(len(self.free) - len(self.ties), len(self.free))
        point[:, tied] -= terms({"point": point})["scores"][:, tied]
        return point[0]


def smooth_target(fit: Description, priors: Mapping[str, Prior]) -> SmoothTarget:
    density = _Density(fit, priors)
    return SmoothTarget(density.program(), density.scales(), density.terms)
