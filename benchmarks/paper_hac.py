"""Write docs/evidence/paper-hac.md: python -m benchmarks.paper_hac"""

import argparse
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

import riskplat as rp
from riskplat.numerics.chains import viterbi
from riskplat.validation.topics.hierarchical import POINTS, first_truth, second_truth

FIRST, SECOND = first_truth(), second_truth()

PAGE = """\
# Hierarchical copulas beside the paper's

Made by `python -m benchmarks.paper_hac`. These are the two simulations of Härdle, Okhrin and Wang
(2012, section 4): three assets, Gumbel trees and 2,000 dates. Each is repeated on samples with
seeds from 1. The fit sees only the ranks and the number of regimes. Its regimes are matched to
the true ones by the dates that they share.

## Simulation I

The paper shows one sample, in which all four trees are found. The rows of its transition matrix do
not sum to one, so we scale them.

{first}

## Simulation II

The paper finds the three trees, and over 100 samples has about 15% of the states wrong.

{second}

## Reading the tables

"Found" is the share of samples with the regime's true structure. θ is the median over those
samples, with the quartiles. "With the true copula" is Viterbi's path from the true parameters and
the uniforms themselves, which no estimated path can be expected to beat. The last line checks the
search: it counts the samples in which a search from the true parameters ends more than 0.01 higher
than the fit.

Ranks are noisier than the uniforms behind them, which pulls a very large θ down.
"""


def trial(truth, seed: int) -> dict:
    """One sample's fit, with its regimes in the order of the true ones."""
    u, regimes = truth.sample(POINTS, seed=seed, regimes=True)
    spec, path = rp.hac("gumbel", truth.regimes), regimes - 1
    fit = spec.fit(u)
    shared = np.zeros((truth.regimes, truth.regimes))
    np.add.at(shared, (path, fit.states), 1)
    order = linear_sum_assignment(shared, maximize=True)[1]
    known = viterbi(np.array([tree.logpdf(u) for tree in truth.components]), truth.transition)
    return {
        "found": np.array(fit.structures)[order] == truth.structures,
        "theta": fit.theta[order],
        "stay": fit.transition.diagonal()[order],
        "dates": shared.sum(axis=1).min(),
        "wrong": np.mean(fit.states != order[path]),
        "by_date": np.mean(fit.regime_probabilities.to_numpy().argmax(axis=1) != order[path]),
        "floor": np.mean(known != path),
        "converged": fit.converged,
        "missed": spec.fit(u, start=truth).loglik > fit.loglik + 0.01,
    }


def simulation(truth, samples: int) -> str:
    trials = pd.DataFrame([trial(truth, seed) for seed in range(1, samples + 1)])
    found, theta, stay = (np.stack(trials[key]) for key in ("found", "theta", "stay"))
    lines = ["| True tree | Found | Inner θ | Root θ | Stay: true | Median |", "|---" * 6 + "|"]
    for j, tree in enumerate(truth.trees):
        quartiles = np.quantile(theta[found[:, j], j], [0.5, 0.25, 0.75], axis=0).T
        cells = [f"`{tree}`", f"{found[:, j].mean():.0%}"]
        cells += ["{:.2f} ({:.2f} to {:.2f})".format(*each) for each in quartiles]
        cells += [f"{truth.transition[j, j]:.3f}", f"{np.median(stay[:, j]):.3f}"]
        lines.append(f"| {' | '.join(cells)} |")
    every, rare = found.all(axis=1), trials.dates < 30
    scarce = f" Misses with a regime of under 30 dates: {(rare & ~every).sum()}."
    lines += [
        "",
        f"- All the trees are found in {every.sum()} of the {samples} samples."
        + scarce * bool((rare & ~every).any()),
        f"- States wrong on Viterbi's path: {trials.wrong.mean():.1%} on average (standard error "
        f"{trials.wrong.sem():.1%}). With the true copula: {trials.floor.mean():.1%}.",
        f"- States wrong when each date takes its likeliest regime: {trials.by_date.mean():.1%}.",
        f"- Fits that converged: {trials.converged.sum()}.",
        f"- A higher maximum lies near the truth: {trials.missed.sum()}.",
    ]
    return "\n".join(lines)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=100, help="of simulation II; I has half")
    samples = parser.parse_args().samples
    warnings.simplefilter("ignore", rp.FitWarning)
    figures = {"first": simulation(FIRST, samples // 2), "second": simulation(SECOND, samples)}
    page = Path(__file__).parents[1] / "docs/evidence/paper-hac.md"
    page.write_text(PAGE.format(**figures), encoding="utf-8")
