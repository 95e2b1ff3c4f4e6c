"""Tests of a model's residuals (Augustyniak 2013, section 4.2.2)."""

import warnings

import numpy as np
import pandas as pd

from riskplat import checks
from riskplat.errors import InputError
from riskplat.numerics import Floats


def diagnostics(residuals: Floats, lags: int) -> pd.DataFrame:
    """A row a test. A small p-value speaks against the model.

    The p-values make no allowance for estimated parameters, as in the thesis.
    """
    from scipy import stats
    from statsmodels.regression.linear_model import OLS
    from statsmodels.stats.diagnostic import acorr_ljungbox
    from statsmodels.tsa.tsatools import lagmat

    lags = checks.whole("lags", lags)
    if len(residuals) < 2 * lags + 5:
        raise InputError(
            f"{len(residuals)} residuals are too few for {lags} lags; "
            f"give at most {max(1, (len(residuals) - 5) // 2)}."
        )
    with warnings.catch_warnings():
        # Above 5,000 points the p-value is an extrapolation; docs/models.md says so.
        warnings.filterwarnings("ignore", message=".*N > 5000")
        shapiro = stats.shapiro(residuals)
    squares = residuals[lags:] ** 2
    past = np.column_stack([np.ones(len(squares)), lagmat(residuals**2, lags, trim="both")])
    arch = len(squares) * OLS(squares, past).fit().rsquared
    tests = {
        "ljung_box": acorr_ljungbox(residuals, lags=[lags]).iloc[0].tolist(),
        "ljung_box_squares": acorr_ljungbox(residuals**2, lags=[lags]).iloc[0].tolist(),
        "arch_lm": [arch, stats.chi2.sf(arch, lags)],
        "jarque_bera": list(stats.jarque_bera(residuals)),
        "shapiro_wilk": list(shapiro),
    }
    table = pd.DataFrame.from_dict(tests, orient="index", columns=["statistic", "p_value"])
    return table.rename_axis("test")
