"""Write docs/evidence/paper-var.md: python -m benchmarks.paper_var REFERENCE_FOLDER"""

import argparse
import time
import warnings
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
from scipy import stats

import riskplat as rp
from riskplat.analytics.var.statistics import backtests

PAGE = """\
# The currency backtest beside the paper's

Made by `python -m benchmarks.paper_var REFERENCE_FOLDER`, in {minutes:.0f} processor minutes.
The paper is Härdle, Okhrin and Wang (2012), section 5.1. The data are the ECB's rates of the yen,
pound and dollar against the euro, 1999-01-04 to 2009-08-14. There are {forecasts:,} forecasts (the
paper has 2,219), each on 10,000 paths, for 1,000 portfolios. HMM is the hierarchical copula with
three regimes, Gum is Gumbel and RGum is rotated Gumbel. α is 1 − level.

## Mean exceedance rates (table 1)

{rates}

Chance alone gives one portfolio's rate a standard error of {errors}. The portfolios
share their assets and dates, so the mean of a thousand is hardly more precise.

## A_W, with D_W in brackets (table 2)

{spreads}

{comparison}

## Tests that the paper does not make

The percentage of portfolios for which each test rejects at 5%, at α = 0.1, 0.05 and 0.01. The last
column is for equal weights at α = 0.01: the traffic light of the latest 250 days, and of the worst.

{tests}

{cautions}

## Where the designs differ

- **Out of sample.** Here margins, ranks, copulas and regime probabilities use only the 500 returns
  before each forecast. The paper calls its forecasts out of sample, but describes one GARCH fit for
  each series, after which it works with the residuals. If that fit was to the whole period, its
  margins saw the dates that they forecast.
- **Refits** are every 20 days. The paper does not say how often it refits.
- **Regimes** are always three. The paper's figure 12 estimates their number in each window.
- **DCC** has the same margins as the other models here, with the window's residuals for shocks. The
  paper does not give its DCC's shock law.
- **Losses** are shares of value, 1 − exp(y). The paper's are linear in y.
- **The data** have 2,718 rows, where the paper reports 2,771; the random weights are our own.
- The paper's local change point models (LCP) are not built. It has no static copula; ours is the
  hierarchical RGum of the first 500 returns.

## Sizes of the tests

The percentage of {replications:,} simulated histories of right forecasts that each test rejects
at 5%. The standard error is about 0.2.

{sizes}

With few exceedances the counts are too coarse for the large-sample laws. The independence test
needs pairs of exceedances, so at 99% it rejects too seldom even in nine years of days.
"""

LEVELS = 0.90, 0.95, 0.99
# Mean rates (table 1), and A_W and D_W (table 2), at each level.
PAPER = {
    "HMM, RGum": [(0.0980, -0.0204, 0.013), (0.0507, 0.0147, 0.012), (0.0128, 0.2827, 0.064)],
    "HMM, Gum": [(0.0981, -0.0191, 0.008), (0.0512, 0.0233, 0.018), (0.0135, 0.3521, 0.029)],
    "Rolling, RGum": [(0.1037, 0.0375, 0.009), (0.0529, 0.0576, 0.012), (0.0151, 0.5076, 0.074)],
    "Rolling, Gum": [(0.1043, 0.0426, 0.009), (0.0539, 0.0772, 0.030), (0.0162, 0.6210, 0.043)],
    "DCC": [(0.0743, -0.2573, 0.015), (0.0393, -0.2140, 0.015), (0.0163, 0.6346, 0.091)],
}
NAMES = {"rolling window": "Rolling, RGum", "static": "Static, RGum"}
ROWS = [*PAPER, NAMES["static"]]
TESTS = "kupiec", "independence", "christoffersen", "shortfall"
REPLICATIONS = 10_000


def currencies(reference: Path, workers: int | None) -> dict:
    file, period = reference / "data/ecb_fx_daily.csv", {"start": "1999-01-04", "end": "2009-08-14"}
    returns = rp.read_returns(file, ["jpy", "gbp", "usd"], **period)
    models = {
        "HMM, RGum": rp.hac("gumbel 180", regimes=3),
        "HMM, Gum": rp.hac("gumbel", regimes=3),
        "Rolling, Gum": SimpleNamespace(fit=lambda past: rp.hac("gumbel").fit(past[-250:])),
    }
    start = time.process_time()
    result = rp.var_backtest(
        returns, models, benchmark=rp.hac("gumbel 180"), weights=1000, workers=workers
    )
    return {
        "rates": result.rates().rename(NAMES),
        "equal": result.tests.xs((0.99, 0), level=["level", "portfolio"]).rename(NAMES),
        "cautions": result.cautions,
        "unconverged": (~result.refits["converged"]).sum(),
        "fits": len(result.refits),
        "minutes": (time.process_time() - start) / 60,
    }


