"""The volatilities and correlations that a hedge assumes of a portfolio's funds."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from riskplat import checks
from riskplat.errors import InputError, did_you_mean
from riskplat.numerics import Floats

Correlation = float | dict[str, dict[str, float]]


def by_fund(
    volatilities: Mapping[str, Any], correlation: Any
) -> tuple[dict[str, float], Correlation]:
    """Checked copies. Correlations by pair are given under the pair's first fund."""
    if len(volatilities) < 2 or correlation is None:
        raise InputError(
            "volatilities by fund need two funds or more and a correlation, such as "
            'volatility={"equity": 0.17, "bond": 0.05}, correlation=0.1; or give one volatility.'
        )
    funds = list(volatilities)
    checked = {
        fund: checks.decimal(f"the volatility of {fund!r}", volatilities[fund], 0.001, 2.0)
        for fund in funds
    }
    if not isinstance(correlation, Mapping | pd.DataFrame):
        # Below this bound no matrix has the same correlation between every two funds.
        return checked, checks.decimal("correlation", correlation, -0.999 / (len(funds) - 1), 1.0)
    by_pair = _by_pair(correlation, funds)
    if np.linalg.eigvalsh(covariance(dict.fromkeys(funds, 1.0), by_pair, funds))[0] < -1e-9:
        raise InputError("no funds can have these correlations together; check each pair's.")
    return checked, by_pair


def covariance(
    volatilities: Mapping[str, float], correlation: Correlation, funds: Sequence[str]
) -> Floats:
    """Of what `by_fund` gave, in the order of ``funds``."""
    matrix = np.eye(len(funds))
    for first, second in combinations(volatilities, 2):
        i, j = funds.index(first), funds.index(second)
        rho = correlation[first][second] if isinstance(correlation, dict) else correlation
        matrix[i, j] = matrix[j, i] = rho
    sigma = [volatilities[fund] for fund in funds]
    return matrix * np.outer(sigma, sigma)


def _by_pair(correlation: Any, funds: list[str]) -> dict[str, dict[str, float]]:
    given: dict[frozenset[str], float] = {}
    for first, row in correlation.items():
        if not isinstance(row, Mapping | pd.Series):
            raise InputError(f"the correlations of {first!r} are {row!r}; give them by fund.")
        for second, value in row.items():
            if unknown := [fund for fund in (first, second) if fund not in funds]:
                hint = did_you_mean(str(unknown[0]), funds)
                raise InputError(
                    f"correlation names {unknown[0]!r}, which has no volatility. {hint}"
                )
            name = f"the correlation of {first!r} and {second!r}"
            rho = checks.decimal(name, value, -1.0 - 1e-12, 1.0 + 1e-12)
            known = 1.0 if first == second else given.setdefault(frozenset((first, second)), rho)
            if abs(rho - known) > 1e-9:
                raise InputError(f"{name} is {rho:g}, and must be {known:g} too; correct it.")
    by_pair: dict[str, dict[str, float]] = {}
    for first, second in combinations(funds, 2):
        if frozenset((first, second)) not in given:
            raise InputError(f"the correlation of {first!r} and {second!r} is missing; give it.")
        by_pair.setdefault(first, {})[second] = given[frozenset((first, second))]
    return by_pair
