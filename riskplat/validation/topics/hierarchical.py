"""One sample of each simulation of Härdle, Okhrin and Wang (2012)."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment

from riskplat.copulas.hierarchical import hac
from riskplat.validation.check import SEED, Check, Recorded
from riskplat.validation.figures import Figure, below, count

_PAPER = "Härdle, Okhrin and Wang (2012)"
POINTS = 2000


def first_truth() -> Any:
    """Simulation I. The printed transition rows do not sum to one, so they are scaled."""
    printed = np.array(
        [
            [0.985, 0.001, 0.003, 0.006],
            [0.005, 0.990, 0.003, 0.003],
            [0.005, 0.005, 0.991, 0.001],
            [0.005, 0.004, 0.003, 0.990],
        ]
    )
    trees = ["((1, 2): 4, 3): 1.5", "(1, (2, 3): 10): 4", "((1, 3): 30, 2): 10"]
    trees += ["(1, (2, 3): 40): 20"]
    return hac("gumbel", 4).fix(trees, transition=printed / printed.sum(axis=1, keepdims=True))


def second_truth() -> Any:
    """Simulation II."""
    return hac("gumbel", 3).fix(
        ["(1, (2, 3): 1.3): 1.05", "((1, 3): 2, 2): 1.35", "((1, 2): 4.5, 3): 2.85"],
        transition=[[0.72, 0.15, 0.13], [0.23, 0.64, 0.13], [0.03, 0.02, 0.95]],
    )


def _recovered(truth: Any) -> tuple[Any, Any, Figure, float]:
    """The sample, its fit, the trees found and the share of dates in the wrong regime."""
    u, regimes = truth.sample(POINTS, seed=SEED, regimes=True)
    fit = hac("gumbel", truth.regimes).fit(u)
    shared = np.zeros((truth.regimes, truth.regimes))
    np.add.at(shared, (regimes - 1, fit.states), 1)
    order = linear_sum_assignment(shared, maximize=True)[1]
    found = np.sum(np.array(fit.structures)[order] == truth.structures)
    wrong = float(np.mean(fit.states != order[regimes - 1]))
    return u, fit, count("Trees found", truth.regimes, found), wrong


def simulation_one() -> Iterator[Figure]:
    _, fit, trees, wrong = _recovered(first_truth())
    yield trees
    why = "the mean over 50 samples is 0.7%, and this is one sample"
    yield below("Share of dates in the wrong regime", 0.02, wrong, why)
    yield count("Fits that converged", 1, fit.converged)


def simulation_two() -> Iterator[Figure]:
    truth = second_truth()
    u, fit, trees, wrong = _recovered(truth)
    yield trees
    why = "the paper's figure is a mean over samples, and this is one sample"
    yield below("Share of dates in the wrong regime", 0.2, wrong, why, published=0.15)
    gain = hac("gumbel", truth.regimes).fit(u, start=truth).loglik - fit.loglik
    why = "the search must not miss a higher maximum near the truth"
    yield below("Log-likelihood gained by starting at the truth", 0.01, gain, why)
    yield count("Fits that converged", 1, fit.converged)


_METHOD = "The fit sees only the ranks of three assets, and the number of regimes."
_SAMPLE = f"one synthetic sample of {POINTS:,} dates"
CHECKS = [
    Check("Four Gumbel trees", f"{_PAPER}, simulation I", simulation_one, _METHOD, _SAMPLE),
    Check("Three Gumbel trees", f"{_PAPER}, simulation II", simulation_two, _METHOD, _SAMPLE),
]
RECORDED = [
    Recorded(
        "The two simulations on many samples",
        f"{_PAPER}, section 4",
        "All trees are found in 49 of 50 and 95 of 100 samples. In simulation II, 14.6% of the "
        "states are wrong, against about 15%.",
        "evidence/paper-hac.md",
    ),
    Recorded(
        "The currency backtest",
        f"{_PAPER}, tables 1 and 2",
        "5 of 15 exceedance rates are over two standard errors from the paper's, and the hidden "
        "Markov model is not best at every level. Our data have 2,718 rows against 2,771, and the "
        "paper leaves parts of its design unstated.",
        "evidence/paper-var.md",
        disagrees=True,
    ),
]
