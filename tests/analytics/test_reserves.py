import numpy as np
import pytest
import xarray as xr

import riskplat as rp
from riskplat.analytics.reserving.stochastic import each_reserve
from riskplat.analytics.samples import std_error
from tests.hedging.test_portfolio import CURVE, block, lognormal, one, varied

HEDGES = {"delta": rp.DeltaHedge(0.169, cost=0.001)}
SAMPLE = {"rate": CURVE, "hedges": HEDGES, "paths": 500, "seed": 1}


@pytest.fixture(scope="module")
def losses():
    return rp.project(block(varied(20)), lognormal(), **SAMPLE)


def test_a_reserve_is_the_mean_of_the_worst_scenarios_and_the_blend_follows_vm21(losses):
    table = rp.reserves(losses, e_factor=0.3)
    for level, count in ((0.7, 150), (0.98, 10)):
        bare, hedged = np.sort(losses.scenario_reserve)[:, -count:].mean(axis=1)
        expected = [bare, hedged, hedged + 0.3 * max(bare - hedged, 0)]
        np.testing.assert_allclose(table.xs(level, level="level")["reserve"], expected, 1e-12)
    measures = rp.risk_measures(losses.scenario_reserve[0], cte_levels=[0.7], var_levels=[])
    assert table.loc["unhedged", 0.7]["std_error"] == pytest.approx(measures["cte70_se"].item())


def test_a_hedge_that_raises_the_reserve_is_not_blended_down(losses):
    swapped = losses.assign_coords(position=["delta", "unhedged"])
    table = rp.reserves(swapped, levels=[0.98], e_factor=0.5)["reserve"]
    assert table["delta, blended"].item() == table["delta"].item() > table["unhedged"].item()


@pytest.mark.parametrize("level", [0.0, 0.7, 0.9133])
def test_the_segments_add_up(losses, level):
    options = {"levels": [level], "e_factor": 0.2}
    parts, total = rp.reserves(losses, by_segment=True, **options), rp.reserves(losses, **options)
    added = parts.groupby(["position", "level"]).sum().loc[total.index]
    for column in ("reserve", "over_surrender_value"):
        np.testing.assert_allclose(added[column], total[column], 1e-11)


def test_the_floor_holds_when_fees_are_worth_more_than_the_guarantee():
    portfolio = rp.Portfolio(one(guarantee=1, count=3))
    losses = rp.project(portfolio, lognormal(), rate=0.03, paths=500, seed=1)
    assert (losses.greatest_deficiency < 0).all()
    assert rp.reserves(losses).to_numpy().tolist() == [[300, 0, 0]] * 2


def test_the_errors_match_the_spread_of_repeated_samples():
    random, found = np.random.default_rng(1), []
    for _ in range(150):
        market, own = random.standard_normal((2, 1000))
        bare = np.array([np.exp(market / 2), 2 * market + own])
        parts = np.array([bare, 0.4 * bare + 0.3 * random.standard_normal((2, 1000))])
        variables = {
            "segment_reserve": (("position", "segment", "path"), parts),
            "scenario_reserve": (("position", "path"), parts.sum(axis=1)),
        }
        sample = xr.Dataset(variables, {"position": ["unhedged", "h"]})
        reserves = [reserve for _, reserve in each_reserve(sample, (0.7, 0.98), e_factor=0.5)]
        found.append([[r.values, list(map(std_error, r.influence))] for r in reserves])
    values, errors = np.transpose(found, (2, 0, 1, 3))
    # The spread of 150 samples is itself known only to 6%.
    np.testing.assert_allclose(errors.mean(axis=0) / values.std(axis=0, ddof=1), 1, atol=0.2)


def test_each_sensitivity_is_the_reserve_on_a_basis_changed_by_hand():
    frame = varied(8, features=False)

    def reserve(rows=frame, deaths=1.0, lapses=0.05, rate=0.03, volatility=0.169):
        basis = {"mortality": rp.Makeham(multiplier=deaths), "lapse": rp.BaseLapse(lapses)}
        source = rp.model("NORM").fix({"mu": 0.005, "sigma": volatility / 12**0.5}, 12)
        options = SAMPLE | {"rate": rate}
        return rp.Portfolio(rows, **basis), source, options

    by_hand = {
        ("equity", -0.2): reserve(frame.assign(account_value=0.8 * frame["account_value"])),
        ("volatility", 0.5): reserve(volatility=0.169 * 1.5),
        ("rate", -0.01): reserve(rate=0.02),
        ("lapse", 0.4): reserve(lapses=0.07),
        ("mortality", 1.0): reserve(deaths=2.0),
    }
    *base, options = reserve()
    table = rp.reserve_sensitivities(*base, shocks={k: [v] for k, v in by_hand}, **options)
    before = rp.reserves(rp.project(*base, **options))
    for (assumption, _), (*basis, options) in by_hand.items():
        after, own = rp.reserves(rp.project(*basis, **options)), table.loc[assumption]
        np.testing.assert_allclose(own["reserve"], after["reserve"], 1e-10)
        np.testing.assert_allclose(own["change"], (after - before)["over_surrender_value"], 0, 1e-7)
    assert table.loc["lapse"]["change_se"].iloc[0] < before["std_error"].iloc[0] / 5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"e_factor": 0.01}, "from 0.05 to 1"),
        ({"levels": [70]}, "write 0.7"),
        ({"levels": [0.999]}, "5,000 paths"),
        ({"levels": []}, "no levels"),
    ],
)
def test_bad_levels_and_factors_are_refused(losses, options, message):
    with pytest.raises(rp.InputError, match=message):
        rp.reserves(losses, **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"shocks": {"lapse": [0.1]}}, "no lapse rates"),
        ({"shocks": {"equities": [0.1]}}, "Did you mean 'equity'"),
        ({"shocks": {"equity": [-20]}}, "write -0.2"),
        ({"equity_funds": ["stock"]}, "name no funds"),
    ],
)
def test_bad_shocks_are_refused(options, message):
    with pytest.raises(rp.InputError, match=message):
        rp.reserve_sensitivities(rp.Portfolio(one()), lognormal(), **SAMPLE, **options)
