"""The 2012 Individual Annuity Mortality Basic table and Projection Scale G2."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from riskplat.errors import InputError
from riskplat.products.inforce.improvement import Improvement
from riskplat.products.inforce.mortality import Mortality

BASE_YEAR = 2012
_SEXES = {"M": "male", "F": "female"}


def iam2012(improved: bool = True, multiplier: float = 1.0) -> dict[str, Mortality]:
    """The 2012 IAM Basic table of US annuitants' mortality, by sex.

    It is by age nearest birthday, to age 120, and has no margin for reserving.

    Parameters
    ----------
    improved
        Whether Projection Scale G2 improves the rates from 2012. The portfolio then needs its
        ``valuation_date``.
    multiplier
        Scales every rate.

    Returns
    -------
    dict
        A `Mortality` for "M" and for "F", as a portfolio's ``mortality`` takes them.

    References
    ----------
    American Academy of Actuaries and Society of Actuaries (2011).
    *2012 Individual Annuity Reserving Table*.

    Examples
    --------
    >>> men = rp.iam2012()["M"]
    >>> men.rates[65].item(), men.rates_in(2026)[65].round(6).item()
    (0.009007, 0.007289)
    """
    if improved not in (True, False):
        raise InputError(f"improved is {improved!r}; give True or False.")
    figures = _figures()
    tables = {
        sex: Mortality(
            figures[f"basic_{word}"],
            multiplier=multiplier,
            age_basis="nearest",
            name=f"2012 IAM Basic, {word}",
        )
        for sex, word in _SEXES.items()
    }
    if not improved:
        return tables
    return {sex: tables[sex].improved(scale, BASE_YEAR) for sex, scale in scale_g2().items()}


def scale_g2() -> dict[str, Improvement]:
    figures = _figures()
    return {
        sex: Improvement(figures[f"g2_{word}"].dropna(), name=f"Projection Scale G2, {word}")
        for sex, word in _SEXES.items()
    }


def _figures() -> pd.DataFrame:
    path = Path(__file__).with_name("iam2012.csv")
    return pd.read_csv(path, comment="#", index_col="age")
