"""What is done with a fit: diagnostics, the plot, saving and loading."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.diagnostic import acorr_ljungbox, het_arch
from statsmodels.stats.stattools import jarque_bera

import riskplat as rp


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_diagnostics_equal_statsmodels(returns):
    fit, z = rp.model("NORM").fit(returns), stats.zscore(returns.to_numpy())
    np.testing.assert_allclose(fit.residuals, z, atol=1e-9)
    expected = [
        acorr_ljungbox(z, lags=[10]).iloc[0],
        acorr_ljungbox(z**2, lags=[10]).iloc[0],
        het_arch(z, nlags=10)[:2],
        jarque_bera(z)[:2],
        stats.shapiro(z),
    ]
    np.testing.assert_allclose(fit.diagnostics(), expected, rtol=1e-6)


def test_the_plot_draws_the_fit(fit_of):
    fit = fit_of("RS (NORM)")
    by_label = {axes.get_ylabel(): axes for axes in fit.plot().axes}
    np.testing.assert_allclose(by_label["Residual"].lines[-1].get_ydata(), np.sort(fit.residuals))
    assert by_label["Smoothed probability"].collections


@pytest.mark.parametrize(
    "prepare",
    [
        lambda y: y,
        lambda y: y.to_numpy(),
        lambda y: y.to_period("M"),
        lambda y: y.tz_localize("UTC"),
    ],
)
def test_a_saved_fit_comes_back_whole(prepare, returns, tmp_path):
    fit = rp.model("MIX-GARCH (NORM; alpha=0)").fit(prepare(returns), 12, max_iterations=5)
    fit.from_stationary_state().save(tmp_path / "fit.json")
    loaded = rp.load_fit(tmp_path / "fit.json")
    assert (loaded.summary(), loaded.start, loaded.converged) == (
        fit.summary(),
        "stationary",
        False,
    )
    pd.testing.assert_series_equal(loaded.pit, fit.pit, check_freq=False, check_exact=True)
    paths = (
        rp.simulate(f, years=1, paths=9, seed=1) for f in (loaded, fit.from_stationary_state())
    )
    np.testing.assert_array_equal(*paths)


def test_a_fit_of_format_version_1_opens():
    path = Path(__file__).parent / "fit_version_1.json"
    stored, fit = json.loads(path.read_text()), rp.load_fit(path)
    assert fit.params.to_dict() == stored["params"]
    assert fit.std_errors.to_dict() == pytest.approx(stored["std_errors"], rel=1e-3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 2}, "Upgrade riskplat"),
        ({"format": "other"}, "not a riskplat fit"),
        ({"params": {"mu": 0.0, "sigma": 0.05}}, "not the stored"),
        ({"returns": [0.1]}, "is damaged"),
        ({"index": None}, "is damaged"),
        ({"converged": "no"}, "is damaged"),
    ],
)
def test_a_damaged_or_newer_file_is_refused(change, message, returns, tmp_path):
    path = tmp_path / "fit.json"
    rp.model("NORM").fit(returns).save(path)
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(rp.InputError, match=message):
        rp.load_fit(path)
