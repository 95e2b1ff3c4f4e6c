import numpy as np
import pytest
import xarray as xr

import riskplat as rp
from tests.hedging.plain_projection import plain_projection

LAPSE = rp.BarrierLapse(150, 0.04)
HEDGES = {
    "every step": rp.DeltaHedge(0.169),
    "uneven": rp.DeltaHedge(0.2, every=11, cost=0.002),
    "once": rp.DeltaHedge(0.169, every=10_000),
    "put": rp.DeltaHedge(0.15, every=2, cost=0.001, target="guarantee"),
    "blind": rp.DeltaHedge(0.169, lapse=None, cost=0.002),
    "high barrier": rp.DeltaHedge(0.169, lapse=rp.BarrierLapse(175, 0.04)),
    "low barrier": rp.DeltaHedge(0.169, every=3, cost=0.002, lapse=rp.BarrierLapse(120, 0.02)),
    "low volatility": rp.DeltaHedge(0.005, every=7, lapse=LAPSE),
}
MS_GARCH = {
    "mu_1": 0.00081, "mu_2": -0.0163, "omega_1": 0.0058e-4, "omega_2": 0.544e-4,
    "alpha": 0.042, "beta": 0.936, "p_11": 0.98, "p_22": 0.339,
}  # fmt: skip


def lognormal(mean, periods):
    params = {"mu": mean / periods, "sigma": 0.169 / periods**0.5}
    return rp.model("NORM").fix(params, periods_per_year=periods)


@pytest.mark.parametrize(
    ("contract", "periods"),
    [
        (rp.GMMB(fee=0.0112), 52),
        (rp.GMMB(fee=0.0112, term=3, lapse=LAPSE), 52),
        (rp.GMMB(110, 160, 5, 0.02, 0.01, lapse=LAPSE), 12),
        (rp.GMMB(term=3, fee=0.045, fund_charge=0.005, deductions_per_year=12), 12),
        (rp.GMMB(term=1), 1),
    ],
)
def test_the_kernel_equals_plain_numpy_path_by_path(contract, periods):
    steps = int(contract.term * periods)
    returns = np.random.default_rng(1).standard_t(5, (300, steps)) * 0.17 / periods**0.5
    index = 37 * np.exp(np.c_[np.zeros(300), (returns + 0.05 / periods).cumsum(axis=1)])
    losses = rp.project(contract, rp.Paths(index, periods), rate=0.03, hedges=HEDGES)
    for name, hedge in HEDGES.items():
        x, y, payoff, costs = plain_projection(contract, index, 0.03, hedge)
        ours = losses.sel(hedge=name)
        expected = {
            "unhedged_loss": x,
            "hedge_gain": y,
            "hedged_loss": x - y,
            "guarantee_cost": payoff,
            "transaction_costs": costs,
        }
        for variable, values in expected.items():
            np.testing.assert_allclose(ours[variable], values, rtol=0, atol=1e-9, err_msg=name)


def test_lapse_is_tested_after_each_step_but_the_last():
    index = np.array([[1, 1.6, 0.5, 0.5], [1, 1, 1.6, 0.5], [1, 1, 1, 1.6], [1, 1, 1, 0.5]])
    losses = rp.project(rp.GMMB(term=3, lapse=LAPSE), rp.Paths(index, 1), rate=0.0)
    assert losses.lapsed.values.tolist() == [True, True, False, False]
    assert losses.duration.values.tolist() == [1, 2, 3, 3]
    np.testing.assert_allclose(losses.unhedged_loss, [-6, -6, 0, 50], atol=1e-12)


def test_risk_neutral_means_are_the_closed_forms():
    contract = rp.GMMB(fee=0.0112, fund_charge=0.01)
    source = lognormal(0.03 - 0.169**2 / 2, 12)
    hedges = {"net": rp.DeltaHedge(0.169), "put": rp.DeltaHedge(0.169, target="guarantee")}
    losses = rp.project(contract, source, rate=0.03, hedges=hedges, paths=200_000, seed=1)
    market, growth = {"rate": 0.03, "volatility": 0.169}, np.exp(0.3)
    for values, expected in [
        (losses.guarantee_cost, contract.put(**market) * growth),
        (losses.hedged_loss.sel(hedge="net"), contract.net_liability(**market) * growth),
        (losses.pvhe.sel(hedge="net"), 0),
        (losses.pvhe.sel(hedge="put"), 0),
    ]:
        assert abs(values.mean() - expected) < 4 * values.std() / np.sqrt(values.size)


