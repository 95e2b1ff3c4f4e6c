"""lifelib's examples of a guaranteed minimum accumulation benefit, run here as the peer."""

from pathlib import Path

import lifelib
import modelx
import numpy as np
import pytest

import riskplat as rp

SAVINGS = Path(lifelib.__file__).parent / "libraries/savings"
RATE, SCENARIOS = 0.02, 1000
pytestmark = pytest.mark.filterwarnings("ignore::riskplat.errors.DataWarning")


def example(name):
    model = modelx.read_model(SAVINGS / name)
    model.Projection.scen_size = SCENARIOS
    return model.Projection


def its_paths(projection):
    growth = 1 + projection.inv_return_table().to_numpy().reshape(-1, 242)[:SCENARIOS, :120]
    return rp.Paths(np.c_[np.ones(SCENARIOS), growth.cumprod(axis=1)], periods_per_year=12)


def our_paths(portfolio):
    params = {"mu": (RATE - 0.03**2 / 2) / 12, "sigma": 0.03 / 12**0.5}
    source = rp.model("NORM").fix(params, periods_per_year=12)
    return rp.project(portfolio, source, rate=RATE, paths=20_000, seed=1)


def within_error(ours, theirs):
    error = np.hypot(*(np.std(x) / np.size(x) ** 0.5 for x in (ours, theirs)))
    return abs(np.mean(ours) - np.mean(theirs)) < 3 * error


@pytest.fixture(scope="module")
def peer():
    return example("CashValue_ME_EX2")


@pytest.mark.parametrize("case", [1, 2, 4], ids=["plain", "fees", "fees, deaths and lapses"])
def test_the_guarantees_cost_matches_lifelib(peer, case):
    folder, theirs = SAVINGS / "CashValue_ME_EX2", peer[case]
    basis = {"deductions_per_year": 12, "defaults": {"fee": 0.01 * (case > 1)}}
    if case == 4:
        basis["mortality"] = rp.read_mortality(folder / "mort_table.xlsx")
        basis["lapse"] = rp.BaseLapse(np.maximum(0.1 - 0.01 * np.arange(10), 0.02))
    portfolio = rp.read_inforce(folder / "model_point_1.xlsx", layout="lifelib", **basis)
    cost = np.asarray(theirs.pv_claims_over_av("MATURITY") + theirs.pv_claims_over_av("DEATH"))
    assert within_error(our_paths(portfolio).guarantee_cost.to_numpy(), cost)

    same = rp.project(portfolio, its_paths(theirs), rate=RATE)
    if case < 4:  # Its discount rate is rounded to six places.
        np.testing.assert_allclose(same.guarantee_cost, cost, rtol=1e-5, atol=1e-3)
        fees = same.guarantee_cost - same.unhedged_loss
        np.testing.assert_allclose(fees, theirs.pv_maint_fee(), rtol=1e-5, atol=1e-3)
    else:  # It pays deaths in mid-month, and has lapses in the last month too.
        assert same.guarantee_cost.mean() == pytest.approx(cost.mean(), rel=0.005)
