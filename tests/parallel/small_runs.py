"""Small synthetic inputs that still make many jobs."""

import json

import numpy as np
import pandas as pd

import riskplat as rp

LOGNORMAL = rp.model("NORM").fix({"mu": 0.006, "sigma": 0.05}, periods_per_year=12)
HEDGES = {"monthly": rp.DeltaHedge(0.17, cost=0.001)}
# More than four models, so that each is one job with jobs of its own.
STUDY = """
[data]
dataset = "us-market"
start = "1990-01"

[scenarios]
models = ["NORM", "STD", "SNORM", "GARCH (NORM)", "RS (NORM)"]
paths = 600
seed = 3
keep_paths = 2

[contract]
term = 2
fee = 0.02

[valuation]
rate = 0.03
volatility = 0.17

[hedges.monthly]
every = 1

[model_risk]
bootstrap = []
"""


def block():
    """Eight kinds of policy, so eight batches."""
    row = np.arange(24)
    policies = {"policy_id": row, "count": 1, "age": 50.0, "sex": "F", "term": 2.0, "fee": 0.02}
    policies |= {"account_value": 80.0 + row, "guarantee": 100.0, "ratchet": row % 2 == 0}
    policies |= {"death_guarantee": 100.0 * (row // 2 % 2), "segment": np.where(row < 12, "A", "B")}
    return rp.Portfolio(pd.DataFrame(policies), mortality=rp.Makeham())


def outputs(folder):
    """The hashes of a stored run's figures."""
    listed = json.loads((folder / "manifest.json").read_text(encoding="utf-8"))["outputs"]
    return {name: digest for name, digest in listed.items() if name.endswith((".csv", ".nc"))}
