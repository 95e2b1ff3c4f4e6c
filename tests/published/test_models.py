"""Published estimates and wealth ratios."""

import numpy as np
import pandas as pd
import pytest

import riskplat as rp


def test_the_garch_benchmark(reference):
    returns = pd.read_csv(reference("data/dem2gbp_returns.csv")).return_pct
    published = pd.read_csv(reference("published/garch_benchmark.csv"))
    fit = rp.model("GARCH (NORM)").fit(returns, periods_per_year=252)
    assert fit.loglik == pytest.approx(-1106.6079, abs=1e-4)
    np.testing.assert_allclose(fit.params, published.estimate, rtol=5e-5)
    np.testing.assert_allclose(fit.std_errors, published.se_hessian, rtol=5e-5)
    np.testing.assert_allclose(fit.robust_std_errors, published.se_qmle, rtol=5e-5)


@pytest.mark.parametrize(
    ("years", "ratios"),
    [
        (1, [0.759, 0.819, 0.887, 1.302, 1.364, 1.421]),
        (10, [0.754, 0.913, 1.129, 4.176, 4.927, 5.672]),
    ],
)
def test_the_academys_two_regime_wealth_ratios(years, ratios):
    params = {"mu_1": 0.010675, "mu_2": -0.013616, "sigma_1": 0.034126, "sigma_2": 0.060858}
    params |= {"p_11": 1 - 0.039219, "p_22": 1 - 0.193709}
    source, paths = rp.model("RS (NORM)").fix(params, periods_per_year=12), 200_000
    wealth = rp.simulate(source, years=years, paths=paths, seed=1).sel(time=years).values
    levels = np.array([0.025, 0.05, 0.1, 0.9, 0.95, 0.975])
    # Three binomial standard errors on the level, and the table's rounding.
    error = 3 * np.sqrt(levels * (1 - levels) / paths)
    assert (np.quantile(wealth, levels - error) - 0.0005 <= ratios).all()
    assert (np.quantile(wealth, levels + error) + 0.0005 >= ratios).all()
