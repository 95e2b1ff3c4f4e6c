"""Write docs/evidence/thesis-hedging.md: python -m benchmarks.thesis_hedging REFERENCE_FOLDER"""

import sys
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import riskplat as rp
from riskplat.models.results.parameter_risk import ParameterRisk

MEASURES = ["mean", "stdev", "aad", "cte95", "var99"]
LAPSE = rp.BarrierLapse(150, 0.04)
EVERY = {
    252: {"annual": 252, "monthly": 21, "weekly": 5, "daily": 1},
    52: {"annual": 52, "monthly": 4, "weekly": 1},
}
ASSUMED = {"II": LAPSE, "III": rp.BarrierLapse(175, 0.04), "IV": None}
TABLE_5_2 = {
    "daily": [[0.081, -1.63, 0.0058, 0.544, 0.042, 0.936, 0.980, 0.339],
              [0.010, 0.20, 0.0013, 0.087, 0.006, 0.006, 0.004, 0.083]],
    "weekly": [[0.339, -2.80, 0.0431, 2.527, 0.041, 0.905, 0.948, 0.316],
               [0.064, 0.54, 0.0185, 0.518, 0.018, 0.024, 0.022, 0.105]],
}  # fmt: skip

PAGE = """\
# Hedged losses beside the thesis's

Made by `python -m benchmarks.thesis_hedging REFERENCE_FOLDER`, on 100,000 paths. The published
figures, in brackets, are tables 5.3, 5.4 and 5.6 of Augustyniak (2013): the net loss at maturity on
a ten-year guarantee of 100, with a fee of 1.12%, a rate of 3% and a hedge volatility of 16.9%. In
cases II to IV the policyholder lapses at 150, and the daily hedge assumes 150, 175 or no lapse.

## Black–Scholes scenarios

{black_scholes}

One figure is outside rounding and Monte Carlo error: the mean in case II. Lapse is seen once a day,
so the account has passed the barrier by about 0.9 when it happens, while section 5.4.3 takes the
surrender charge on the barrier itself, and so do we. Taken on the account, the mean is 0.74.

## MS-GARCH with parameter risk

The model is fitted to the S&P 500 from October 1987 to October 2012 at q = 10, and projected from
its stationary state. Of the parameter draws, {daily_share:.1%} (daily) and {weekly_share:.1%} \
(weekly) are inadmissible.

### Daily

{daily}

### Weekly

A month is taken as four weeks.

{weekly}

{within} of the {hedged} hedged standard deviations and CTEs are within 20% of the published ones;
the largest difference is {largest:.0%}.

## What the thesis leaves unstated

It gives no covariance matrix, no rule for inadmissible draws and no starting state. This is the
standard deviation / 95% CTE under other choices, with the most frequent hedge.

{choices}

The rule and the start hardly matter; the correlations do. The published figures lie between those
with our correlations and those with none. The thesis also reports a mean return of 4.6% a year for
its weekly scenarios, where these choices give 5.8% to 6.5%, which accounts for part of the gap in
the unhedged loss.
"""


def measures(source: object, barrier: bool = True) -> pd.DataFrame:
    def run(lapse: object, hedges: dict) -> pd.DataFrame:
        contract = rp.GMMB(fee=0.0112, lapse=lapse)
        losses = rp.project(contract, source, rate=0.03, hedges=hedges, paths=100_000, seed=1)
        return rp.risk_measures(losses)[MEASURES]

    steps = EVERY[source.periods_per_year]
    table = run(None, {case: rp.DeltaHedge(0.169, every) for case, every in steps.items()})
    if barrier and "daily" in steps:
        hedges = {case: rp.DeltaHedge(0.169, lapse=lapse) for case, lapse in ASSUMED.items()}
        table = pd.concat([table, run(LAPSE, hedges).iloc[1:]])
    return table


def printed(fit: object, frequency: str, correlated: bool) -> ParameterRisk:
    """Parameter risk around the estimates of table 5.2, with its standard errors."""
    estimates, errors = np.array(TABLE_5_2[frequency]) * ([1e-2] * 2 + [1e-4] * 2 + [1] * 4)
    correlation = fit.covariance.to_numpy() / np.outer(fit.std_errors, fit.std_errors)
    covariance = np.outer(errors, errors) * (correlation if correlated else np.eye(len(errors)))
    return ParameterRisk(replace(fit, theta=estimates), covariance, stationary=True)


def markdown(header: list[str], rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])


def beside(ours: pd.DataFrame, published: pd.DataFrame) -> str:
    rows = [
        [case, *(f"{row[m]:.2f} ({published.loc[case, m]:.1f})" for m in MEASURES)]
        for case, row in ours.iterrows()
    ]
    return markdown(["Hedge", "Mean", "Std. dev.", "AAD", "95% CTE", "99% VaR"], rows)


def main(reference: Path) -> None:
    warnings.simplefilter("ignore", rp.FitWarning)
    published = pd.read_csv(
        reference / "published/hedged_loss.csv", index_col=["scenarios", "case"]
    )
    data = {
        "daily": rp.read_returns(
            reference / "data/sp500_daily.csv", start="1987-10-29", end="2012-10-31"
        ),
        "weekly": rp.read_returns(reference / "data/sp500_weekly_wed_1987_2012.csv"),
    }
    lognormal = rp.model("NORM").fix({"mu": 0.072 / 252, "sigma": 0.169 / 252**0.5}, 252)
    fields = {"black_scholes": beside(measures(lognormal), published.loc["black-scholes"])}
    gaps, choices = [], {}
    for name, returns in data.items():
        fit = rp.model("MS-GARCH (NORM)").fit(returns)
        steady = fit.from_stationary_state()
        ours, theirs = (
            measures(steady.with_parameter_risk()),
            published.loc[f"{name}-ms-garch-parameter-risk"],
        )
        fields[name] = beside(ours, theirs)
        fields[f"{name}_share"] = steady.with_parameter_risk().inadmissible_share
        gaps += (
            (ours / theirs - 1)
            .drop("unhedged")[["stdev", "cte95"]]
            .abs()
            .to_numpy()
            .ravel()
            .tolist()
        )
        for choice, table in {
            "Published": theirs,
            "As above": ours,
            "Non-stationary draws kept": measures(
                steady.with_parameter_risk(stationary=False), False
            ),
            "From the end of the data": measures(fit.with_parameter_risk(), False),
            "Printed errors, our correlations": measures(printed(steady, name, True), False),
            "Printed errors, no correlation": measures(printed(steady, name, False), False),
            "No parameter risk": measures(steady, False),
        }.items():
            cells = (
                f"{table.stdev[case]:.1f} / {table.cte95[case]:.1f}" for case in ("unhedged", name)
            )
            choices.setdefault(choice, [choice]).extend(cells)

    header = ["Choice", "Daily, unhedged", "Daily, hedged", "Weekly, unhedged", "Weekly, hedged"]
    page = PAGE.format(
        choices=markdown(header, list(choices.values())),
        within=sum(gap <= 0.2 for gap in gaps),
        hedged=len(gaps),
        largest=max(gaps),
        **fields,
    )
    (Path(__file__).parents[1] / "docs/evidence/thesis-hedging.md").write_text(
        page, encoding="utf-8"
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
