import dataclasses
import warnings

import numpy as np
import pytest

import riskplat as rp
from riskplat.analytics import Basis, compare

MARKET = rp.dataset("us-market", start="1956-02")
KNOWN, LATER = MARKET[:"2006-02"], MARKET["2006-03":]
CONTRACT = rp.GMMB(term=3, fee=0.045)
HEDGES = {"put": rp.DeltaHedge(0.16, target="guarantee", cost=0.002)}
BASIS = {"rate": 0.03, "hedges": HEDGES}
SAMPLE = {"paths": 2000, "seed": 2}


@pytest.fixture(scope="module")
def fits():
    return rp.fit_models(["NORM", "GARCH (NORM)", "RS (NORM)", "SSTD", "SNIG"], KNOWN)


def worst(source, variable="pvhe"):
    values = rp.project(CONTRACT, source, **BASIS, **SAMPLE)[variable].to_numpy().ravel()
    return np.sort(values)[-100:].mean()


def test_adequacy_follows_its_rule(fits):
    lowest = {name: fit.diagnostics()["p_value"].min() for name, fit in fits.items()}
    for level in (0, 0.001, 0.5):
        table = rp.adequacy(fits, significance=level)
        assert table["adequate"].to_dict() == {name: p >= level for name, p in lowest.items()}
    ratio = table["weight"]["SSTD"] / table["weight"]["SNIG"]
    assert ratio == pytest.approx(np.exp(fits["SSTD"].loglik - fits["SNIG"].loglik))
    assert table["weight"].sum() == pytest.approx(1)


def test_a_grave_caution_costs_a_fit_its_adequacy_and_its_weight(fits):
    stopped = dataclasses.replace(fits["RS (NORM)"], converged=False)
    table = rp.adequacy({"NORM": fits["NORM"], "stopped": stopped}, significance=0)
    assert table.loc["stopped", ["adequate", "weight", "grave"]].tolist() == [0, 0, "not converged"]
    assert table["weight"]["NORM"] == 1
    with pytest.warns(rp.FitWarning):
        alone = rp.compare_models(CONTRACT, {"stopped": stopped}, **BASIS, **SAMPLE)
    assert alone.summary[["low", "high", "average"]].isna().all(axis=None)


def test_the_range_average_and_split_come_from_the_paths(fits):
    sources = {**fits, "blocks": rp.Bootstrap(KNOWN, 12)}
    result = rp.compare_models(CONTRACT, sources, significance=0, **BASIS, **SAMPLE)
    ctes = {name: worst(fit) for name, fit in fits.items()}
    odds = {name: np.exp((fits["SNIG"].bic - fit.bic) / 2) for name, fit in fits.items()}
    summary = result.summary.iloc[1]
    assert summary.average == pytest.approx(np.average([*ctes.values()], weights=[*odds.values()]))
    assert [summary.low, summary.high] == pytest.approx([min(ctes.values()), max(ctes.values())])
    assert (summary.models, summary.low_model) == (5, "NORM")

    world = rp.model("NORM").fix({"mu": KNOWN.mean(), "sigma": 0.16 / 12**0.5}, 12)
    parts = result.hedging_error.set_index(["model", "part"])["amount"]
    assert parts["blocks", "discretisation"] == pytest.approx(worst(world))
    assert parts["RS (NORM)"].sum() == pytest.approx(ctes["RS (NORM)"])


def test_errors_under_common_random_numbers_match_the_spread_over_seeds(fits):
    sources = {name: fits[name] for name in ("RS (NORM)", "SSTD")}
    sources["moved"] = rp.shock_parameter(fits["SSTD"], "mu", std_errors=-0.5)
    ranked = rp.adequacy({name: fits[name] for name in ("RS (NORM)", "SSTD")})
    bases = (Basis(CONTRACT, 0.03, HEDGES, 2000, seed, [0.95], [], {}) for seed in range(50))
    here = {"workers": 1, "client": None, "progress": False}
    results = [compare(basis, sources, ranked, {}, **here) for basis in bases]
    for table, row, name in [
        ("summary", 0, "average"),
        ("hedging_error", 3, "amount"),
        ("shocks", 0, "change"),
    ]:
        rows = np.array([getattr(r, table).loc[row, [name, f"{name}_se"]] for r in results], float)
        # A deviation from 50 values is itself uncertain by 10%.
        assert rows[:, 1].mean() == pytest.approx(rows[:, 0].std(ddof=1), rel=0.3)
    assert results[0].shocks["change_se"][0] < results[0].measures["cte95_se"][0] / 5


def test_what_happened_and_its_percentile(fits):
    result = rp.compare_models(CONTRACT, fits, realised=LATER, **BASIS, **SAMPLE)
    row = result.measures.set_index(["model", "quantity"]).loc["RS (NORM)", "guarantee_cost"]
    assert row.realised == pytest.approx(100 - 100 * np.exp(LATER[:36].sum() - 3 * 0.045))
    costs = rp.project(CONTRACT, fits["RS (NORM)"], rate=0.03, **SAMPLE).guarantee_cost
    assert row.realised_percentile == pytest.approx(int((costs < row.realised).sum()) / 20)


