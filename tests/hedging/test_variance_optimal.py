"""The variance-optimal hedge against exact solutions, and what it may and may not see."""

import itertools
import math
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import pytest

import riskplat as rp
from riskplat.hedging.optimal.hedge import BETS, RESTS_ON_MODEL
from riskplat.hedging.optimal.variance_filter import VarianceFilter
from riskplat.scenarios import Draw
from riskplat.scenarios.traits import Derived

RATE = 0.03
CONTRACT, SHORT = rp.GMMB(fee=0.0112), rp.GMMB(term=2, fee=0.03)
QUICK = rp.VarianceOptimalHedge(0.169, training_paths=1024)
ACADEMY = rp.AcademyModel()
REGIMES = rp.model("RS (NORM)").fix(
    {"mu_1": 0.011, "mu_2": -0.014, "sigma_1": 0.034, "sigma_2": 0.061, "p_11": 0.96, "p_22": 0.8},
    periods_per_year=12,
)
BLOCK = rp.Portfolio(
    pd.DataFrame(
        {
            "policy_id": ["A", "B", "C"],
            "segment": ["east", "west", "west"],
            "count": [3, 2, 1],
            "age": [55, 67, 72],
            "sex": ["F", "M", "F"],
            "account_value": [90, 120, 100],
            "guarantee": 100,
            "death_guarantee": [0, 100, 110],
            "term": [4, 2, 3],
            "fee": 0.02,
        }
    ),
    mortality=rp.Makeham(),
    lapse=rp.BaseLapse(0.05),
)


def lognormal(growth, volatility=0.169):
    params = {"mu": (growth - volatility**2 / 2) / 12, "sigma": volatility / math.sqrt(12)}
    return rp.model("NORM").fix(params, periods_per_year=12)


def run(contract, source, hedges, **options):
    options = {"rate": RATE, "paths": 512, "seed": 1, "workers": 1} | options
    return rp.project(contract, source, hedges=hedges, **options)


def as_paths(returns, per_year=12):
    """From log-returns by path and step."""
    levels = np.exp(np.pad(np.cumsum(returns, axis=1), [(0, 0), (1, 0)]))
    return rp.Paths(levels, periods_per_year=per_year)


def returns_of(source, steps, paths, seed=1):
    chunks = Draw(source, steps, paths, seed).chunks(range(paths))
    return np.hstack([own[:, 0].copy() for _, own in chunks])[:, :paths].T


class Tree:
    """Three equally likely returns a year."""

    name, periods_per_year, assets, cautions = "tree", 1, ("index",), ()
    moves = np.array([-0.2, 0.12, 0.26])

    def available_paths(self, steps):
        return None

    def fill(self, out, block, seed):
        out[:] = np.random.default_rng([seed, block]).choice(self.moves, out.shape)


