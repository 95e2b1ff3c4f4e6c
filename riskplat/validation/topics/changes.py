"""The S&P 500 and the Nasdaq from 1993 to 2002 (Guégan and Zhang 2006)."""

import math
from collections.abc import Iterator

import pandas as pd

from riskplat.copulas.changes import change_analysis, tail_probability
from riskplat.models import model
from riskplat.validation.check import ROUNDING, SEED, Check, Known, Recorded
from riskplat.validation.data import TWO_INDICES
from riskplat.validation.figures import Figure, count, near, relative

_PAPER = "Guégan and Zhang (2006)"
_REPLICATES = 39
_FAMILIES = ("gaussian", "student", "clayton", "frank", "gumbel")
# Each family's parameter, and Student's ν.
_STATIC = {
    "pyvinecopulib": ((0.8065, 0.8077, 2.034, 7.798, 2.311), 8.1),
    "the paper": ((0.8116, 0.8143, 1.659, 8.391, 2.461), 13.7),
}


def tail_formula() -> Iterator[Figure]:
    ours = tail_probability(3.134, math.log(1218) ** 1.5 / 1218)
    yield near("p-value at z = 3.134, n = 1,218", 0.072, ours, 5e-4, ROUNDING)


def two_indices(returns: pd.DataFrame) -> Iterator[Figure]:
    fits = {name: model("GARCH (NORM)").fit(returns[name]) for name in returns}
    residuals = pd.DataFrame({name: fit.residuals for name, fit in fits.items()})
    analysis = change_analysis(
        residuals, min_length=800, replicates=_REPLICATES, seed=SEED, workers=1
    )
    static, why = analysis.static.set_index("family"), "the residuals are another GARCH program's"
    for source, (thetas, df) in _STATIC.items():
        for family, theta in zip(_FAMILIES, thetas, strict=True):
            name = f"{family.title()}, against {source}"
            yield relative(name, theta, static.theta[family], 0.005, why)
        yield near(f"Student's ν, against {source}", df, static.df["student"], 0.3, why)
    yield count("Year of the first change", 1997, analysis.periods["start"][1].year)
    yield count("GARCH fits that converged", 2, sum(fit.converged for fit in fits.values()))


_MARGINS = "The paper probably takes normal margins. We take ranks, and agree with pyvinecopulib."
CHECKS = [
    Check("The change-point test's tail formula", f"{_PAPER}, table 4", tail_formula),
    Check(
        "Copulas of the S&P 500 and the Nasdaq",
        f"pyvinecopulib on our data; {_PAPER}, tables 2 and 3",
        two_indices,
        "Each family's parameter on the ranks of GARCH residuals, 1993 to 2002.",
        f"{_REPLICATES} bootstrap samples",
        files=(TWO_INDICES,),
        known={
            f"{name}, against the paper": Known(_MARGINS, ours, drift)
            for name, ours, drift in [
                ("Gaussian", 0.8068, 0.004),
                ("Student", 0.8080, 0.004),
                ("Clayton", 2.038, 0.01),
                ("Frank", 7.805, 0.04),
                ("Gumbel", 2.314, 0.01),
                ("Student's ν", 8.0, 0.3),
            ]
        },
    ),
]
RECORDED = [
    Recorded(
        "Periods of constant dependence",
        f"{_PAPER}, table 3",
        "We find three periods against ten. The paper splits without a test, and we with one.",
        "evidence/paper-changes.md",
        disagrees=True,
    ),
    Recorded(
        "The kernel test of a copula",
        f"{_PAPER}, statistics 3 and 4",
        "As printed, the test rejects true copulas, so we correct its variance. Ours then rejects "
        "1.6% to 7.2% of them at the 5% level.",
        "evidence/paper-changes.md",
        disagrees=True,
    ),
]
