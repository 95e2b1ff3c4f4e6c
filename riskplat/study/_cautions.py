"""The cautions that a study's tables carry."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from riskplat.study._results import Results


def every_caution(results: Results) -> list[tuple[str, str]]:
    """Each caution once, with what it applies to; and each model that failed."""
    found: dict[tuple[str, str], None] = {}
    for name, table in results.tables.items():
        if name == "failures":
            for row in table.itertuples():
                found[row.model, f"Could not be {row.stage}. {row.reason}"] = None
        elif "cautions" in table:
            subject = next((key for key in ("asset", "model", "copula") if key in table), None)
            known = {text for _, text in found}
            for row, text in enumerate(table["cautions"]):
                if isinstance(text, str) and text and (subject or text not in known):
                    found[str(table[subject].iloc[row]) if subject else name, text] = None
    return list(found)
