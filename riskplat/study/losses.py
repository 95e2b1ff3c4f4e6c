"""What a contract and a hedged option share: the basis and the tables of their projection."""

from __future__ import annotations

import pandas as pd
import xarray as xr

from riskplat.analytics import Basis, effectiveness, risk_measures, what_happened
from riskplat.analytics.ahead import table_errors
from riskplat.products import GMMB, HedgeableOption
from riskplat.study.cases import Case
from riskplat.study.columns import AAD_NOTE, REGRESSION_NOTE, TableSpec
from riskplat.study.keys.report import Report
from riskplat.study.state import Plan

TABLE_CHECKS = "value tables against nested simulation"
ERRORS_NOTE = "Values are of one policy, and errors are per 100 of its size."
LOSS_TABLES = (
    TableSpec(
        "risk_measures", "The loss at maturity, unhedged and under each hedge", AAD_NOTE, place=25
    ),
    TableSpec("pvhe", "The present value of hedging errors", AAD_NOTE, place=25),
    TableSpec("guarantee_cost", "The guarantee's payoff", AAD_NOTE, place=25),
    TableSpec("lapses", "The share of paths that lapse, and the mean years in force", place=25),
    TableSpec("effectiveness", "Hedge effectiveness", REGRESSION_NOTE, place=25),
    TableSpec("contract_table_checks", f"The contract's {TABLE_CHECKS}", ERRORS_NOTE, place=25),
)


def basis_of(plan: Plan, case: Case | None) -> Basis:
    """What the models share when they project this case, or without one the study's option."""
    scenarios, report = plan.study.scenarios, plan.study.report
    assert scenarios
    liability = case.contract if case else plan.option
    assert isinstance(liability, GMMB | HedgeableOption)
    realised = {}
    if case and case.later is not None:
        per_year = case.later.attrs["periods_per_year"]
        realised = what_happened(case.contract, case.later, plan.flat_rate, case.hedges, per_year)
    return Basis(
        liability,
        plan.rate,
        case.hedges if case else plan.hedges,
        scenarios.paths,
        scenarios.seed,
        report.cte_levels,
        report.var_levels,
        realised,
    )


def loss_tables(losses: xr.Dataset, contract: object, report: Report) -> dict[str, pd.DataFrame]:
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
    if len(checked := checked_tables(losses)):
        tables["contract_table_checks"] = checked
    if isinstance(contract, GMMB) and contract.lapse:
        means = {"lapsed_share": losses["lapsed"], "mean_duration": losses["duration"]}
        tables["lapses"] = pd.DataFrame([{key: float(x.mean()) for key, x in means.items()}])
    return tables


def checked_tables(results: xr.Dataset) -> pd.DataFrame:
    """`table_errors`, with a number to name each hedge's states."""
    table = table_errors(results)
    table.insert(1, "sample", table.groupby("hedge").cumcount())
    return table