def test_project_uses_the_paths_that_simulate_gives():
    source = rp.model("MS-GARCH (NORM)").fix(MS_GARCH, periods_per_year=252)
    levels = rp.simulate(source, years=2, paths=700, seed=5)
    how = {"contract": rp.GMMB(term=2, fee=0.02, lapse=LAPSE), "rate": 0.03, "hedges": HEDGES}
    direct = rp.project(source=source, paths=700, seed=5, **how)
    xr.testing.assert_allclose(direct, rp.project(source=rp.Paths(levels, 252), **how), atol=1e-9)


def test_bits_do_not_depend_on_workers_or_length():
    source = rp.model("MS-GARCH (NORM)").fix(MS_GARCH, periods_per_year=252)

    def run(paths=3000, **where):
        hedges = {name: HEDGES[name] for name in ("uneven", "blind")}
        contract = rp.GMMB(fee=0.0112, lapse=LAPSE)
        return rp.project(contract, source, rate=0.03, hedges=hedges, paths=paths, seed=3, **where)

    alone = run(workers=1)
    xr.testing.assert_identical(alone, run(workers=2))
    xr.testing.assert_identical(alone.isel(path=slice(1111)), run(paths=1111))


def test_the_progress_bar_shows_its_label(capsys):
    rp.project(rp.GMMB(), lognormal(0.07, 12), rate=0.03, paths=10, seed=1, progress="[a] run")
    assert "[a] run" in capsys.readouterr().err


def test_a_fit_that_did_not_converge_says_so_in_what_rests_on_it():
    with pytest.warns(rp.FitWarning):
        fit = rp.model("GARCH (NORM)").fit(rp.dataset("us-market"), max_iterations=2)
    with pytest.warns(rp.FitWarning, match="did not converge"):
        losses = rp.project(rp.GMMB(), fit, rate=0.03, paths=1000, seed=1)
    assert "did not converge" in rp.risk_measures(losses).cautions.iloc[0]


def test_paths_that_run_away_are_counted_and_kept():
    index = np.ones((600, 11))
    index[:2, 5:] = 1e6
    with pytest.warns(rp.FitWarning, match="On 2 of 600 paths"):
        losses = rp.project(rp.GMMB(fee=0.01), rp.Paths(index, 1), rate=0.0)
    assert losses.unhedged_loss[0] < -4e6
    assert "passes 10,000" in rp.risk_measures(losses).cautions.iloc[0]


def test_an_overflow_is_an_error_and_not_a_nan():
    params = {"mu": 0, "omega": 1e-3, "alpha": 50, "beta": 1}
    wild = rp.model("GARCH (NORM)").fix(params, periods_per_year=12, volatility=0.2)
    with pytest.warns(rp.FitWarning), pytest.raises(rp.InputError, match="explodes: path"):
        rp.project(rp.GMMB(), wild, rate=0.03, paths=100, seed=1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"contract": rp.GMMB(term=10.3)}, "123.6 steps at 12 a year.*10.25 or 10.33"),
        ({"rate": 3}, "write 0.03"),
        ({"paths": 0}, "paths is 0"),
        ({"seed": None}, "give paths= and seed="),
        ({"seed": -1}, "seed is -1"),
        ({"workers": 0}, "workers is 0"),
        ({"client": "a cluster"}, "give a .*dask.distributed.Client"),
        ({"source": rp.model("NORM")}, r"fit\(\) or fix\(\)"),
        ({"source": rp.Paths(np.ones((3, 13)), 12)}, "120 steps are needed"),
        ({"source": rp.Paths(np.ones((3, 121)), 12)}, "holds 3"),
        ({"source": rp.Paths(np.ones((10, 121, 2)), 12)}, "has 2 assets"),
        ({"hedges": [rp.DeltaHedge(0.2)]}, "by name"),
        (
            {"hedges": {"low": rp.DeltaHedge(0.2, lapse=rp.BarrierLapse(90))}},
            "Hedge 'low': barrier",
        ),
    ],
)
def test_bad_input_is_named_with_its_cure(change, message):
    good = {
        "contract": rp.GMMB(),
        "source": lognormal(0.07, 12),
        "rate": 0.03,
        "paths": 10,
        "seed": 1,
    }
    with pytest.raises(rp.InputError, match=message):
        rp.project(**good | change)


@pytest.mark.parametrize(
    "bad",
    [{"volatility": -0.1}, {"volatility": 16.9}, {"every": 0.5}, {"cost": 0.2}, {"lapse": 150}],
)
def test_a_bad_hedge_is_refused(bad):
    with pytest.raises(rp.InputError, match=f"{next(iter(bad))} is"):
        rp.DeltaHedge(**{"volatility": 0.2} | bad)