@pytest.mark.parametrize("feedback", [True, False])
def test_it_solves_a_tree_as_least_squares_does(feedback):
    branches = np.array(list(itertools.product(range(3), repeat=3)))
    returns = Tree.moves[branches]
    hedge = rp.VarianceOptimalHedge(feedback=feedback, trained_on=Tree(), training_paths=100_000)
    contract = rp.GMMB(term=3, fee=0.02, guarantee=110)
    losses = run(contract, as_paths(returns, 1), {"learnt": hedge}, paths=None, seed=None)
    loss = losses.unhedged_loss.values
    moves = np.diff(np.exp(np.cumsum(returns - RATE, axis=1)), axis=1, prepend=1.0)
    nodes = [np.eye(3**year)[np.arange(27) // 3 ** (3 - year)] for year in range(3)]
    trades = [at_node * moves[:, [year]] for year, at_node in enumerate(nodes)]
    if feedback:  # One regression, on the capital and the holding at each of the 13 nodes.
        every = np.hstack([nodes[0], *trades])
        exact = every[:, 1:] @ np.linalg.lstsq(every, loss, rcond=None)[0][1:]
    else:  # One for each year, from the last.
        value, exact = loss, 0.0
        for at_node, trade in zip(nodes[::-1], trades[::-1], strict=True):
            found = np.linalg.lstsq(np.hstack([at_node, trade]), value, rcond=None)[0]
            capital, units = np.split(found, 2)
            value, exact = at_node @ capital, exact + trade @ units
    gain = losses.hedge_gain.values[0]
    assert np.abs(gain - exact).max() < 0.01 * loss.std()
    assert (loss - gain).std() == pytest.approx((loss - exact).std(), rel=0.01)


def test_with_no_premium_and_lognormal_returns_it_is_the_delta():
    hedges = {"delta": rp.DeltaHedge(0.169), "optimal": rp.VarianceOptimalHedge()}
    delta, optimal = run(CONTRACT, lognormal(RATE), hedges, paths=2048).hedge_gain.values
    assert (optimal - delta).std() < 0.02 * delta.std()


def test_it_corrects_a_wrong_volatility():
    wrong = rp.VarianceOptimalHedge(0.25, feedback=False)
    hedges = {"right": rp.DeltaHedge(0.169), "wrong": rp.DeltaHedge(0.25), "learnt": wrong}
    losses = run(CONTRACT, lognormal(RATE), hedges, paths=2048)
    right, wrong, learnt = losses.hedged_loss.std("path").values
    assert wrong > 1.3 * right and learnt < 1.05 * right


@pytest.mark.parametrize(
    ("contract", "rate"),
    [
        (rp.GMMB(fee=0.0117, lapse=rp.BarrierLapse(150, 0.04)), RATE),
        (CONTRACT, rp.YieldCurve([1, 5, 10], [0.01, 0.025, 0.035])),
        (rp.GMWB(withdrawal_rate=0.1, withdrawals_per_year=4, fee=0.01), RATE),
    ],
)
def test_it_beats_the_delta_with_a_barrier_on_a_curve_and_with_withdrawals(contract, rate):
    hedges = {"delta": rp.DeltaHedge(0.169), "optimal": replace(QUICK, training_paths=4096)}
    delta, optimal = run(contract, REGIMES, hedges, rate=rate, paths=2048).hedged_loss.std("path")
    assert optimal < 0.9 * delta


def test_it_stops_trading_at_a_lapse():
    contract = replace(SHORT, lapse=rp.BarrierLapse(120))
    returns = np.zeros((2, 24))
    returns[:, 4], returns[1, 5:] = 0.3, -0.05  # in the middle of a period
    hedges = {"optimal": replace(QUICK, every=3, trained_on=ACADEMY)}
    losses = run(contract, as_paths(returns), hedges, paths=None, seed=None)
    assert losses.lapsed.all()
    assert losses.hedge_gain[0, 0].item() == pytest.approx(losses.hedge_gain[0, 1].item())


def test_the_filter_recovers_a_gjr_variance():
    params = {"mu": 0.0, "omega": 2e-6, "alpha": 0.02, "gamma": 0.12, "beta": 0.9}
    source = rp.model("GJR-GARCH (NORM)").fix(params, periods_per_year=252)
    found = VarianceFilter.fit(returns_of(source, 2520, 100).T)
    weights = found.speed * found.rise, found.speed * found.fall, 1 - found.speed
    assert weights == pytest.approx((0.02, 0.14, 0.9), abs=0.01)


@dataclass
class Watched(Derived):
    source: object
    seen: list = field(default_factory=list)
    name = "watched"

    def fill(self, out, block, seed):
        self.source.fill(out, block, seed)
        self.seen.append(out.sum(axis=0).ravel())


@pytest.mark.parametrize("source", [ACADEMY, rp.sobol(ACADEMY)])
def test_it_learns_from_none_of_the_paths_that_it_is_judged_on(source):
    judged, learnt = Watched(source), Watched(source)
    apart = run(SHORT, judged, {"optimal": replace(QUICK, trained_on=learnt)}, paths=1024)
    judged, learnt = np.unique(judged.seen), np.unique(learnt.seen)
    assert len(judged) == len(learnt) == 1024 and not np.intersect1d(judged, learnt).size
    by_default = run(SHORT, source, {"optimal": QUICK}, paths=1024)
    assert np.array_equal(by_default.hedge_gain, apart.hedge_gain)


def test_it_sees_the_index_and_not_the_regime():
    hedges = {"optimal": replace(QUICK, trained_on=REGIMES)}
    index_alone = as_paths(returns_of(REGIMES, 24, 512))
    expected = run(SHORT, REGIMES, hedges).hedge_gain
    assert np.allclose(run(SHORT, index_alone, hedges).hedge_gain, expected, atol=1e-8)


def test_it_does_not_see_the_future():
    returns = returns_of(REGIMES, 48, 2)
    returns[1, :18] = returns[0, :18]
    basis = {"rate": RATE, "hedges": {"optimal": replace(QUICK, every=3, trained_on=REGIMES)}}
    first, second = (
        rp.trace(BLOCK, as_paths(returns), policy="A", path=path, **basis)["holding (optimal)"]
        for path in (0, 1)
    )
    assert first.iloc[:19].equals(second.iloc[:19]) and first.iloc[19] != second.iloc[19]


def test_results_do_not_depend_on_workers_or_other_hedges():
    alone = run(SHORT, ACADEMY, {"optimal": QUICK}, paths=1500)
    hedges = {"delta": rp.DeltaHedge(0.2), "optimal": QUICK}
    beside = run(SHORT, ACADEMY, hedges, paths=1500, workers=3)
    assert np.array_equal(alone.hedge_gain[0], beside.hedge_gain[1])


def test_costs_are_charged_on_the_same_trades():
    hedges = {name: replace(QUICK, cost=cost) for name, cost in (("free", 0), ("dear", 0.002))}
    losses = run(SHORT, ACADEMY, hedges)
    free, dear = losses.hedge_gain.values
    assert (free > dear).all() and np.allclose(free - dear, losses.transaction_costs[1])


def test_a_blocks_segments_and_traces_add_up():
    hedges = {"delta": rp.DeltaHedge(0.169), "optimal": replace(QUICK, training_paths=4096)}
    hedges["dear"] = replace(QUICK, every=5, cost=0.002)
    losses = run(BLOCK, REGIMES, hedges, paths=2048)
    assert np.allclose(losses.segment_loss.sum("segment")[1:], losses.hedged_loss)
    assert losses.hedged_loss[1].std() < 0.9 * losses.hedged_loss[0].std()
    basis = {"rate": RATE, "hedges": {"optimal": hedges["optimal"]}, "seed": 1}
    traced = rp.trace(BLOCK, REGIMES, policy="A", path=7, **basis)
    east = losses.segment_loss.sel(position="optimal", segment="east", path=7).item()
    assert traced["pv_deficiency (optimal)"].iloc[-1] == pytest.approx(east)


def test_far_outside_its_training_range_it_holds_less_than_twice_the_account():
    returns = np.zeros((3, 48))
    returns[0, 10:16], returns[1, 10:16], returns[2] = -0.3, 0.3, 0.15 * (-1) ** np.arange(48)
    hedges = {"local": replace(QUICK, feedback=False, trained_on=REGIMES)}
    for path in range(3):
        steps = rp.trace(BLOCK, as_paths(returns), policy="A", path=path, rate=RATE, hedges=hedges)
        accounts = steps["in_force_start"] * steps["account_start"]
        assert (steps["holding (local)"].abs() < 2 * accounts).all()


def test_its_results_carry_the_caution():
    losses = run(SHORT, ACADEMY, {"optimal": QUICK, "local": replace(QUICK, feedback=False)})
    assert losses.attrs["cautions"] == f"{BETS} {RESTS_ON_MODEL}"
    assert BETS in rp.risk_measures(losses)["cautions"].iloc[0]


def test_the_same_rule_wins_with_a_premium_and_loses_without():
    hedge = rp.VarianceOptimalHedge(0.169)
    table = rp.hedge_robustness(CONTRACT, ACADEMY, hedge, rate=RATE, paths=4096, seed=1)
    ratio = table["stdev"].xs("optimal", level=1) / table["stdev"].xs("delta", level=1)
    assert ratio["base"] < 0.8 and ratio["no premium"] > 1.1
    assert table.loc["other model", "scenarios"].eq("NORM").all()
    assert table["cautions"].str.contains("bets on the equity premium").all()


def test_robustness_has_the_figures_of_project():
    source, basis = lognormal(0.07), {"rate": RATE, "paths": 512, "seed": 1}
    table = rp.hedge_robustness(SHORT, source, QUICK, **basis)
    named = rp.hedge_robustness(SHORT, source, QUICK, other=REGIMES, **basis)
    assert table["premium"].iloc[0] == pytest.approx(0.04, abs=0.002)
    assert table.loc["other model", "premium"].iloc[0] == pytest.approx(0.04, abs=0.002)
    # With no premium no trading gains on average, so both positions have the same mean.
    (delta, error), (optimal, own_error) = table.loc["no premium", ["mean", "mean_se"]].to_numpy()
    assert abs(optimal - delta) < 3 * math.hypot(error, own_error)
    assert table.loc["other model", "scenarios"].eq("RS (NORM)").all()
    hedges = {"delta": rp.DeltaHedge(0.169), "optimal": replace(QUICK, trained_on=source)}
    for case, own in (("base", source), ("other model", REGIMES)):
        expected = run(SHORT, own, hedges).hedged_loss.std("path", ddof=1)
        assert np.allclose(named.loc[case, "stdev"], expected)


def test_a_precise_cte_trains_once_and_without_the_tilt():
    source, hedges = Watched(ACADEMY), {"optimal": QUICK}
    basis = {"rate": RATE, "position": "optimal", "sampling": "importance", "seed": 1}
    by_default = rp.precise_cte(SHORT, ACADEMY, hedges=hedges, **basis)
    named = {"optimal": replace(QUICK, trained_on=source)}
    assert by_default["cte"].equals(rp.precise_cte(SHORT, ACADEMY, hedges=named, **basis)["cte"])
    assert BETS in by_default["cautions"].iloc[0]


def test_it_does_not_foresee_a_sensitivitys_shock():
    basis = {"rate": RATE, "paths": 512, "seed": 1, "shocks": {"volatility": [0.5]}}
    by_default, named = (
        rp.reserve_sensitivities(BLOCK, REGIMES, hedges={"optimal": hedge}, **basis)
        for hedge in (QUICK, replace(QUICK, trained_on=REGIMES))
    )
    assert by_default.equals(named)


def test_history_and_comparisons_of_models_need_one_model_to_learn_from():
    returns = rp.dataset("us-market", start="1990")
    fits = {"NORM": rp.model("NORM").fit(returns)}
    basis = {"rate": RATE, "paths": 512, "seed": 1}
    with pytest.raises(rp.InputError, match=r"Hedge 'h': .* fixed set of paths.* trained_on"):
        rp.backtest(SHORT, returns, rate=RATE, hedges={"h": QUICK})
    with pytest.raises(rp.InputError, match="hides its model risk"):
        rp.compare_models(SHORT, fits, hedges={"h": QUICK}, **basis)
    with pytest.raises(rp.InputError, match="hides its model risk"):
        rp.compare_reserves(BLOCK, fits, hedges={"h": QUICK}, **basis)
    hedges = {"h": replace(QUICK, trained_on=ACADEMY)}
    past = rp.backtest(SHORT, returns, rate=RATE, hedges=hedges)
    every = rp.project(SHORT, rp.History(returns), rate=RATE, hedges=hedges)
    assert np.array_equal(past.hedge_gain, every.hedge_gain.sel(path=past.path))
    assert BETS in str(rp.compare_models(SHORT, fits, hedges=hedges, **basis).measures.iloc[0, -1])


@pytest.mark.parametrize(
    ("source", "trained_on", "message"),
    [
        (rp.Economy(ACADEMY, rp.HullWhite(RATE, 0.05, 0.01)), None, "moving rates of the source"),
        (rp.Economy(ACADEMY, RATE, funds={"cash": rp.MoneyFund()}), None, "has 2 assets"),
        (rp.Economy(ACADEMY, RATE), Tree(), "trained_on has 1 steps a year"),
        (rp.Economy(ACADEMY, RATE), as_paths(np.zeros((2, 24))), "fixed set of paths"),
    ],
)
def test_it_refuses_what_it_cannot_do(source, trained_on, message):
    with pytest.raises(rp.InputError, match=message):
        run(SHORT, source, {"h": replace(QUICK, trained_on=trained_on)}, rate=None)


@pytest.mark.parametrize(
    "terms",
    [{"every": 0}, {"cost": 2}, {"feedback": "no"}, {"training_paths": 100}, {"trained_on": "GJR"}],
)
def test_it_refuses_bad_terms(terms):
    with pytest.raises(rp.InputError, match=f"{next(iter(terms))}|yields no scenarios"):
        rp.VarianceOptimalHedge(**terms)


def test_it_refuses_training_that_would_fill_the_memory():
    with pytest.raises(rp.InputError, match="fewer training_paths"):
        run(CONTRACT, ACADEMY, {"h": replace(QUICK, training_paths=1_000_000)})
