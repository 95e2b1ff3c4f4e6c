"""The calculations whose figures release 0.1.0 fixed, through public names alone.

With that release first on the path, ``python tests/released/cases.py FILE`` stores its figures.
Parameters are given, not fitted, so that the figures hold on any processor.
"""

import json
import sys
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

import riskplat as rp

CASES = {}
PATHS = 24
CHAIN = [[0.9, 0.1], [0.25, 0.75]]


def case(function):
    """A case returns its results by name: tables, datasets or arrays."""
    CASES[function.__name__] = function
    return function


def lognormal(volatility=0.2, steps=12, mean=0.05):
    return rp.model("NORM").fix({"mu": mean / steps, "sigma": volatility / steps**0.5}, steps)


def switching():
    params = {"mu_1": 0.012, "mu_2": -0.02, "sigma_1": 0.035, "sigma_2": 0.08}
    return rp.model("RS (NORM)").fix(params | {"p_11": 0.95, "p_22": 0.8}, 12)


def garch():
    params = {"mu": 0.006, "omega": 0.0002, "alpha": 0.1, "beta": 0.82, "skew": -0.2, "shape": 3}
    return rp.model("GARCH (SNIG)").fix(params, 12)


def three_funds():
    margins = {"stocks": switching(), "bonds": lognormal(0.06), "property": lognormal(0.14)}
    return rp.JointModel(margins, rp.copula("gaussian").fix(tau=0.3, dimension=3))


def two_assets(copula=None):
    copula = copula or rp.copula("gaussian", 2).fix(tau=[0.1, 0.6], transition=CHAIN)
    return rp.JointModel({"a": switching(), "b": lognormal(0.25)}, copula)


def curve():
    return rp.YieldCurve([0.5, 2, 5, 10], [0.015, 0.025, 0.032, 0.036], compounding="annual")


# Blocks

RIDERS = {
    "plain": {},
    "ratchet": {"ratchet": True},
    "barrier": {"barrier": [125, 140, 150]},
    "roll-up": {"roll_up": [0.03, 0.05, 0.01]},
    "death": {"death_guarantee": [115, 100, 130]},
    "death alone": {"death_guarantee": [115, 100, 130], "guarantee": 0},
}
COMBINED = [
    ("ratchet", "roll-up"),
    ("ratchet", "death"),
    ("ratchet", "barrier"),
    ("barrier", "death"),
    ("roll-up", "death"),
    ("ratchet", "death alone"),
    ("ratchet", "roll-up", "death"),
    ("ratchet", "barrier", "death"),
]


def policies(*riders, **columns):
    """Three synthetic rows, two of them between anniversaries."""
    table = {
        "count": [10, 2.5, 1],
        "age": [55, 67.4, 78.75],
        "sex": ["F", "M", "F"],
        "account_value": [90, 105, 120],
        "guarantee": [100, 100, 110],
        "term": [4, 2.5, 3.3],
        "duration": [0, 1.5, 2.7],
        "fee": [0.012, 0.02, 0.015],
        "fund_charge": [0, 0.005, 0.01],
        "segment": ["new", "old", "old"],
    }
    for rider in riders:
        table |= RIDERS[rider]
    return pd.DataFrame(table | columns)


def mixed_policies():
    """Each rider and each combination, but for a barrier with a roll-up."""
    kinds = [(rider,) for rider in RIDERS] + COMBINED
    table = pd.concat([policies(*kind) for kind in kinds], ignore_index=True)
    table["ratchet"] = table["ratchet"].eq(True)
    table["segment"] = np.resize(["a", "b", "c", "a"], len(table))
    return table.assign(policy_id=[f"{n:02}" for n in range(len(table))])


def portfolio(table, **changes):
    basis = {
        "mortality": rp.Makeham(multiplier=1.2),
        "lapse": rp.BaseLapse([0.02, 0.04, 0.1], dynamic=True),
        "expenses": rp.Expenses(per_policy=0.3, of_account=0.001, inflation=0.03),
        "surrender_charges": [0.06, 0.04, 0.02],
    }
    return rp.Portfolio(table, **basis | changes)


