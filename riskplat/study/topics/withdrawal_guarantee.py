"""``[withdrawal_guarantee]``: a GMWB's fair fee and values, for static and optimal withdrawals."""

from __future__ import annotations

import math
import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from riskplat import checks
from riskplat.errors import FitWarning, InputError
from riskplat.products import GMWB
from riskplat.products.gmwb import NoFairFee
from riskplat.study.columns import TableSpec
from riskplat.study.schema import Study
from riskplat.study.state import Plan, Work
from riskplat.study.topic import RunStage, Topic, is_used, stands_alone

_ACCOUNTS = np.arange(41) / 20  # premiums


def _check(study: Study) -> None:
    if study.data and stands_alone(study) and not is_used(study, "data"):
        raise InputError(
            "nothing uses [data], as [withdrawal_guarantee] has its own volatility; remove it."
        )


def _market(study: Study) -> dict[str, Any]:
    keys = study.withdrawal_guarantee
    assert keys
    return {"rate": checks.rate(keys.rate), "volatility": checks.volatility(keys.volatility)}


def _prepare(plan: Plan) -> list[GMWB]:
    """The contract under each behaviour, at the fee that it charges."""
    keys, market = plan.study.withdrawal_guarantee, _market(plan.study)
    assert keys
    if keys.penalty is not None and not keys.optimal:
        raise InputError("penalty is for optimal withdrawals; remove it, or give optimal = true.")
    static = GMWB(keys.premium, keys.withdrawal_rate, keys.withdrawals_per_year)
    static = replace(static, fee=static.fair_fee(**market) if keys.fee == "fair" else keys.fee)
    plan.resolve("withdrawal_guarantee", fee=static.fee)
    if not keys.optimal:
        return [static]
    optimal = replace(static, behaviour="optimal", penalty=keys.penalty)
    plan.resolve("withdrawal_guarantee", penalty=optimal.schedule.penalty)
    return [static, optimal]


def _run(plan: Plan, contracts: list[GMWB], work: Work) -> None:
    market, values, curves = _market(plan.study), [], []
    for contract in contracts:
        with warnings.catch_warnings(record=True, action="always", category=FitWarning) as heard:
            at_issue, curve = _at_issue(contract, market), _by_account(contract, market)
        values.append(at_issue | {"cautions": str(heard[0].message) if heard else ""})
        curves.append(curve)
    work.tables["withdrawal_values"] = pd.DataFrame(values)
    work.tables["withdrawal_by_account"] = pd.concat(curves, ignore_index=True)


def _at_issue(contract: GMWB, market: dict[str, Any]) -> dict[str, Any]:
    try:
        fair_fee = contract.fair_fee(**market)
    except NoFairFee:
        fair_fee = math.nan
    return {
        "behaviour": contract.behaviour,
        "fair_fee": fair_fee,
        "fee": contract.fee,
        "put": contract.put(**market),
        "fee_income": contract.fee_income(**market),
        "penalty_income": contract.penalty_income(**market),
        "net_liability": contract.net_liability(**market),
        "delta": contract.delta(**market),
    }


def _by_account(contract: GMWB, market: dict[str, Any]) -> pd.DataFrame:
    accounts = contract.premium * _ACCOUNTS
    return pd.DataFrame(
        {
            "behaviour": contract.behaviour,
            "account": accounts,
            "net_liability": contract.net_liability(account=accounts, **market),
            "delta": contract.delta(account=accounts, **market),
        }
    )


TOPIC = Topic(
    section="withdrawal_guarantee",
    scenarios="unused",
    check=_check,
    prepare=_prepare,
    run={RunStage.FINISH: _run},
    tables=(
        TableSpec(
            "withdrawal_values",
            "The withdrawal guarantee's fair fee and values at issue",
            "The fair fee is empty where there is none.",
            keys=("behaviour",),
        ),
        TableSpec(
            "withdrawal_by_account",
            "The withdrawal guarantee's net liability and delta by account",
            keys=("behaviour", "account"),
        ),
    ),
    place=125,
)
