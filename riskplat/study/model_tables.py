"""The flat tables of a study's models, closed forms and projections."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from riskplat.analytics import effectiveness, risk_measures, serious_cautions
from riskplat.errors import InputError
from riskplat.inference.reporting import GIVEN_VOLATILITY
from riskplat.models import Fit, FixedModel
from riskplat.products import GMMB, BarrierLapse
from riskplat.scenarios import JointModel, Source
from riskplat.scenarios.governance import AcademyModel, Adjusted, ScenarioSet
from riskplat.study.schema import Report

if TYPE_CHECKING:
    import xarray as xr

_USUAL_CHARGE = 0.04
# As multiples of the premium, and closest where the curve bends most.
_BARRIERS = np.r_[105:130:5, 130:160:10, 160:301:20] / 100


def cautions_of(source: Source) -> str:
    """A model's cautions as the text of one cell."""
    return " ".join(source.cautions)


def cautioned(array: xr.DataArray, cautions: str) -> xr.DataArray:
    """The array, with any cautions in its attributes: results.nc can travel without the tables."""
    return array.assign_attrs(cautions=cautions) if cautions else array


def by_model(tables: Mapping[str, pd.DataFrame], cautions: Mapping[str, str]) -> pd.DataFrame:
    """The models' tables as one, with the model first and its cautions last on every row."""
    labelled = {name: _with_cautions(table, cautions[name]) for name, table in tables.items()}
    return stacked(labelled, "model")


def each_by_model(
    tables: Mapping[str, Mapping[str, pd.DataFrame]], cautions: Mapping[str, str]
) -> dict[str, pd.DataFrame]:
    """`by_model` for each table that any of the models has."""
    keys = dict.fromkeys(key for own in tables.values() for key in own)
    return {
        key: by_model({name: own[key] for name, own in tables.items() if key in own}, cautions)
        for key in keys
    }


def _with_cautions(table: pd.DataFrame, cautions: str) -> pd.DataFrame:
    """The model's cautions, and after them any that a row has of its own."""
    if "cautions" not in table:
        return table.assign(cautions=cautions)
    own = ("" if text in cautions else text.replace(cautions, "") for text in table["cautions"])
    return table.assign(cautions=[f"{cautions} {text.strip()}".strip() for text in own])


def stacked(tables: Mapping[Any, pd.DataFrame], name: str) -> pd.DataFrame:
    """Tables as one, with their keys in a first column."""
    return pd.concat(tables, names=[name]).reset_index(name).reset_index(drop=True)


def description(source: Any, fitted: bool) -> pd.DataFrame:
    """A model's row of the table "models". Several assets have no one mean or volatility."""
    if isinstance(source, Adjusted):
        own = description(source.source, fitted).assign(specification=source.name)
        own[["initial_volatility", "annual_volatility"]] *= source.volatility
        return own.assign(annual_mean=own["annual_mean"] + source.drift)
    if isinstance(source, JointModel):
        margins = pd.concat(description(each, fitted) for each in source.margins.values())
        joint = {"specification": source.name, "heavy_tails": margins["heavy_tails"].any()}
        blank = dict.fromkeys(["initial_volatility", "annual_mean", "annual_volatility"], math.nan)
        return margins[:1].assign(**joint, **blank, grave=serious_cautions(source))
    if isinstance(source, ScenarioSet):
        start, initial = "as in the file", math.nan
    elif isinstance(source, AcademyModel):
        start, initial = GIVEN_VOLATILITY, source.sigma_0
    else:
        start, initial = source.start, source.initial_volatility
    one = len(source.assets) == 1
    row = {
        "origin": "fitted" if fitted else "given",
        "specification": source.name,
        "periods_per_year": source.periods_per_year,
        "start": start,
        "initial_volatility": initial,
        "annual_mean": source.annual_mean if one else math.nan,
        "annual_volatility": source.annual_volatility if one else math.nan,
        "heavy_tails": isinstance(source, FixedModel) and not source.index_has_mean,
        "grave": serious_cautions(source),
    }
    return pd.DataFrame([row])


def parameter_table(source: FixedModel | AcademyModel) -> pd.DataFrame:
    """A model's parameters. Given ones have no standard errors."""
    columns = {
        "estimate": source.params,
        "std_error": source.std_errors if isinstance(source, Fit) else math.nan,
        "robust_std_error": source.robust_std_errors if isinstance(source, Fit) else math.nan,
    }
    return pd.DataFrame(columns).reset_index(names="parameter")


def closed_forms(
    contract: GMMB, rate: float, volatility: float, notes: list[str]
) -> dict[str, pd.DataFrame]:
    """The tables "valuation" and "fair_fee_by_barrier"."""
    basis: dict[str, Any] = {"rate": rate, "volatility": volatility}

    def fair_fee(lapse: BarrierLapse | None) -> float:
        try:
            return dataclasses.replace(contract, lapse=lapse).fair_fee(**basis)
        except InputError:
            return math.nan

    put, net_liability = contract.put(**basis), contract.net_liability(**basis)
    values = {
        "put": put,
        "fee_income": put - net_liability,
        "net_liability": net_liability,
        "delta": contract.delta(**basis),
        "fair_fee": fair_fee(contract.lapse),
        "fee": contract.fee,
    }
    if math.isnan(values["fair_fee"]):
        notes.append("No fee makes this contract's net liability zero, so it has no fair fee.")

    barriers = {round(multiple * contract.premium, 10) for multiple in _BARRIERS}
    if contract.lapse:
        barriers.add(contract.lapse.barrier)
    no_lapse = fair_fee(None)
    curve = []
    for charge in dict.fromkeys([contract.lapse.charge if contract.lapse else _USUAL_CHARGE, 0.0]):
        curve += [(at, charge, fair_fee(BarrierLapse(at, charge))) for at in sorted(barriers)]
        curve.append((math.inf, charge, no_lapse))
    return {
        "valuation": pd.DataFrame(values.items(), columns=["quantity", "value"]),
        "fair_fee_by_barrier": pd.DataFrame(curve, columns=["barrier", "charge", "fair_fee"]),
    }


def projection(losses: xr.Dataset, contract: object, report: Report) -> dict[str, pd.DataFrame]:
    """The tables of one model's projection."""

    def measures(variable: str) -> pd.DataFrame:
        return risk_measures(
            losses, variable=variable, cte_levels=report.cte_levels, var_levels=report.var_levels
        )

    tables = {
        "risk_measures": measures("loss").reset_index(),
        "guarantee_cost": measures("guarantee_cost").reset_index(drop=True),
    }
    if losses.sizes["hedge"]:
        tables["pvhe"] = measures("pvhe").reset_index()
        tables["effectiveness"] = effectiveness(losses, band=report.band).reset_index()
    if isinstance(contract, GMMB) and contract.lapse:
        means = {"lapsed_share": losses["lapsed"], "mean_duration": losses["duration"]}
        tables["lapses"] = pd.DataFrame([{key: float(x.mean()) for key, x in means.items()}])
    return tables
