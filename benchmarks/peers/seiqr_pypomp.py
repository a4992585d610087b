"""The published SEIQR model in pypomp, with its approximate fast Poisson draws. A JSON task in; a JSON answer out."""

import json
import sys
import time

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
import pypomp
from pypomp.random import fast_poisson

TASK = json.load(sys.stdin)
POPULATION, EXPOSED, INFECTIOUS, SD, CARE, GENERATION, _ = TASK["constants"]
RESTRICTED, PERIOD = jnp.array(TASK["restricted"]), jnp.array(TASK["period"])
NAMES = ("incubation", "latent", "quarantine", "beta", "last_rate", "effect", "first_ratio", "second_ratio")


# pypomp passes these functions their arguments by name.
def rinit(theta_: dict, key: jax.Array, covars: dict, t0: float) -> dict:
    return {
        "s": POPULATION - EXPOSED - INFECTIOUS,
        "e": float(EXPOSED),
        "i": float(INFECTIOUS),
        "onsets": 0.0,
    }


def rproc(X_: dict, theta_: dict, key: jax.Array, covars: dict, t: float, dt: float) -> dict:
    s, e, i, p = X_["s"], X_["e"], X_["i"], theta_
    beta = p["beta"] * jnp.exp(p["effect"] * RESTRICTED[jnp.round(t).astype(int)])
    force = beta * ((1 - p["latent"] / p["incubation"]) * e + i) / POPULATION
    means = jnp.array(
        [force * s, e / p["incubation"], i / p["quarantine"] + i / (GENERATION - p["incubation"])]
    )
    infections, onsets, exits = jnp.minimum(fast_poisson(key, means), jnp.array([s, e, i]))
    return {"s": s - infections, "e": e + infections - onsets, "i": i + onsets - exits, "onsets": onsets}


def dmeas(Y_: dict, X_: dict, theta_: dict, covars: dict, t: float) -> jax.Array:
    ratios = jnp.array([theta_["first_ratio"] * theta_["second_ratio"], theta_["second_ratio"], 1])
    documented = CARE * theta_["last_rate"] * ratios[PERIOD[jnp.round(t).astype(int) - 1]]
    return jax.scipy.stats.norm.logpdf(Y_["count"], documented * X_["onsets"], SD)


model = pypomp.Pomp(
    ys=pd.DataFrame({"count": TASK["counts"]}, index=np.arange(1.0, len(TASK["counts"]) + 1)),
    theta=pypomp.PompParameters(dict(zip(NAMES, TASK["theta"], strict=True))),
    statenames=["s", "e", "i", "onsets"],
    t0=0.0,
    nstep=1,
    rinit=rinit,
    rproc=rproc,
    dmeas=dmeas,
)
# All passes are one call, which is how pypomp is fastest. The first call compiles.
for seed in range(2):
    began = time.process_time()
    model.pfilter(1000, key=jax.random.key(seed), reps=TASK["passes"], thresh=0.5)
    values = np.ravel(model.results_history[-1].logLiks).tolist()
json.dump({"seconds": (time.process_time() - began) / len(values), "values": values}, sys.stdout)
