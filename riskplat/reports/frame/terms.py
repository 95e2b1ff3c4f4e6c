"""The terms that a report explains, each where it first appears."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Iterator

from markupsafe import Markup

from riskplat.reports.elements.kinds import Element, See

# A pattern that finds the term, its name, and its meaning.
_TERMS = (
    (
        r"\bCTEs?\b",
        "CTE",
        "conditional tail expectation, the mean of the worst outcomes: "
        "at 70% the worst 30%, at 95% the worst 5%",
    ),
    (r"\bVaRs?\b", "VaR", "value at risk: at 99%, the loss that is exceeded one time in a hundred"),
    ("± ", "±", "one standard error: the noise of the estimate, not the doubt about the model"),
    (
        r"[Ss]urrender value",
        "Surrender value",
        "what the policyholders would receive if all left today",
    ),
    (r"\b[Rr]iders?\b", "Rider", "a guarantee on death, at maturity, of withdrawals or of income"),
    (r"[Bb]enefit base", "Benefit base", "the amount from which a rider's payments are worked out"),
    (r"\bVM-21", "VM-21", "the US statutory rule for the reserves of variable annuities"),
    (
        r"E-factor",
        "E-factor",
        "the share of a hedge's saving that is not credited, to allow for its errors",
    ),
    (
        r"[Ww]orking reserve",
        "Working reserve",
        "what is held back for the policyholders when a deficiency is measured",
    ),
    (r"[Aa]ccumulated deficienc", "Accumulated deficiency", "the outgo less the income so far"),
    (r"[Ff]air fee", "Fair fee", "the fee that is worth as much as the guarantee at market prices"),
    (r"\bPVHE\b", "PVHE", "the present value of the hedging error, the loss that a hedge leaves"),
    (r"\bAAD\b", "AAD", "the average absolute deviation from zero"),
    (r"\bBIC\b", "BIC", "a score of fit with a penalty for each parameter; lower is better"),
    (r"\bAIC\b", "AIC", "like the BIC, with a smaller penalty"),
    (
        r"\b[Aa]dequate\b",
        "Adequate",
        "a fit that passes the residual tests, with no serious caution",
    ),
    (
        r"[Rr]ival maxim",
        "Rival maximum",
        "other parameters of the same model, which fit the data about as well",
    ),
    (r"\bNORM\b(?!\))", "NORM", "lognormal returns with constant volatility"),
    (r"GARCH|APARCH", "GARCH, EGARCH, APARCH", "models whose volatility rises after large moves"),
    (r"\bRS\b", "RS", "a model that switches between a calm and a turbulent regime"),
    (
        r"\(S?(NIG|GED|STD|NORM)\)",
        "(NORM), (SNIG) and the like",
        "the law of a model's random moves: "
        "normal, or fat-tailed (STD, GED, NIG); an added S skews it",
    ),
    (r"\b[Rr]egimes?\b", "Regime", "a hidden state of the market, which lasts a random time"),
    (r"\b[Cc]opula", "Copula", "a model of how returns move together, apart from their own laws"),
    (r"\b[Mm]argins?\b(?! calls| to the)", "Margin", "the model of one asset on its own"),
    ("Kendall|τ", "Kendall's tau", "a measure of moving together, from −1 to 1; 0 is none"),
    (r"\bp-values?\b", "p-value", "the chance of so poor a result if the model were right"),
    (r"[Ww]ealth ratio", "Wealth ratio", "the value of 1 invested at the start"),
    (
        r"[Rr]isk-neutral",
        "Risk-neutral",
        "paths on which all funds earn the cash rate, for pricing",
    ),
    ("Hull–White", "Hull–White", "a model of interest rates that move at random and revert"),
    (r"[Tt]erm premium", "Term premium", "what a ten-year bond earns a year over cash, on average"),
    (r"[Ee]xceedance", "Exceedance", "a loss above the VaR that was forecast for it"),
    (
        r"(Realised|Mean|Expected) shortfall",
        "Shortfall",
        "the mean loss beyond the VaR, as a CTE is",
    ),
    (
        r"[Tt]raffic light",
        "Traffic light",
        "Basel's grade for a year's exceedances: green, yellow or red",
    ),
    (
        r"[Mm]artingale",
        "Martingale test",
        "a check that each discounted index averages 1, as pricing needs",
    ),
    (
        r"[Tt]ail dependence",
        "Tail dependence",
        "the chance that one asset's move is extreme when the other's is",
    ),
    (
        r"[Pp]arameter risk",
        "Parameter risk",
        "the risk that a fit's estimates are not the true values",
    ),
    (r"[Nn]et liability", "Net liability", "the value of the guarantee less that of the income"),
    (
        r"[Rr]esidual tests",
        "Residual tests",
        "checks that a model leaves no pattern in the returns",
    ),
    (r"\bR²", "R²", "the share of the variation that a straight line explains"),
)


class Glossary:
    """Follows one page from top to bottom."""

    def __init__(self) -> None:
        self._explained: set[str] = set()

    def new_in(self, *elements: Element) -> dict[str, str]:
        """The meaning of each term that these elements are the first to use."""
        text = " | ".join(_words(elements))
        new = {
            name: meaning
            for pattern, name, meaning in _TERMS
            if name not in self._explained and re.search(pattern, text)
        }
        self._explained.update(new)
        return new


def _words(thing: object) -> Iterator[str]:
    """All the text in an element, but for drawings and what is not shown."""
    if isinstance(thing, Markup | See):
        return
    if isinstance(thing, str):
        yield thing
    elif dataclasses.is_dataclass(thing):
        yield from _words([value for name, value in vars(thing).items() if name != "warnings"])
    elif isinstance(thing, dict):
        yield from _words(list(thing.items()))
    elif isinstance(thing, list | tuple):
        for each in thing:
            yield from _words(each)