def table(columns: list[str], rows: list[list[str]]) -> str:
    lines = [columns, ["---"] * len(columns), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def beside(rates: pd.DataFrame, form: str) -> str:
    rows = []
    for name in ROWS:
        rows.append([name])
        for k, level in enumerate(LEVELS):
            ours = rates.loc[(name, level), ["rate", "A_W", "D_W"]]
            rows[-1] += [form.format(*ours), form.format(*PAPER[name][k]) if name in PAPER else ""]
    heads = [head for level in LEVELS for head in (f"α = {1 - level:.2g}: ours", "paper")]
    return table(["Model", *heads], rows)


def comparison(rates: pd.DataFrame, errors: np.ndarray) -> str:
    ours = np.array([[rates.loc[(name, level), "rate"] for level in LEVELS] for name in PAPER])
    near = np.abs(ours - np.array(list(PAPER.values()))[:, :, 0]) < 2 * errors
    far = [f"{list(PAPER)[i]} at α = {1 - LEVELS[k]:.2g}" for i, k in np.argwhere(~near)]
    best = [rates["A_W"].xs(level, level="level").abs().idxmin() for level in LEVELS]
    spread = rates["rate"].groupby("level").agg(np.ptp).to_numpy() / errors
    return (
        f"{near.sum()} of our {near.size} rates are within two such standard errors of the paper's"
        + (f"; the others are {'; '.join(far)}.\n" if far else ".\n")
        + "The paper finds the HMM best at every α. Our A_W is nearest zero for, in turn:\n"
        + f"{'; '.join(best)}. At any one α our six rates span at most {spread.max():.1f} standard "
        "errors."
    )


def tests(rates: pd.DataFrame, equal: pd.DataFrame) -> str:
    rows = [
        [
            name,
            *(
                ", ".join(f"{100 * rates.loc[(name, at), f'{test}_rejects']:.0f}" for at in LEVELS)
                for test in TESTS
            ),
            "{zone} ({latest_exceedances}), {worst_zone} ({worst_exceedances})".format(
                **equal.loc[name]
            ),
        ]
        for name in ROWS
    ]
    return table(["Model", *map(str.title, TESTS), "Traffic light"], rows)


def sizes() -> str:
    random, rows = np.random.default_rng(1), []
    for dates in (250, 2217):
        found: dict[float, list[pd.DataFrame]] = {level: [] for level in LEVELS}
        for _ in range(REPLICATIONS // 500):
            loss = random.random((dates, 500))
            for level, parts in found.items():
                value, shortfall = np.full_like(loss, level), np.full_like(loss, (1 + level) / 2)
                parts.append(pd.DataFrame(backtests(loss, value, shortfall, 1 - loss, level)))
        for level, parts in found.items():
            shares = (pd.concat(parts)[[f"{test}_p" for test in TESTS]] < 0.05).mean()
            rows.append([f"{dates:,}", f"{level:.0%}", *(f"{100 * each:.1f}" for each in shares)])
    return table(["Forecasts", "Level", *map(str.title, TESTS)], rows)


def write(run: dict) -> None:
    rates, forecasts = run["rates"], run["equal"]["forecasts"].iloc[0]
    errors = stats.binom.std(forecasts, 1 - np.array(LEVELS)) / forecasts
    converged = f"{run['unconverged']} of the {run['fits']} fits did not converge. The cautions:\n"
    text = PAGE.format(
        minutes=run["minutes"],
        forecasts=forecasts,
        rates=beside(rates, "{0:.4f}"),
        errors="{:.4f}, {:.4f} and {:.4f}".format(*errors),
        spreads=beside(rates, "{1:.3f} ({2:.3f})").replace(" -0", " −0"),
        comparison=comparison(rates, errors),
        tests=tests(rates, run["equal"]),
        cautions="\n- ".join([converged, *run["cautions"]]),
        replications=REPLICATIONS,
        sizes=sizes(),
    )
    (Path(__file__).parents[1] / "docs/evidence/paper-var.md").write_text(text, encoding="utf-8")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("reference", type=Path)
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    warnings.simplefilter("ignore", rp.FitWarning)
    write(currencies(options.reference, options.workers))
