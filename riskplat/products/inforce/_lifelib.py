"""The model points of lifelib's savings library."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from riskplat.inputs import LIFELIB_PRODUCTS as _SPECS
from riskplat.inputs import Records, read_table
from riskplat.products.inforce._columns import Fields

COLUMNS = {
    "count": "policy_count",
    "issue_age": "age_at_entry",
    "issue_term": "policy_term",
    "duration_months": "duration_mth",
    "guarantee": "sum_assured",
    "death_guarantee": "sum_assured",
    "initial_account": "av_pp_init",
    "single_premium": "premium_pp",
}
# lifelib's files spell the identifier in three ways.
_WHERE_PRESENT = {"point_id": "policy_id", "poind_id": "policy_id", "spec_id": "segment"}
_SINGLE_PREMIUM = ("A", "B")


def column_map(records: Records) -> dict[str, str]:
    present = {
        ours: theirs for theirs, ours in _WHERE_PRESENT.items() if theirs in records.headings
    }
    return present | COLUMNS


def refuse_other_products(fields: Fields, folder: Path) -> None:
    """A model point does not say whether its premium recurs, or is loaded: its product does.

    The table of products only ever refuses rows, so that the figures rest on one file.
    """
    if "spec_id" not in fields.records.headings or "single_premium" not in fields:
        return
    single, loaded = list(_SINGLE_PREMIUM), []
    if (folder / _SPECS).is_file():
        table = read_table(folder / _SPECS, is_heading="spec_id".__eq__)
        names = np.array(table.column("spec_id").cells)
        single = names[np.array(table.column("premium_type").cells) == "SINGLE"].tolist()
        loaded = names[table.numbers(table.column("load_prem_rate")) != 0].tolist()
    else:
        fields.notes.add(f"Without {_SPECS} beside the file, A and B are the single premiums.")
    spec = fields.records.texts("spec_id")
    is_single = np.isin(spec, single)
    fault = "is not a single-premium product, and future premiums are not modelled; delete the row"
    fields.records.refuse("spec_id", ~is_single, fault)
    if "premium_load" not in fields:
        fault = f"has a premium load in {_SPECS}; give it as the column or the default premium_load"
        fields.records.refuse("spec_id", is_single & np.isin(spec, loaded), fault)