def hedges(every=3):
    return {
        "net": rp.DeltaHedge(0.18, cost=0.002),
        "guarantee": rp.DeltaHedge(0.22, every=every, cost=0.001, target="guarantee"),
        "no lapse": rp.DeltaHedge(0.18, every=every, lapse=None),
    }


def projected(contract, source=None, **changes):
    options = {"rate": 0.03, "hedges": hedges(), "paths": PATHS, "seed": 7} | changes
    return rp.project(contract, source or switching(), **options)


def traced(block, policy, source=None, **changes):
    options = {"rate": 0.03, "hedges": hedges(), "path": 5, "seed": 7} | changes
    return rp.trace(block, source or switching(), policy=policy, **options)


def block_with(*riders):
    block = portfolio(policies(*riders, policy_id=["A", "B", "C"]))
    return {"losses": projected(block), "trace": traced(block, "B")}


for kind in [(rider,) for rider in RIDERS] + COMBINED:
    CASES[f"block with {', '.join(kind)}"] = partial(block_with, *kind)


@case
def block_assumptions():
    table = policies("ratchet", "death")
    rates = {age: 0.004 * 1.09 ** (age - 50) for age in range(50, 90)}
    select = {age: [rates[age] / 2, rates[age] * 0.8] for age in range(50, 85)}
    by_sex = {"M": rp.Mortality(rates, select=select), "F": rp.Mortality(rates, age_basis="last")}
    dynamic = rp.BaseLapse(0.08, dynamic=True, upper=1.5, lower=0.2, slope=2, threshold=0.95)
    blocks = {
        "no decrements": rp.Portfolio(table),
        "static lapses": portfolio(table, lapse=rp.BaseLapse([0.03, 0.12])),
        "own dynamic lapses": portfolio(table, lapse=dynamic),
        "mortality tables": portfolio(table, mortality=by_sex, expenses=None),
        "quarterly deductions": portfolio(table, deductions_per_year=4),
        "two schedules": portfolio(
            policies("barrier", surrender_schedule=["long", "short", "long"]),
            surrender_charges={"long": [0.07, 0.06, 0.05, 0.04], "short": [0.03, 0.01]},
        ),
        "stressed": portfolio(table).stressed(accounts=0.7, lapse=0.5, mortality=1.5),
    }
    return {name: projected(block) for name, block in blocks.items()}


@case
def block_steps():
    block, found = portfolio(mixed_policies()), {}
    for steps in (1, 4, 52):
        options = {"source": lognormal(steps=steps), "rate": curve(), "hedges": hedges(every=2)}
        found[f"losses, {steps} a year"] = projected(block, **options)
        found[f"trace, {steps} a year"] = traced(block, "37", **options)
    return found


@case
def block_on_a_curve():
    block = portfolio(mixed_policies())
    losses = projected(block, rate=curve(), paths=300, hedges={"net": hedges()["net"]})
    return {
        "losses": losses,
        "reconciliation": block.reconciliation,
        "reserves": rp.reserves(losses, levels=(0.7, 0.9), e_factor=0.3),
        "by segment": rp.reserves(losses, levels=(0.7, 0.9), e_factor=0.3, by_segment=True),
        "risk measures": rp.risk_measures(losses, cte_levels=(0.9,), var_levels=(0.9,)),
        "effectiveness": rp.effectiveness(losses),
        "trace": traced(block, "39", rate=curve(), path=280),
    }


SHARES = {
    "share_stocks": [0.6, 1, 0.2],
    "share_bonds": [0.4, 0, 0.3],
    "share_property": [0, 0, 0.5],
}
BY_FUND = {"volatility": {"stocks": 0.17, "bonds": 0.06, "property": 0.14}, "correlation": 0.4}


