"""A contract's route for any strategy, against its own kernel."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import riskplat as rp
from tests.hedging.test_portfolio import CURVE, lognormal

SAMPLE = {"paths": 300, "seed": 4}


class SameDelta(rp.DeltaHedge):
    """The delta hedge, but unknown to the fast path."""

    def positions(self, own, whole, market):
        return super().positions(own, whole, market)


def assert_same_on_both_routes(contract, source, cost=0.002, **options):
    terms = {
        "net": {"volatility": 0.169, "cost": cost},
        "fast": {"volatility": 0.3},
        "put": {"volatility": 0.2, "every": 5, "target": "guarantee", "lapse": None, "cost": cost},
    }
    fast = {name: rp.DeltaHedge(**each) for name, each in terms.items()}
    mixed = fast | {name: SameDelta(**terms[name]) for name in ("net", "put")}
    ours, theirs = (rp.project(contract, source, hedges=each, **options) for each in (mixed, fast))
    xr.testing.assert_allclose(ours, theirs, 1e-8, 1e-8)
    assert ours.attrs == theirs.attrs
    assert (ours.hedge_gain.sel(hedge="fast") == theirs.hedge_gain.sel(hedge="fast")).all()


@pytest.mark.parametrize("rate", [0.03, CURVE, rp.HullWhite(CURVE, 0.05, 0.01)])
@pytest.mark.parametrize(
    "terms",
    [
        {"fee": 0.0112, "lapse": rp.BarrierLapse(150, 0.04)},
        {"fee": 0.2, "fund_charge": 0.005, "deductions_per_year": 12, "premium": 90},
    ],
)
def test_a_contract_has_the_same_results_on_either_route(terms, rate):
    assert_same_on_both_routes(rp.GMMB(term=4.5, **terms), lognormal(), rate=rate, **SAMPLE)


def test_a_mix_of_funds_is_hedged_fund_by_fund_to_the_same_gain():
    margins = {"a b": lognormal(), "C": lognormal(0.02)}
    joint = rp.JointModel(margins, rp.copula("clayton").fix(tau=0.3))
    contract = rp.GMMB(term=3, fee=0.01, funds={"C": 0.3, "a b": 0.7})
    assert_same_on_both_routes(contract, joint, cost=0.0, rate=0.03, **SAMPLE)


def test_each_window_of_history_is_priced_on_its_own_curve(tmp_path):
    random, dates = np.random.default_rng(1), pd.date_range("2000-01-31", periods=90, freq="ME")
    level = 4 + random.normal(0, 0.2, (90, 1)).cumsum(axis=0)
    yields = pd.DataFrame(level + np.array([0, 0.5, 1]), dates, ["3 Mo", "2 Yr", "10 Yr"])
    yields.round(2).to_csv(tmp_path / "yields.csv", index_label="Date")
    history = rp.History(
        pd.Series(random.normal(0.005, 0.05, 90), dates),
        periods_per_year=12,
        yields=rp.read_yields(tmp_path / "yields.csv", kind="par"),
    )
    assert_same_on_both_routes(rp.GMMB(term=3, fee=0.02), history)


def test_an_option_takes_only_the_plain_delta_hedge():
    joint = rp.JointModel({"a": lognormal(), "b": lognormal()}, rp.copula("clayton").fix(tau=0.3))
    hedges = {"other": SameDelta((0.2, 0.2), correlation=0.3)}
    with pytest.raises(rp.InputError, match="'other': an option takes only a DeltaHedge"):
        rp.project(rp.PutOnMax(strike=1, term=1), joint, rate=0.03, hedges=hedges, **SAMPLE)
