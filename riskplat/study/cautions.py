"""The cautions that a study's tables carry."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from riskplat.words import counted

if TYPE_CHECKING:
    from riskplat.study.results import Results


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