@case
def block_on_several_funds():
    every_step = {
        "one volatility": rp.DeltaHedge(0.15, cost=0.002),
        "by fund": rp.DeltaHedge(**BY_FUND, cost=0.001),
        "guarantee": rp.DeltaHedge(**BY_FUND, target="guarantee", lapse=None),
    }
    options = {"source": three_funds(), "rate": curve(), "hedges": every_step}
    found = {}
    for kind in [("plain",), ("barrier", "death"), ("ratchet", "roll-up", "death")]:
        block = portfolio(policies(*kind, policy_id=["A", "B", "C"], **SHARES))
        found[f"losses, {kind[0]}"] = projected(block, **options)
        found[f"trace, {kind[0]}"] = traced(block, "C", **options)
    return found


@case
def several_funds_hedged_seldom():
    block = portfolio(policies(policy_id=["A", "B", "C"], **SHARES))
    gmmb = rp.GMMB(term=3, fee=0.015, funds={"stocks": 0.6, "bonds": 0.4})
    yearly = {"yearly": rp.DeltaHedge(0.15, every=12, cost=0.002)}
    by_fund = {"by fund": rp.DeltaHedge(**BY_FUND, every=3, cost=0.002)}
    return {
        "block": projected(block, three_funds(), hedges=yearly | by_fund),
        "trace": traced(block, "C", three_funds(), hedges=yearly),
        "contract": projected(gmmb, three_funds(), hedges=yearly),
    }


def barrier_with_roll_up(hedges):
    found = {}
    for others in [(), ("ratchet", "death")]:
        block = portfolio(policies("barrier", "roll-up", *others, policy_id=["A", "B", "C"]))
        found[f"losses, {len(others)} more riders"] = projected(block, hedges=hedges)
        found[f"trace, {len(others)} more riders"] = traced(block, "B", hedges=hedges)
    return found


CASES["barrier with roll-up, unhedged"] = partial(barrier_with_roll_up, None)
CASES["barrier with roll-up, hedged"] = partial(barrier_with_roll_up, hedges())


@case
def sensitivities():
    options = {"hedges": {"net": hedges()["net"]}, "levels": (0.7, 0.9), "paths": 200, "seed": 3}
    shocks = {
        "equity": [-0.1, 0.1],
        "volatility": [-0.2, 0.2],
        "rate": [-0.01, 0.01],
        "lapse": [-0.25],
        "mortality": [0.1],
    }
    block, on_funds = portfolio(mixed_policies()), portfolio(policies("death", **SHARES))
    return {
        "one fund": rp.reserve_sensitivities(
            block, switching(), rate=curve(), shocks=shocks, e_factor=0.5, **options
        ),
        "equity funds": rp.reserve_sensitivities(
            on_funds,
            three_funds(),
            rate=0.03,
            shocks={"equity": [-0.2]},
            equity_funds=["stocks", "property"],
            **options,
        ),
    }


@case
def precise_ctes():
    block, gmmb = portfolio(policies("ratchet", "death")), rp.GMMB(term=3, fee=0.015)
    options = {"rate": 0.03, "level": 0.9, "hedges": {"net": hedges()["net"]}, "seed": 2}
    found = {
        f"{name}, {how}": rp.precise_cte(own, switching(), sampling=how, paths=1024, **options)
        for name, own in {"block": block, "contract": gmmb}.items()
        for how in ("importance", "sobol", "random")
    }
    found["rounds"] = rp.precise_cte(gmmb, rp.AcademyModel(), error=0.1, paths=1024, **options)
    evenly = projected(block, rp.sobol(switching()), paths=1024, hedges=None)
    return found | {"sobol reserves": rp.reserves(evenly)}


# Single contracts


