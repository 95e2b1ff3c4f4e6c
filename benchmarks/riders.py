"""Riders: the cost of a lifetime withdrawal benefit, and a large mixed block."""

import subprocess
import sys
from collections.abc import Iterator

import pandas as pd

import riskplat as rp
from benchmarks.timing import Result, in_draws, peak_bytes, seconds
from riskplat.study import plan_study
from riskplat.study.topics.portfolio import TOPIC
from tools.synthetic_riders import PORTFOLIO, STUDY, synthetic_policies

_PATHS, _YEARS = 1000, 30
_GLWB, _LARGE = 1000, 190_000


def _block(policies: pd.DataFrame, **assumptions: object) -> rp.Portfolio:
    """On the products and charges of reports/riders.toml, but every policy runs for 30 years."""
    products = {
        name: {
            key: value for key, value in own.items() if key not in ("maturity_age", "issue_term")
        }
        for name, own in PORTFOLIO["products"].items()
        if policies["product"].eq(name).any()
    }
    same = "valuation_date", "surrender_charges", "free_withdrawal"
    return rp.Portfolio(
        policies.assign(term=_YEARS, **PORTFOLIO["defaults"]),
        products=products,
        mortality=rp.iam2012(),
        expenses=rp.Expenses(**PORTFOLIO["expenses"]),
        **{key: PORTFOLIO[key] for key in same},
        **assumptions,
    )


def glwb(rows: int = _GLWB, hedged: bool = False) -> Result:
    """Each policy has one fund and its own start, so that it is projected once."""
    policies = synthetic_policies(4 * rows).query("product == 'GLWB'").head(rows)
    funds = policies.filter(like="value_")
    policies = policies.drop(columns=[*funds, "death_guarantee"]).assign(
        account_value=funds.sum(axis=1),
        withdrawal_start_age=policies["withdrawal_start_age"].fillna(70),
    )
    block = _block(policies, lapse=rp.BaseLapse([0.03] * 7 + [0.2, 0.1], dynamic=True))
    source = rp.model("NORM").fix({"mu": 0.005, "sigma": 0.045}, periods_per_year=12)
    hedges = {"monthly": rp.DeltaHedge(0.169, cost=0.0005)} if hedged else {}
    return in_draws(
        f"{rows:,} lifetime withdrawal benefits with dynamic lapses, {_PATHS:,} scenarios, "
        f"{_YEARS} years, {'hedged monthly by value tables, ' if hedged else ''}one core",
        lambda: rp.project(
            block, source, rate=0.03, hedges=hedges, paths=_PATHS, seed=1, workers=1
        ),
        len(block) * _PATHS * 12 * _YEARS,
        1.5 if hedged else 0.5,
        "policy, scenario and month",
    )


def _project_mixed(rows: int) -> float:
    """The seconds to read and project them, with the example's behaviour and scenarios."""
    plan = plan_study(STUDY)
    example, (source,) = TOPIC.of(plan).portfolio, plan.unfitted.values()
    basis = {name: getattr(example, name) for name in ("lapse", "behaviour", "by_product")}
    policies = synthetic_policies(rows)
    return seconds(
        lambda: rp.project(_block(policies, **basis), source, paths=_PATHS, seed=1, workers=2)
    )


def mixed(rows: int = _LARGE) -> Result:
    """In a process of its own, so that the peak memory is that of this work."""
    command = [sys.executable, "-m", "benchmarks.riders", str(rows)]
    took, peak = map(float, subprocess.check_output(command).split())
    return Result(
        f"{rows:,} policies with mixed riders, cohorts and five funds, {_PATHS:,} scenarios of the "
        f"Academy's generator, {_YEARS} years, two cores",
        f"{took:.0f} s, {peak:.2f} GB",
        "under 300 s and 2 GB",
        took < 300 and peak < 2,
    )


def run() -> Iterator[Result]:
    yield glwb()
    yield glwb(hedged=True)
    yield mixed()


if __name__ == "__main__":
    print(_project_mixed(int(sys.argv[1])), peak_bytes() / 1e9)
