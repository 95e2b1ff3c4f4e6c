"""The workbook's names for tables and columns. One that is not listed gets its own, with spaces."""

from __future__ import annotations

import re

_ERRORS = "AAD is the average absolute deviation, and s.e. a standard error."
_FITS = "The five residual tests are p-values. A lower AIC or BIC is better."
_TESTS = "The hedge's gain is regressed on the unhedged loss, on all paths and in the band."
# By table: its title, and what a reader needs to know.
_SHEETS = {
    "models": ("The models of the scenarios", "Means are of log-returns."),
    "fits": ("The fitted models, from the best BIC down", _FITS),
    "parameters": ("The models' parameters", "Per period, of decimal log-returns."),
    "valuation": ("The contract at issue, on the Black–Scholes basis", "Fees are decimals."),
    "fair_fee_by_barrier": ("The fair fee by lapse barrier", "An infinite barrier is no lapse."),
    "risk_measures": ("The loss at maturity, unhedged and under each hedge", _ERRORS),
    "pvhe": ("The present value of hedging errors", _ERRORS),
    "guarantee_cost": ("The guarantee's payoff", _ERRORS),
    "lapses": ("The share of paths that lapse, and the mean years in force", ""),
    "effectiveness": ("Hedge effectiveness", _TESTS),
    "wealth_ratios": ("What 1 invested in the index grows to", ""),
    "terms": ("The terms under review", ""),
    "fits_by_term": ("The fits to the returns known at each issue date", _FITS),
    "model_risk": ("Risk measures under every model", _ERRORS),
    "model_range": ("The range of the CTE across models, and its weighted average", ""),
    "hedging_error": ("The CTE of the hedging error, in parts that add up to it", ""),
    "shocks": ("The CTE before and after a shock to a parameter", ""),
    "history": ("What the contract would have cost, by maturity date", ""),
    "failures": ("Models that failed", "They are in no range or average."),
    "margins": ("Each asset's model", _FITS),
    "margin_selection": ("The candidates for each asset's model", ""),
    "margin_parameters": ("The parameters of each asset's model", "Per period."),
    "copula": ("The copula that joins the assets", ""),
    "copula_selection": ("The candidates for the copula", ""),
    "copula_parameters": ("The copula's parameters", ""),
    "copula_regimes": ("Dependence in each regime", ""),
    "copula_trees": ("The hierarchical copula's tree in each regime", ""),
    "martingale_test": ("The mean of the discounted index, which should be 1", ""),
    "option_prices": ("The option's price by strike", ""),
    "scenario_files": ("The exported scenario sets", ""),
    "change_periods": ("The periods in which the copula was stable", ""),
    "change_tests": ("Tests of a constant copula", ""),
    "change_scans": ("Every search for a change", ""),
    "change_static": ("Each family fitted to all the dates", ""),
    "change_time_varying": ("Copulas whose parameter moves within a period", ""),
    "var_models": ("The models in the VaR backtest", ""),
    "var_rates": ("Exceedance rates over the portfolios", ""),
    "var_tests": ("Backtests by portfolio", ""),
    "var_refits": ("Each fit made during the backtest", ""),
    "var_weights": ("The portfolios' weights", ""),
    "claims_fit": ("The fit to the claims", ""),
    "claims_margins": ("Each region's claims by regime", ""),
    "claims_regimes": ("The regimes of the claims", ""),
    "claims_transition": ("The probabilities of moving between regimes", ""),
    "claims_occurrence": ("Observed and modelled shares of zeros and of joint claims", ""),
    "claims_trees": ("The regions' dependence by regime", ""),
    "claims_checks": ("The data beside their range in simulated data sets", ""),
    "claims_states": ("Each period's regime probabilities", ""),
    "claims_risk": ("The aggregate claims", ""),
    "calibration": ("Wealth ratios against the calibration criteria", ""),
    "calibration_summary": ("Criteria met and missed, and any adjustment", ""),
    "calibration_fan": ("The wealth ratios behind the fan charts", ""),
    "precision": ("The CTE to a stated precision", ""),
    "inforce": ("Reconciliation of the in-force file", "Only a count of 0 leaves a row out."),
    "reserves": ("The CTE of the scenario reserves", "The standard error is of both amounts."),
    "working_reserves": ("The reserves by each rule", "The working reserve “none” is VM-21's."),
    "reserve_segments": ("Each segment's part of the reserve", "The parts add up to the total."),
    "reserve_sensitivities": ("Reserves under moved assumptions", "On common random numbers."),
    "block_losses": ("The present value of the block's loss", _ERRORS),
    "block_effectiveness": ("The effectiveness of the block's hedges", _TESTS),
    "cash_flows": ("Expected cash flows", "Means over the scenarios, not discounted."),
    "trace": ("One policy on one scenario", "The next sheet explains each column."),
}
_HEADINGS = {
    "inforce": "In force",
    "loglik": "Log-likelihood",
    "n_params": "Parameters",
    "r_squared": "R²",
    "r_squared_passes": "R² passes",
    "p_value": "p-value",
    "grave": "Grave caution",
    "tau": "Kendall's τ",
    "over_surrender_value": "Excess over the surrender value",
    "ljung_box": "Ljung–Box",
    "ljung_box_squares": "Ljung–Box of squares",
    "jarque_bera": "Jarque–Bera",
    "shapiro_wilk": "Shapiro–Wilk",
    "A_W": "A_W",
    "D_W": "D_W",
    "z": "z",
}
_WORDS = {
    "se": "s.e.", "std": "standard", "stdev": "std. dev.", "var": "VaR", "p": "p-value",
    "loglik": "log-likelihood",
    **{w: w.upper() for w in ("aad", "aic", "arch", "bic", "cte", "id", "lm", "pv", "pvhe")},
}  # fmt: skip
_PERCENT = {
    "level", "fee", "fair_fee", "fund_charge", "charge", "volatility", "initial_volatility",
    "annual_mean", "annual_volatility", "fund_return", "lapsed_share", "weight", "share", "rate",
    "drift", "weight_covered",
}  # fmt: skip
_LONGEST_NAME = 24  # Of Excel's 31 letters, the rest are for a continuation's number.


def sheet_of(table: str) -> tuple[str, str, str]:
    """A table's sheet: its name, its title and its note."""
    name = heading("", table)
    return re.sub(r"[^\w ]", "", name)[:_LONGEST_NAME], *_SHEETS.get(table, (name, ""))


def heading(table: str, column: str) -> str:
    """A user's name, in brackets, stays as it is."""
    if column in _HEADINGS:
        return _HEADINGS[column]
    own, bracket, name = column.partition(" (")
    if table == "trace":
        own = re.sub(r"_(start|end)$", r"_at_\1", own)
    own = re.sub(r"^(cte|var)(\d)", r"\1_\2", own)
    text = " ".join(_WORDS.get(word, word) for word in own.split("_"))
    return text[:1].upper() + text[1:] + bracket + name


def number_format(table: str, column: str) -> str:
    """Empty where the values should decide."""
    if (table, column) == ("calibration_summary", "volatility"):  # A factor, not a rate.
        return ""
    return "0.00#%" if column in _PERCENT else "0" if column in ("scenario", "period") else ""