def test_a_shock_moves_one_parameter_and_keeps_the_start_and_cautions(fits):
    fit = fits["RS (NORM)"]
    params = {**fit.params, "p_22": fit.params["p_22"] + fit.std_errors["p_22"]}
    moved = rp.shock_parameter(fit, "p_22", std_errors=1)
    assert worst(moved) == worst(rp.model(fit.name).filter(params, KNOWN)) != worst(fit)
    stationary = rp.shock_parameter(fit.from_stationary_state(), "p_22", to=params["p_22"])
    assert worst(stationary) == worst(rp.model(fit.name).fix(params, 12))
    stopped = dataclasses.replace(fit, converged=False)
    assert "did not converge" in rp.shock_parameter(stopped, "p_22", to=0.8).cautions[0]


def test_an_exploding_source_is_listed_and_the_rest_go_on(fits):
    wild = rp.shock_parameter(fits["GARCH (NORM)"], "beta", to=3)
    with pytest.warns(rp.FitWarning) as warned:
        result = rp.compare_models(CONTRACT, {**fits, "wild": wild}, **BASIS, **SAMPLE)
    assert "wild was not projected" in str(warned[-1].message)
    assert list(result.failures) == ["wild"]
    assert set(result.measures["model"]) == {*fits, "Lognormal at 16%"}


def test_windows_of_history_are_not_compared_as_random_paths(fits):
    for history in (rp.History(KNOWN), rp.adjust(rp.History(KNOWN), drift=-0.01)):
        with pytest.raises(rp.InputError, match="past has no random paths"):
            rp.compare_models(CONTRACT, {**fits, "past": history}, **BASIS, paths=500, seed=1)


def test_a_cte_that_is_one_wild_path_enters_no_range_or_average(fits):
    student = rp.model("STD").hold(shape=2.1).fit(KNOWN)
    wild = dataclasses.replace(student, theta=student.theta * [1, 4, 1])
    with warnings.catch_warnings(action="ignore", category=rp.FitWarning):
        sources = {"NORM": fits["NORM"], "wild": wild}
        result = rp.compare_models(CONTRACT, sources, significance=0, **BASIS, **SAMPLE)
    marked = result.measures.query("unsettled")
    assert marked[["model", "quantity"]].to_numpy().tolist() == [["wild", "pvhe"]]
    assert list(result.summary["models"]) == [2, 1]
    assert list(result.summary.loc[1, ["high", "average"]]) == pytest.approx(
        [worst(fits["NORM"])] * 2
    )


def test_a_backtest_hedges_each_window_at_the_volatility_known_at_issue():
    hedges = {**HEDGES, "own": rp.DeltaHedge(0.3)}
    losses = rp.backtest(CONTRACT, MARKET, rate=0.03, hedges=hedges, fixed=["own"])
    assert losses.maturity[0] == MARKET.index[60 + 35]
    for window in (0, 150, 400, losses.sizes["path"] - 1):
        issue = 60 + window
        volatility = round(MARKET[:issue].std() * 12**0.5, 3)
        assumed = {**hedges, "put": dataclasses.replace(HEDGES["put"], volatility=volatility)}
        alone = rp.project(CONTRACT, rp.History(MARKET[issue:][:36]), rate=0.03, hedges=assumed)
        assert losses.volatility[window] == volatility
        for name in ("pvhe", "hedged_loss", "guarantee_cost"):
            np.testing.assert_allclose(losses[name][..., window], alone[name][..., 0])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda f: rp.shock_parameter(f["NORM"], "sgima", to=1), "Did you mean 'sigma'"),
        (lambda f: rp.shock_parameter(f["NORM"], "mu"), "one of to and std_errors"),
        (lambda f: rp.shock_parameter(f["RS (NORM)"], "p_22", std_errors=9), "p_22 is"),
        (lambda f: rp.adequacy({**f, "x": rp.model("NORM").fit(LATER)}), "different returns"),
        (lambda f: rp.adequacy(f, significance=5), "write 0.05"),
        (lambda f: rp.compare_models(CONTRACT, {}, **BASIS, **SAMPLE), "at least one fitted"),
        (lambda f: rp.compare_models(rp.GMMB(term=0.3), f, **BASIS, **SAMPLE), "^term is 0.3"),
        (lambda f: rp.compare_models(CONTRACT, f, realised=LATER[:9], **BASIS, **SAMPLE), "has 9"),
        (lambda f: rp.backtest(CONTRACT, MARKET[:90], **BASIS), "60 returns before"),
    ],
)
def test_bad_input(fits, call, message):
    with pytest.raises(rp.InputError, match=message):
        call(fits)
