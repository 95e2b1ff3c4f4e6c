"""A GMWB through the block's engine, and in the other functions that take a contract."""

import numpy as np
import pytest

import riskplat as rp

CONTRACT = rp.GMWB(250, 0.15, 4, fee=0.01)


def neutral(per_year):
    params = {"mu": (0.05 - 0.2**2 / 2) / per_year, "sigma": 0.2 / per_year**0.5}
    return rp.model("NORM").fix(params, periods_per_year=per_year)


def test_the_mean_losses_are_the_inductions_values():
    losses = rp.project(CONTRACT, neutral(12), rate=0.05, paths=40_000, seed=1)
    for name, value in ("unhedged_loss", CONTRACT.net_liability), ("guarantee_cost", CONTRACT.put):
        error = losses[name].std().item() / 40_000**0.5
        exact = value(rate=0.05, volatility=0.2)
        assert losses[name].mean().item() == pytest.approx(exact, abs=4 * error)
    assert "present values" in losses.attrs["notes"]
    assert "short period, whose instalment is 6.25" in losses.attrs["notes"]


def test_a_crash_leaves_the_insurer_the_instalments():
    crash = rp.Paths(np.append(1, np.full(80, 1e-9))[None], periods_per_year=12)
    dates, amounts = np.append(np.arange(1, 27) / 4, 20 / 3), np.append(np.full(26, 9.375), 6.25)
    cost = rp.project(CONTRACT, crash, rate=0.05).guarantee_cost.item()
    assert cost == pytest.approx(amounts @ np.exp(-0.05 * dates))
    table = rp.trace(CONTRACT.as_portfolio(), crash, rate=0.05, policy="GMWB", path=0)
    assert table["withdrawal_benefits"].sum() == pytest.approx(250)


def test_an_economy_whose_rates_barely_move_gives_the_fixed_rates_losses():
    economy = rp.Economy(neutral(4), rp.HullWhite(0.05, reversion=0.05, volatility=1e-9))
    moving = rp.project(CONTRACT, economy, paths=200, seed=1)
    fixed = rp.project(CONTRACT, neutral(4), rate=0.05, paths=200, seed=1)
    np.testing.assert_allclose(moving.unhedged_loss, fixed.unhedged_loss, atol=1e-4)


def test_its_cte_is_refined():
    basis = {"rate": 0.05, "seed": 1}
    ours = rp.precise_cte(CONTRACT, neutral(4), level=0.95, error=0.5, **basis).iloc[0]
    plain = rp.risk_measures(rp.project(CONTRACT, neutral(4), paths=20_000, **basis)).iloc[0]
    error = np.hypot(ours["std_error"], plain["cte95_se"])
    assert ours["cte"] == pytest.approx(plain["cte95"], abs=4 * error)


def test_refusals():
    basis = {"rate": 0.05, "paths": 1000, "seed": 1}
    with pytest.raises(rp.InputError, match="give behaviour='static'"):
        rp.project(rp.GMWB(behaviour="optimal"), neutral(12), **basis)
    with pytest.raises(rp.InputError, match="at least 4 steps a year"):
        rp.project(CONTRACT, neutral(1), **basis)
    with pytest.raises(rp.InputError, match="a block does not take its terms"):
        rp.project(rp.GMWB(withdrawals_per_year=3), neutral(12), **basis)
    with pytest.raises(rp.InputError, match="give a GMMB or an option"):
        rp.DeltaHedge(0.2).price(CONTRACT, 0.05)
    returns = rp.dataset("us-market")
    with pytest.raises(rp.InputError, match="as_portfolio"):
        rp.compare_models(CONTRACT, {"NORM": rp.model("NORM").fit(returns)}, **basis)
    with pytest.raises(rp.InputError, match="not a GMWB"):
        rp.backtest(CONTRACT, returns, rate=0.05, hedges={})
