"""The public face of the VaR backtest."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from riskplat.analytics.model_adequacy import SERIOUS_FLAGS
from riskplat.analytics.var.design import Design, checked_design
from riskplat.analytics.var.result import VarBacktest
from riskplat.analytics.var.rolling import roll
from riskplat.errors import FitWarning


def var_backtest(
    returns: Any,
    models: Mapping[str, Any] | None = None,
    *,
    margins: Any = "GARCH (NORM)",
    shocks: str = "empirical",
    benchmark: Any = "gaussian",
    weights: Any = 1,
    levels: float | Sequence[float] = (0.90, 0.95, 0.99),
    window: int = 500,
    rolling_window: int | None = None,
    refit_every: int = 20,
    paths: int = 10_000,
    seed: int = 1,
    periods_per_year: float | None = None,
    workers: int | None = None,
    client: Any = None,
    progress: bool | str = False,
) -> VarBacktest:
    """Forecast each date's VaR and expected shortfall from the dates before it, and test them.

    A portfolio with weights w loses L = Σ wᵢ (1 − exp(yᵢ)) in a period with log-returns y. Its VaR
    and expected shortfall are `value_at_risk` and `cte` of L on simulated paths of one period
    (Härdle, Okhrin and Wang 2012, section 5.1).

    Parameters
    ----------
    returns
        Decimal log-returns, a row a date and a column an asset. One asset tests its margin alone.
    models
        Dependence models by name, each from `copula` or `hac` and not fitted; or from their
        ``fix``, to test given parameters.
    margins
        A model or its name, or one for each asset by name. All dependence models share them.
    shocks
        "empirical" takes the law of each margin's residuals from the window, as the paper does.
        "model" takes the model's own shock law.
    benchmark
        The copula, or family, of two benchmarks: "static" is fitted once, to the first window,
        and "rolling window" is refitted to the latest ``rolling_window`` returns (by default half
        the window). The third is "DCC". None leaves all three out.
    weights
        A weight for each asset, in order or by name; a row of them for each portfolio; or a number
        of portfolios, the first with equal weights and the rest with random ones.
    levels
        Confidence levels: 0.99 is the loss that should be exceeded on 1% of dates.
    window, refit_every
        Each forecast rests on the ``window`` returns before it. Parameters are estimated again
        every ``refit_every`` dates; volatilities, regimes and correlations move with every date.
    periods_per_year
        Needed unless the returns are dated.

    Returns
    -------
    VarBacktest
        A refit with a serious fault, such as not converging, is used, counted and warned of.
    """
    design = checked_design(
        returns,
        models,
        margins=margins,
        shocks=shocks,
        benchmark=benchmark,
        weights=weights,
        levels=levels,
        window=window,
        rolling_window=rolling_window,
        refit_every=refit_every,
        paths=paths,
        seed=seed,
        periods_per_year=periods_per_year,
    )
    return run_design(design, workers=workers, client=client, progress=progress)


def run_design(design: Design, **execution: Any) -> VarBacktest:
    """The second half of `var_backtest`, for arguments that have been checked."""
    # Hundreds of refits would each warn. The result counts their flags instead.
    with warnings.catch_warnings(action="ignore", category=FitWarning):
        result = VarBacktest.of(design, roll(design, **execution))
    if serious := [sentence for flag, sentence in result.flags.items() if flag in SERIOUS_FLAGS]:
        warnings.warn(f"VaR backtest: {' '.join(serious)}", FitWarning, stacklevel=3)
    return result