@case
def contracts():
    barrier = rp.BarrierLapse(125, charge=0.04)
    plain = rp.GMMB(term=3, fee=0.015)
    lapsing = rp.GMMB(90, 95, 4, 0.02, fund_charge=0.005, deductions_per_year=12, lapse=barrier)
    mix = rp.GMMB(term=3, fee=0.015, lapse=barrier, funds={"stocks": 0.7, "property": 0.3})
    other = {"other barrier": rp.DeltaHedge(0.2, lapse=rp.BarrierLapse(115, charge=0.02))}
    many = projected(lapsing, paths=300, hedges={"net": hedges()["net"]})
    market = {"rate": 0.03, "volatility": 0.18}
    return {
        "plain": projected(plain, garch()),
        "barrier": projected(lapsing, hedges=hedges() | other),
        "weekly": projected(lapsing, lognormal(steps=52)),
        "annual": projected(lapsing, lognormal(steps=1), hedges=hedges(every=2)),
        "fund mix": projected(mix, three_funds(), hedges=hedges(every=1)),
        "many paths": many,
        "risk measures": rp.risk_measures(many, cte_levels=(0.9,), var_levels=(0.9,)),
        "effectiveness": rp.effectiveness(many),
        "closed forms": pd.DataFrame(
            {
                name: [getattr(gmmb, name)(**market) for gmmb in (plain, lapsing)]
                for name in ("put", "net_liability", "delta", "fair_fee")
            }
        ),
    }


@case
def hedged_options():
    market = {"volatility": (0.17, 0.25), "correlation": 0.4}
    both = {
        "monthly": rp.DeltaHedge(**market),
        "costly": rp.DeltaHedge(**market, every=3, cost=0.002),
    }
    return {
        kind.__name__: projected(kind(1.05, 1.5, premium=0.05), two_assets(), hedges=both)
        for kind in (rp.PutOnMax, rp.CallOnMax, rp.PutOnMin, rp.CallOnMin)
    }


@case
def option_prices():
    options = {"rate": 0.03, "paths": 1000, "seed": 4, "strikes": [0.95, 1.05]}
    market = {"rate": 0.03, "volatilities": (0.17, 0.25), "correlation": 0.4}
    found = {}
    for kind in (rp.PutOnMax, rp.CallOnMax, rp.PutOnMin, rp.CallOnMin):
        found[kind.__name__] = rp.price(kind(1, 1), two_assets(), **options).table
        found[f"{kind.__name__}, Stulz"] = np.append(
            kind(1, 1).closed_form(**market), kind(1, 1).deltas(**market)
        )
    weights = {"stocks": 0.5, "bonds": 0.2, "property": 0.3}
    found["basket put"] = rp.price(rp.BasketPut(1, 1, weights), three_funds(), **options).table
    call = rp.price(rp.BasketCall(1, 1), three_funds(), control=False, **options)
    return found | {"basket call": call.table}


# Scenarios


def levels(source, paths=12):
    return rp.simulate(source, years=1, paths=paths, seed=11)


@case
def copula_families():
    copulas = {}
    for family in ("gaussian", "student", "clayton", "gumbel", "frank"):
        df = {"df": 5} if family == "student" else {}
        copulas[family] = rp.copula(family).fix(tau=0.4, **df)
        copulas[f"{family}, regimes"] = rp.copula(family, 2).fix(
            tau=[0.1, 0.7], transition=CHAIN, **df
        )
    for family in ("clayton", "gumbel"):
        for rotation, tau in [(90, -0.4), (180, 0.4), (270, -0.4)]:
            copulas[f"{family} {rotation}"] = rp.copula(family, rotation=rotation).fix(tau=tau)
    copulas["mixture"] = rp.copula(["frank", "gumbel 180"], mixture=True).fix(
        tau=[-0.2, 0.6], weights=[0.7, 0.3]
    )
    return {name: levels(two_assets(copula)) for name, copula in copulas.items()}


@case
def three_assets():
    margins = {"a": switching(), "b": garch(), "c": lognormal()}
    trees = ["((a, b): 2, c): 1.2", "((a, c): 5, b): 3"]
    copulas = {
        "student": rp.copula("student").fix(tau=0.3, df=4, dimension=3),
        "clayton": rp.copula("clayton").fix(tau=0.3, dimension=3),
        "gumbel 180": rp.copula("gumbel 180").fix(tau=0.3, dimension=3),
        "frank": rp.copula("frank").fix(tau=0.3, dimension=3),
        "clayton tree": rp.hac("clayton").fix(trees[:1]),
        "gumbel trees": rp.hac("gumbel", 2).fix(trees, transition=CHAIN),
        "gumbel 180 trees": rp.hac("gumbel 180", 2).fix(trees, transition=CHAIN),
    }
    return {name: levels(rp.JointModel(margins, own)) for name, own in copulas.items()}


