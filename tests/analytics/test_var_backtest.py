"""The rolling backtest as a whole."""

from dataclasses import FrozenInstanceError
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import riskplat as rp

pytestmark = pytest.mark.filterwarnings("ignore::riskplat.errors.FitWarning")
FORECASTS = ["value_at_risk", "expected_shortfall"]
QUICK = {"window": 100, "paths": 500, "margins": "NORM", "workers": 1}


def synthetic(count, scale=0.01):
    z = np.random.default_rng(1).standard_normal((count, 4))
    dates = pd.bdate_range("2001-01-01", periods=count)
    return pd.DataFrame(scale * (z[:, :3] + z[:, 3:]), dates, ["a", "b", "c"])


@pytest.fixture(scope="module")
def result():
    return rp.var_backtest(synthetic(160), weights=20, levels=[0.95, 0.8], **QUICK)


def test_no_forecast_sees_its_own_day_or_later():
    returns = pd.concat([rp.dataset("sp500"), rp.dataset("nasdaq")], axis=1)[:212]
    returns["other"] = rp.dataset("nasdaq").to_numpy()[1000:1212] + returns["sp500"]
    models = {"regimes": rp.copula("gaussian", 2), "tree": rp.hac("gumbel")}
    margins = {"sp500": "GARCH (NORM)", "nasdaq": "GARCH (STD)", "other": "RS (NORM)"}
    options = {"margins": margins, "weights": 5, "window": 200, "refit_every": 6, "paths": 500}

    def forecasts(data, workers=1):
        return rp.var_backtest(data, models, **options, workers=workers).forecasts[FORECASTS]

    original = forecasts(returns)
    for day in (0, 6, 9):  # the first, a refit's, and one between refits
        changed = returns.copy()
        changed.iloc[200 + day :] = -3 * returns.iloc[200 + day :, ::-1].to_numpy()
        other, known = forecasts(changed), {"date": slice(day + 1)}
        xr.testing.assert_equal(other.isel(known), original.isel(known))
        moved = (other != original).value_at_risk.isel(date=day + 1)
        assert moved.all()  # the day before does count
    # Nor do the length of the data and the number of workers matter.
    xr.testing.assert_equal(forecasts(returns[:208], workers=2), original.isel(date=slice(8)))


def test_one_asset_has_the_lognormal_closed_form():
    y = synthetic(103, 0.04)["a"]
    options = QUICK | {"paths": 400_000, "shocks": "model", "refit_every": 2, "levels": 0.99}
    found = rp.var_backtest(y, **options).forecasts.squeeze()
    for day, fitted in enumerate([0, 0, 2]):
        mu, sigma = stats.norm.fit(y[fitted : fitted + 100])
        z = stats.norm.ppf(0.01)
        shortfall = 1 - np.exp(mu + sigma**2 / 2) * stats.norm.cdf(z - sigma) / 0.01
        assert found.value_at_risk[day] == pytest.approx(1 - np.exp(mu + sigma * z), rel=0.008)
        assert found.expected_shortfall[day] == pytest.approx(shortfall, rel=0.008)
    assert found.loss.to_numpy() == pytest.approx(1 - np.exp(y[100:].to_numpy()))


def test_portfolios_have_the_normal_closed_form():
    returns = synthetic(102, 1e-4)  # so small that a loss is linear in the log-returns
    correlation = np.array([[1, 0.7, -0.2], [0.7, 1, 0.1], [-0.2, 0.1, 1]])
    weights = pd.DataFrame([[0.2, 0.3, 0.5], [0, -1, 1]], ["long", "spread"], ["c", "b", "a"])
    options = QUICK | {"paths": 400_000, "shocks": "model", "levels": 0.95, "benchmark": None}
    known = {"known": rp.copula("gaussian").fix([correlation])}
    found = rp.var_backtest(returns, known, weights=weights, **options).forecasts.isel(date=0)
    for name, w in weights[["a", "b", "c"]].iterrows():
        mean, exposure = -w @ returns[:100].mean(), w * returns[:100].std(ddof=0)
        deviation, z = np.sqrt(exposure @ correlation @ exposure), stats.norm.ppf(0.95)
        own = found.sel(portfolio=name).squeeze()
        assert own.value_at_risk == pytest.approx(mean + deviation * z, rel=0.008)
        shortfall = mean + deviation * stats.norm.pdf(z) / 0.05
        assert own.expected_shortfall == pytest.approx(shortfall, rel=0.008)


