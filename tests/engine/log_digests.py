"""Fingerprints of each policy's results on random scenarios, to compare one process with another."""

import json
from dataclasses import asdict
from hashlib import sha256

import numpy as np

import wattroute as wr
from tests.methods.random_scenarios import random_scenario
from wattroute.engine import simulation
from wattroute.methods.registry import BUILT_IN

SEEDS = range(15)


def is_compiled():
    return not simulation.__file__.endswith(".py")


def digest(policy, seed):
    parameters = {"effort": 0.1} if policy == "lookahead" else {}
    try:
        run = wr.simulate(
            random_scenario(seed), policy, parameters=parameters, stop_at_first_death=seed % 5 == 4
        )
    except wr.UnsuitableError as error:
        return str(error)
    found = sha256(repr(run.summary).encode())
    for column in (*asdict(run.actions).values(), *asdict(run.sensors).values()):
        found.update(np.asarray(column).tobytes())
    return found.hexdigest()


def digests():
    return {f"{policy}, seed {seed}": digest(policy, seed) for policy in BUILT_IN for seed in SEEDS}


if __name__ == "__main__":
    print(json.dumps({"compiled": is_compiled(), "digests": digests()}))