@case
def sources():
    returns = rp.dataset("us-market", start="2005-01", end="2012-12")
    egarch = {"mu": 0.005, "omega": -0.7, "alpha": 0.15, "gamma": -0.1, "beta": 0.88}
    given = np.exp(0.2 * np.sin(np.outer(np.arange(1, 13), np.arange(13))))
    found = {
        "lognormal": lognormal(),
        "switching": switching(),
        "garch": garch(),
        "egarch": rp.model("EGARCH (SSTD)").fix(egarch | {"skew": 0.8, "shape": 7}, 12),
        "neutral switching": rp.risk_neutral(switching(), 0.03),
        "neutral garch": rp.risk_neutral(garch(), 0.03),
        "neutral joint": rp.risk_neutral(two_assets(), 0.03),
        "bootstrap": rp.Bootstrap(returns, 4),
        "history": rp.History(returns),
        "given": rp.Paths(given, 12),
        "academy": rp.AcademyModel(),
        "own academy": rp.AcademyModel(tau=0.2, rho=-0.4),
        "sobol switching": rp.sobol(switching()),
        "sobol academy": rp.sobol(rp.AcademyModel()),
        "adjusted": rp.adjust(switching(), drift=-0.01, volatility=1.2),
        "adjusted academy": rp.adjust(rp.AcademyModel(), drift=0.01, volatility=0.9),
        "adjusted bootstrap": rp.adjust(rp.Bootstrap(returns, 4), volatility=1.1),
        "adjusted asset": rp.adjust(two_assets(), drift=0.02, volatility=1.3, asset="b"),
    }
    later = {"second block of paths": levels(two_assets(), paths=268)[256:]}
    return {name: levels(source) for name, source in found.items()} | later


# How results are stored


def figures(results):
    """Each variable or column by name, as its values and the labels along each of its axes."""
    found = {}
    for name, result in results.items():
        if isinstance(result, pd.DataFrame):
            rows = {"row": [str(label) for label in result.index.tolist()]}
            for column in result.columns.drop("cautions", errors="ignore"):
                values = result[column].to_numpy()
                values = values.astype(str) if values.dtype == object else values
                found[f"{name}: {column}"] = values, rows
        elif isinstance(result, xr.Dataset):
            found |= figures({f"{name}: {key}": array for key, array in result.items()})
        else:
            array = xr.DataArray(result)
            found[name] = array.to_numpy(), {dim: labels(array[dim]) for dim in array.dims}
    return found


def labels(axis):
    return [f"{x:.9g}" if isinstance(x, float) else str(x) for x in axis.to_numpy().tolist()]


def store_results(file, by_case):
    """One run of numbers for each case, and an index that says which figure is where."""
    index, numbers = {}, {}
    for name, own in by_case.items():
        index[name], kept = {}, []
        for key, (values, axes) in own.items():
            if values.dtype.kind == "U":
                index[name][key] = {"axes": axes, "text": values.tolist()}
            else:
                index[name][key] = {"axes": axes, "start": len(kept)}
                kept.extend(values.astype(float).ravel())
        numbers[name] = np.array(kept)
    np.savez_compressed(file, index=np.array(json.dumps(index).encode()), **numbers)


def stored(file):
    """The `figures` of each case, as `store` wrote them."""
    found = {}
    with np.load(file) as content:
        for name, entries in json.loads(content["index"].item()).items():
            numbers, found[name] = content[name], {}
            for key, entry in entries.items():
                shape = [len(own) for own in entry["axes"].values()]
                if "text" in entry:
                    values = np.array(entry["text"])
                else:
                    values = numbers[entry["start"] :][: int(np.prod(shape))].reshape(shape)
                found[name][key] = values, entry["axes"]
    return found


if __name__ == "__main__":
    store_results(sys.argv[1], {name: figures(run()) for name, run in CASES.items()})
