"""What a study produces, and the cautions that its tables carry."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import pandas as pd
import xarray as xr

from riskplat.display import Shown, caution_lines, table_text
from riskplat.study.schema import Study
from riskplat.words import counted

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


def every_caution(results: Results) -> list[tuple[str, str]]:
    """Each caution once, with what it applies to; and each model that failed."""
    found: dict[tuple[str, str], None] = {}
    for name, table in results.tables.items():
        if name == "failures":
            for row in table.itertuples():
                found[row.model, f"Could not be {row.stage}. {row.reason}"] = None
        elif "cautions" in table:
            # The outermost: a model's table may have a row for each of its assets.
            key = next((key for key in table if key in ("asset", "model", "copula")), None)
            known = {text for _, text in found}
            for row in table[table["cautions"].fillna("") != ""].to_dict("records"):
                subject, text = str(row[key]) if key else name, row["cautions"]
                if not row.get("chosen", True):
                    found[_candidate(row), text] = None
                elif (subject, text) not in found and (key or text not in known):
                    term = f" over {row['term']:g} years" if "term" in row else ""
                    found[subject + term, text] = None
    return list(found)


def _candidate(row: dict[str, Any]) -> str:
    """No figure rests on it, so its caution must not pass for one on the chosen fit."""
    name = f"{row['family']}, {counted(row['regimes'], 'regime')}"
    return f"{name} (not chosen for {row.get('asset', 'the copula')})"
