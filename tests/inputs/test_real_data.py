"""The bundled series and publishers' own files, against pandas told each file's layout."""

import subprocess
import sys
from contextlib import nullcontext
from importlib.metadata import distribution

import numpy as np
import pandas as pd
import pytest

import riskplat as rp

pytestmark = pytest.mark.filterwarnings("error::riskplat.errors.DataWarning")


def arch_file(name):
    return pd.read_csv(distribution("arch").locate_file(f"arch/data/{name}/{name}.csv.gz"))


def test_us_market():
    returns, factors = rp.dataset("us-market"), arch_file("frenchdata")
    np.testing.assert_allclose(
        100 * np.expm1(returns), factors["Mkt-RF"] + factors["RF"], atol=1e-9
    )
    assert list(returns.index) == list(pd.date_range("1926-07-31", "2018-11-30", freq="ME"))
    assert returns.attrs["periods_per_year"] == 12
    assert returns["1950":].idxmin() == pd.Timestamp("1987-10-31")


@pytest.mark.parametrize(("name", "worst"), [("sp500", "2008-10-15"), ("nasdaq", "2000-04-14")])
def test_daily_indices(name, worst):
    returns = rp.dataset(name)
    np.testing.assert_allclose(returns, np.diff(np.log(arch_file(name)["Adj Close"])))
    assert returns.idxmin() == pd.Timestamp(worst)
    assert returns.attrs["periods_per_year"] == 252


def test_the_sp500_lost_38_and_a_half_percent_in_2008():
    (year,) = rp.dataset("sp500", frequency="annual", start="2008", end="2008")
    assert np.expm1(year) == pytest.approx(-0.385, abs=0.0005)


def test_an_unknown_data_set():
    with pytest.raises(rp.InputError, match="Did you mean 'us-market'"):
        rp.dataset("us market")


def test_a_change_to_a_bundled_series_does_not_reach_the_next_caller():
    first = rp.dataset("us-market")
    values, notes = first.to_numpy().copy(), list(first.attrs["notes"])
    first.iloc[:] = 0.0
    first.attrs["notes"].append("Mine.")
    again = rp.dataset("us-market")
    assert (again.to_numpy() == values).all() and again.attrs["notes"] == notes


def test_arch_is_not_imported():
    code = "import sys, riskplat; riskplat.dataset('us-market'); sys.exit('arch' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_the_sample_of_the_thesis(reference):
    path = reference("data/sp500_total_return_monthly.csv")
    returns = rp.read_returns(path, start="1956-02", end="2010-12")
    index = pd.read_csv(path, index_col=0)["sp500_tr"]
    assert len(returns) == 659
    assert returns.sum() == pytest.approx(np.log(index["2010-12-31"] / index["1956-01-31"]))


def test_undated_percent_returns(reference):
    path = reference("data/dem2gbp_returns.csv")
    returns = rp.read_returns(path, kind="log", periods_per_year=252)
    np.testing.assert_allclose(returns, pd.read_csv(path)["return_pct"] / 100)


@pytest.mark.parametrize(
    ("name", "column", "skip", "position", "layout"),
    [
        ("yahoo_old_GSPC", None, 1, 5, {}),
        ("yfinance_multirow_AAPL", None, 3, 1, {}),
        ("investing_sp500_weekly", None, 1, 1, {"thousands": ","}),
        ("nasdaqcom_AAPL", None, 1, 1, {"converters": {1: lambda cell: float(cell.strip(" $"))}}),
        ("fred_DGS10", None, 1, 1, {}),
        ("bankofcanada_valet_fx", "FXUSDCAD", 40, 25, {}),
        ("bundesbank_semicolon_USD_EUR", None, 9, 1, {"sep": ";", "decimal": ","}),
    ],
)
def test_downloaded_prices(reference, name, column, skip, position, layout):
    path = reference(f"data/downloads/{name}.csv")
    table = pd.read_csv(path, header=None, skiprows=skip, na_values=".", **layout)
    prices = table[position].set_axis(pd.to_datetime(table[0])).dropna().sort_index()
    holidays = table[position].isna().any()
    with pytest.warns(rp.DataWarning, match="Dropped") if holidays else nullcontext():
        returns = rp.read_returns(path, column, kind="prices" if "fred" in name else None)
    np.testing.assert_allclose(returns, np.diff(np.log(prices)), atol=1e-13)
    assert list(returns.index) == list(prices.index[1:])
    assert returns.attrs["periods_per_year"] == (52 if "weekly" in name else 252)


def test_a_yield_is_not_taken_for_prices(reference, file):
    path = reference("data/downloads/fred_DGS10.csv")
    with pytest.raises(rp.InputError, match="code of an interest rate"):
        rp.read_returns(path)
    with pytest.warns(rp.DataWarning) as caught:
        rp.read_returns(file(path.read_bytes().replace(b"DGS10", b"V39055")))
    assert any("like an interest rate" in str(each.message) for each in caught)


def test_downloaded_factors(reference):
    path = reference("data/downloads/french_factors.CSV")
    with pytest.warns(rp.DataWarning, match="Another table|in percent"):
        returns = rp.read_returns(path, "Mkt-RF", kind="simple")
    expected = pd.read_csv(path, skiprows=4, nrows=240)["Mkt-RF"]
    np.testing.assert_allclose(100 * np.expm1(returns), expected, atol=1e-9)
    assert returns.index[-1] == pd.Timestamp("2025-11-30")
