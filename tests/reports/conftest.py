import math

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import riskplat as rp
from riskplat.study import Results, Study

TESTS = ["ljung_box", "ljung_box_squares", "arch_lm", "jarque_bera", "shapiro_wilk"]


def made_up(models, hedges=(), cautions=None, premium=100.0, paths=1000, title="Made up", grave=()):
    """Results for any number of models without fitting one. Each is riskier than the last."""
    rng, cautions = np.random.default_rng(1), cautions or {}
    study = Study.model_validate(
        {
            "title": title,
            "data": {"dataset": "us-market"},
            "scenarios": {"models": models, "paths": paths},
            "contract": {"premium": premium, "guarantee": premium, "fee": 0.01},
            "valuation": {"rate": 0.03, "volatility": 0.169},
            "hedges": {name: {"volatility": 0.169} for name in hedges},
        }
    )
    shocks = rng.standard_normal((2, paths)) * premium / 100
    noise = np.arange(len(hedges))[:, None] * 2 + 0.2
    parts, arrays = [], []
    for index, model in enumerate(models):
        x = shocks[0] * (10 + index) - 0.05 * premium
        y = x + noise * shocks[1] * (1 + index / 10)
        by_hedge = {"hedge_gain": y, "hedged_loss": x - y}
        losses = xr.Dataset(
            {"unhedged_loss": ("path", x), "guarantee_cost": ("path", np.maximum(x, 0))}
            | {name: (("hedge", "path"), values) for name, values in by_hedge.items()},
            {"hedge": list(hedges)},
        )
        described = {"origin": "fitted", "specification": model, "periods_per_year": 12}
        described |= {"start": "stationary", "initial_volatility": 0.15}
        described |= {"annual_mean": 0.07, "annual_volatility": 0.17, "heavy_tails": False}
        # The best fit is in the middle of the list, so that it is neither extreme.
        bic = abs(index - len(models) // 2 + 0.1) * 10 - 2000
        fit = {"parameters": 2, "loglik": 1000.0, "aic": bic - 5, "bic": bic}
        fit |= dict.fromkeys(TESTS, 0.5) | {"adequate": True, "weight": 1 / len(models)}
        parameters = {"parameter": ["mu", "sigma"], "estimate": [0.006, 0.04]}
        parameters |= {"std_error": [0.0016, 0.001], "robust_std_error": [0.0017, math.nan]}
        own = {
            "models": pd.DataFrame([described]),
            "fits": pd.DataFrame([{**fit, "converged": model not in cautions}]),
            "parameters": pd.DataFrame(parameters),
            "risk_measures": rp.risk_measures(losses).reset_index(),
            "guarantee_cost": rp.risk_measures(losses, variable="guarantee_cost"),
        }
        if hedges:
            own["effectiveness"] = rp.effectiveness(losses).reset_index()
        labels = {"model": model, "cautions": cautions.get(model, "")}
        labels["grave"] = "not converged" if model in grave else ""
        parts.append({key: table.assign(**labels) for key, table in own.items()})
        arrays.append(losses.assign_coords(model=model))
    tables = {key: pd.concat([own[key] for own in parts], ignore_index=True) for key in parts[0]}
    tables["fits"] = tables["fits"].sort_values("bic", ignore_index=True)
    residuals = rng.standard_normal((len(models), 1500))
    history = xr.Dataset(
        {
            "returns": ("date", 0.04 * residuals[0]),
            "residuals": (("fitted_model", "date"), residuals),
            "conditional_volatility": (("fitted_model", "date"), 0.17 + 0.01 * residuals),
        },
        {"fitted_model": models, "date": pd.date_range("1890-01-31", periods=1500, freq="ME")},
    )
    return Results(study, [], {}, tables, xr.concat(arrays, "model").assign(history))


@pytest.fixture(name="made_up", scope="session")
def made_up_fixture():
    return made_up