def test_models_that_move_follow_a_change_in_dependence():
    z = np.random.default_rng(2).standard_normal((260, 2))
    z[130:, 1] = 0.95 * z[130:, 0] + np.sqrt(1 - 0.95**2) * z[130:, 1]
    regimes = rp.copula("gaussian", 2).fix([0.0, 0.95], transition=[[0.99, 0.01], [0.01, 0.99]])
    options = QUICK | {"weights": [1, -1], "levels": 0.9, "periods_per_year": 252, "paths": 1000}
    value = rp.var_backtest(z / 100, {"regimes": regimes}, **options).forecasts.value_at_risk
    fall = (value[:, 0, -20:].mean("date") / value[:, 0, :20].mean("date")).squeeze().to_series()
    assert fall["static"] > 0.75
    assert (fall.drop("static") < 0.4).all()  # √0.05 = 0.22 in truth


def test_tables_follow_from_the_forecasts(result):
    forecasts, rates = result.forecasts, result.rates()
    rate = (forecasts.loss > forecasts.value_at_risk).mean("date")
    error = (rate - (1 - rate.level)) / (1 - rate.level)
    assert rates["A_W"].to_dict() == pytest.approx(error.mean("portfolio").to_series().to_dict())
    assert rates["D_W"].to_dict() == pytest.approx(error.std("portfolio").to_series().to_dict())
    assert result.weights.iloc[0].tolist() == pytest.approx([1 / 3] * 3)
    assert result.weights.sum(axis=1).to_numpy() == pytest.approx(1)
    assert result.models["fits"].to_dict() == {"static": 10, "rolling window": 12, "DCC": 12}
    assert "A_W" in result.summary() and "few exceedances" in result.flags
    crosses = result.plot(0.8, portfolio=3).axes[2].lines[-1]
    assert len(crosses.get_xdata()) == result.tests.loc[("DCC", 0.8, 3), "exceedances"]
    with pytest.raises(rp.InputError, match="give one of"):
        result.plot(0.5)


def test_the_result_cannot_be_changed(result):
    with pytest.raises(ValueError, match="read-only"):
        result.forecasts.value_at_risk.values[0] = 0
    with pytest.raises(FrozenInstanceError):
        result.tests = None
    table = result.tests
    table["rate"] = -1
    assert (result.tests["rate"] >= 0).all()


def test_refits_that_do_not_converge_are_counted_everywhere():
    hasty = SimpleNamespace(fit=lambda u: rp.copula("gaussian", 2).fit(u, max_iterations=1))
    with pytest.warns(rp.FitWarning, match="not converged”: 2 of 2 for “hasty”") as caught:
        found = rp.var_backtest(synthetic(104), {"hasty": hasty}, refit_every=2, **QUICK)
    assert len(caught) == 1 and not found.converged
    assert found.models["not_converged"].tolist() == [2, 0, 0, 0]
    assert found.refits.query("not converged")["name"].tolist() == ["hasty"] * 2
    assert found.forecasts.converged.sum("date").to_numpy().tolist() == [0, 4, 4, 4]
    for table in (found.tests, found.rates()):
        assert table.loc["hasty", "cautions"].str.contains("not converged").all()
        assert not table.loc["DCC", "cautions"].str.contains("not converged").any()
    assert "NOT CONVERGED" in found.summary()
    assert "not converged" in found.plot().axes[0].get_title("left")


