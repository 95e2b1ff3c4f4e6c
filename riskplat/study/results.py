"""What a study produces."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from riskplat.display import Shown, caution_lines, table_text
from riskplat.study.cautions import every_caution
from riskplat.study.keys import (
    calibration,
    changes,
    claims,
    joint,
    portfolio,
    precision,
    var_backtest,
)

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    from riskplat.study.schema import Study

#: Every table that a study can have.
TABLES = (
    "models", "fits", "parameters", "valuation", "fair_fee_by_barrier", "risk_measures", "pvhe",
    "guarantee_cost", "lapses", "effectiveness", "wealth_ratios", "terms", "fits_by_term",
    "model_risk", "model_range", "hedging_error", "shocks", "history", "failures", *joint.TABLES,
    "martingale_test", "option_prices", "scenario_files", *changes.TABLES,
    *var_backtest.TABLES, *claims.TABLES, *calibration.TABLES, *portfolio.TABLES,
    *precision.TABLES,
)  # fmt: skip
# A notebook shows the first of these that a study has.
_LEADING = ("reserves", "model_range", "option_prices", "risk_measures", "fits")


@dataclass(frozen=True, eq=False, repr=False)
class Results(Shown):
    """The results of a study: plain data, so that all of it can be stored.

    Attributes
    ----------
    study : Study
        The study with every default filled in. ``contract.fee``, ``valuation.volatility`` and
        each hedge's ``volatility`` and ``every`` are numbers.
    notes : list of str
        How the data were read, and how "fair" and "historical" were resolved.
    inputs : dict
        The SHA-256 of each input file, by name.
    tables : dict of DataFrame
        Flat tables by name. One that the study has nothing for is absent.
    arrays : xarray.Dataset
        Path-by-path losses of the models that ``keep_paths`` selects, the returns, and the fitted
        models' residuals.
    files : dict of bytes
        Saved fits and CSV scenario sets, by their paths in the output folder.
    """

    study: Study
    notes: list[str]
    inputs: dict[str, str]
    tables: dict[str, pd.DataFrame]
    arrays: xr.Dataset
    files: dict[str, bytes] = field(default_factory=dict)

    def __repr__(self) -> str:
        lines = [f"Results: {self.study.title or 'a study without a title'}"]
        if name := next((name for name in _LEADING if name in self.tables), None):
            lines += [f'tables["{name}"]:', table_text(self.tables[name])]
        lines += [
            f"Tables: {', '.join(self.tables)}.",
            f"Arrays: {', '.join(map(str, self.arrays)) or 'none'}.",
            "write_report(results, folder) gives the findings, the charts and the workbook.",
        ]
        cautions = (f"{subject}: {text}" for subject, text in every_caution(self))
        return "\n".join([*lines, *caution_lines(cautions)])
