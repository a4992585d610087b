"""The published SEIQR model in `particles`, in NumPy and in plain numba. A JSON task in; a JSON answer out."""

import json
import math
import sys
import time
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
import particles
from particles import distributions, mcmc

TASK = json.load(sys.stdin)
COUNTS, RESTRICTED, PERIOD = (np.array(TASK[name]) for name in ("counts", "restricted", "period"))
POPULATION, EXPOSED, INFECTIOUS, SD, CARE, GENERATION, CAP = TASK["constants"]
PARTICLES = 1000


def rates(theta: Any) -> tuple:
    incubation, latent, quarantine, beta, last_rate, effect, first_ratio, second_ratio = theta
    documented = CARE * last_rate * np.array([first_ratio * second_ratio, second_ratio, 1])[PERIOD]
    removal = 1 / quarantine + 1 / (GENERATION - incubation)
    return (
        beta * np.exp(effect * RESTRICTED) / POPULATION,
        1 - latent / incubation,
        1 / incubation,
        removal,
        documented,
    )


def initial(size: int) -> np.ndarray:
    return np.tile([POPULATION - EXPOSED - INFECTIOUS, EXPOSED, INFECTIOUS, 0.0], (size, 1))


def step(state: np.ndarray, day: int, parameters: tuple, draw: Callable = np.random.poisson) -> np.ndarray:
    (s, e, i, _), (contact, early, progression, removal, _) = state.T, parameters
    infections = np.minimum(draw(contact[day] * (early * e + i) * s), s)
    onsets, exits = np.minimum(draw(progression * e), e), np.minimum(draw(removal * i), i)
    return np.column_stack([s - infections, e + infections - onsets, i + onsets - exits, onsets])


def log_density(state: np.ndarray, day: int, parameters: tuple) -> np.ndarray:
    return -0.5 * ((COUNTS[day] - parameters[4][day] * state[:, 3]) / SD) ** 2 - math.log(
        SD * math.sqrt(2 * math.pi)
    )


class Bootstrap(particles.FeynmanKac):
    def __init__(self, theta: Any) -> None:
        self.T, self.parameters = len(COUNTS), rates(theta)

    def M0(self, size: int) -> np.ndarray:
        return step(initial(size), 0, self.parameters)

    def M(self, day: int, previous: np.ndarray) -> np.ndarray:
        return step(previous, day, self.parameters)

    def logG(self, day: int, previous: np.ndarray, state: np.ndarray) -> np.ndarray:
        return log_density(state, day, self.parameters)


def with_particles(theta: Any) -> float:
    run = particles.SMC(fk=Bootstrap(theta), N=PARTICLES, collect="off")
    run.run()
    return float(run.logLt)


def with_numpy(theta: Any) -> float:
    state, parameters, total = initial(PARTICLES), rates(theta), 0.0
    for day in range(len(COUNTS)):
        state = step(state, day, parameters)
        weights = np.exp(log_density(state, day, parameters))
        total += math.log(weights.mean())
        state = state[
            np.searchsorted(
                weights.cumsum() / weights.sum(), (np.arange(PARTICLES) + np.random.random()) / PARTICLES
            )
        ]
    return total


@numba.njit
def _plain_loop(
    state: np.ndarray,
    contact: np.ndarray,
    early: float,
    progression: float,
    removal: float,
    documented: np.ndarray,
) -> float:
    weights, total = np.empty(PARTICLES), 0.0
    for day in range(len(COUNTS)):
        for k in range(PARTICLES):
            s, e, i = state[k, 0], state[k, 1], state[k, 2]
            infections = min(np.random.poisson(contact[day] * (early * e + i) * s), s)
            onsets, exits = min(np.random.poisson(progression * e), e), min(np.random.poisson(removal * i), i)
            state[k, 0], state[k, 1], state[k, 2] = (
                s - infections,
                e + infections - onsets,
                i + onsets - exits,
            )
            weights[k] = math.exp(-0.5 * ((COUNTS[day] - documented[day] * onsets) / SD) ** 2)
        total += math.log(weights.mean() / (SD * math.sqrt(2 * math.pi)))
        state = state[
            np.searchsorted(
                weights.cumsum() / weights.sum(), (np.arange(PARTICLES) + np.random.random()) / PARTICLES
            )
        ]
    return total


def filters() -> dict[str, dict]:
    found = {}
    for name, run in (
        ("particles", with_particles),
        ("numpy", with_numpy),
        ("plain numba", lambda theta: _plain_loop(initial(PARTICLES), *rates(theta))),
    ):
        run(TASK["theta"])
        start = time.process_time()
        values = [run(TASK["theta"]) for _ in range(TASK["passes"])]
        found[name] = {"seconds": (time.process_time() - start) / len(values), "values": values}
    return found


class CappedPMMH(mcmc.PMMH):
    def compute_post(self) -> None:
        self.prop.lpost[0] = self.prior.logpdf(self.prop.theta)[0]
        theta = self.prop.theta[0].tolist()
        if np.isfinite(self.prop.lpost[0]) and theta[1] < theta[0]:
            state, parameters = initial(1), rates(theta)
            for day in range(len(COUNTS)):
                state = step(state, day, parameters, lambda mean: mean)
            if state[0, 0] >= (1 - CAP) * POPULATION:
                self.prop.lpost[0] += with_particles(theta)
                return
        self.prop.lpost[0] = -np.inf


def pmmh() -> dict[str, Any]:
    """It is given a start in the posterior and the posterior's covariance, free of charge.

    Steps are half the posterior's size, since longer ones leave its curved ridge. Its own adaptation would
    discard that covariance at the first step.
    """
    laws = [
        distributions.Uniform(a, b) if kind == "uniform" else distributions.Normal(a, b)
        for kind, a, b in TASK["priors"]
    ]
    prior = distributions.StructDist({f"p{k}": law for k, law in enumerate(laws)})
    start = np.array([tuple(TASK["theta"])], dtype=prior.dtype)
    sampler = CappedPMMH(
        niter=TASK["iterations"],
        prior=prior,
        data=COUNTS,
        Nx=PARTICLES,
        theta0=start,
        adaptive=False,
        rw_cov=0.25 * np.array(TASK["covariance"]),
    )
    began = time.process_time()
    sampler.run()
    return {"seconds": time.process_time() - began, "draws": [sampler.chain.theta.tolist()]}


np.random.seed(1)
json.dump({"filters": filters, "pmmh": pmmh}[TASK["job"]](), sys.stdout)