def test_a_cluster_gives_the_same_forecasts(result):
    from dask.distributed import Client

    options = QUICK | {"weights": 20, "levels": [0.95, 0.8], "workers": None}
    with Client(processes=False, n_workers=1, dashboard_address=None) as client:
        found = rp.var_backtest(synthetic(105), client=client, **options)
    xr.testing.assert_equal(found.forecasts, result.forecasts.isel(date=slice(5)))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"window": 119}, "too few to forecast"),
        ({"rolling_window": 101}, "at most the window"),
        ({"levels": 0.01}, "give the confidence"),
        ({"levels": [99]}, "write 0.99"),
        ({"levels": 0.999}, "use at least 5,000 paths"),
        ({"weights": [0.5, 0.5]}, "one each for a, b, c"),
        ({"weights": {"a": 1, "b": 0, "d": 0}}, "one each for a, b, c"),
        ({"weights": [0.5, np.nan, 0.5]}, "no finite number for 'b'"),
        ({"weights": [[1, 0, 0], [0, 0, 0]]}, "Portfolio 1 has no weight"),
        ({"weights": "equal"}, "not a table of numbers"),
        ({"margins": {"a": "NORM"}}, "one each for a, b, c"),
        ({"shocks": "normal"}, "'model' or 'empirical'"),
        ({"benchmark": None}, "nothing to backtest"),
        ({"benchmark": "gumbel 90"}, "benchmark: .* joins two assets"),
        ({"models": {"DCC": "student"}}, "name of a benchmark"),
        ({"models": rp.copula("frank")}, "Give models by name"),
        ({"models": {"x": rp.copula("frank").fix([2.0])}}, "joins 2 assets"),
        ({"returns": synthetic(120, 1.0)}, "not percent"),
        ({"returns": synthetic(120).shift()}, "Column 'a': The return at 2001-01-01 is nan"),
        ({"returns": synthetic(120)[::-1]}, "out of order"),
        ({"returns": synthetic(120)["a"], "models": {"x": "frank"}}, "one asset"),
    ],
)
def test_bad_input_is_refused(change, message):
    with pytest.raises(rp.InputError, match=message):
        rp.var_backtest(**{"returns": synthetic(120)} | QUICK | change)


def test_fits_that_have_seen_the_data_are_refused():
    returns = synthetic(120)
    with pytest.raises(rp.InputError, match="has seen the dates"):
        rp.var_backtest(returns, {"x": rp.copula("gaussian").fit(returns)}, **QUICK)
    with pytest.raises(rp.InputError, match="not a fit"):
        rp.var_backtest(returns, **QUICK | {"margins": rp.model("NORM").fit(returns["a"])})


def test_a_window_that_cannot_be_fitted_is_named():
    returns = synthetic(90)
    returns.iloc[40:, 1] = 0.0
    with pytest.raises(rp.InputError, match=r"before 2001-04-23, the margin of b: .* constant"):
        rp.var_backtest(returns, **QUICK | {"window": 40, "refit_every": 40})


def test_a_bound_is_named_unless_it_is_only_a_simpler_copula():
    def on_bound(bounds):
        fit = rp.copula("gaussian").fit(synthetic(100))
        flags = {"boundary": f"The copula's estimate is on a bound: {bounds}."}
        found = SimpleNamespace(components=fit.components, converged=True, flags=flags)
        return SimpleNamespace(fit=lambda u: found)

    models = {
        "plain": on_bound("p_13 is zero; df is 200, as good as Gaussian"),
        "tight": on_bound("regime 2 has almost perfect dependence; p_13 is zero"),
    }
    found = rp.var_backtest(synthetic(104), models, refit_every=2, **QUICK)
    assert found.flags["boundary"] == (
        "Fits flagged “boundary”: 2 of 2 for “tight” (a regime has almost perfect dependence)."
    )
    assert found.refits.query("name == 'plain'")["cautions"].str.contains("p_13").all()
