"""The model points of lifelib's savings library."""

from __future__ import annotations

import datetime
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from riskplat.errors import InputError
from riskplat.inputs.actuarial.policies import LIFELIB_PRODUCTS
from riskplat.inputs.cells.dates import DAY, MONTH
from riskplat.inputs.tables.records import Records
from riskplat.inputs.tables.table import read_table
from riskplat.products.inforce.columns.fields import Fields
from riskplat.products.inforce.columns.names import name_of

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


def column_map(
    records: Records, given: Mapping[str, str], date: datetime.date | None
) -> dict[str, str]:
    """lifelib's headings for our names, except those that were ``given``."""
    present = {
        ours: theirs for theirs, ours in _WHERE_PRESENT.items() if theirs in records.headings
    }
    # entry_date is lifelib's own, whether or not it is mapped.
    given = {key: theirs for key, theirs in given.items() if theirs != "entry_date"}
    own = {name_of(str(key)) for key in given}
    columns = {ours: theirs for ours, theirs in (present | COLUMNS).items() if ours not in own}
    if "entry_date" in records.headings and not own & {"duration", "duration_months"}:
        columns["duration_months"] = _months_since_entry(records, date)
    if "product_id" in records.headings and not own & {"guarantee", "death_guarantee"}:
        records.notes.add(
            "product_id is not read, so every policy has sum_assured guaranteed both at maturity "
            "and on death. For a product with one of these, map guarantee and death_guarantee.",
            odd=True,
        )
    return columns | given


def _months_since_entry(records: Records, date: datetime.date | None) -> str:
    """The column of durations. Beside entry_date, lifelib leaves duration_mth at 0."""
    stated = np.zeros(len(records.faults.labels))
    if "duration_mth" in records.headings:
        stated = records.numbers("duration_mth")[0]
    if date is None:
        if stated.any():
            return "duration_mth"
        raise InputError(
            f"{records.name} has entry_date, from which lifelib counts the duration; give "
            "valuation_date, such as '2025-12-31'."
        )
    entry = records.dates({"entry_date": date.year + 10})["entry_date"].astype("datetime64[M]")
    months = ((np.datetime64(date) + DAY).astype("datetime64[M]") - entry) / MONTH
    fault = "is more than a year from what entry_date gives; correct it, or valuation_date"
    records.refuse("duration_mth", (stated > 0) & (np.abs(stated - months) > 12), fault)
    records.refuse("entry_date", months < 0, "is after the valuation date; correct one of them")
    records.faults.stop()
    records.replace_cells("entry_date", np.where(stated > 0, stated, months))
    records.notes.add("Where duration_mth is 0, it is the calendar months since entry_date.")
    return "entry_date"


def refuse_other_products(fields: Fields, folder: Path) -> None:
    """A model point does not say whether its premium recurs, or is loaded: its product does.

    The table of products only ever refuses rows, so that the figures rest on one file.
    """
    if "spec_id" not in fields.records.headings or "single_premium" not in fields:
        return
    single, loaded = list(_SINGLE_PREMIUM), []
    if (folder / LIFELIB_PRODUCTS).is_file():
        table = read_table(folder / LIFELIB_PRODUCTS, is_heading="spec_id".__eq__)
        names = np.array(table.column("spec_id").cells)
        single = names[np.array(table.column("premium_type").cells) == "SINGLE"].tolist()
        loaded = names[table.numbers(table.column("load_prem_rate")) != 0].tolist()
    else:
        fields.notes.add(
            f"Without {LIFELIB_PRODUCTS} beside the file, A and B are the single premiums."
        )
    spec = fields.records.texts("spec_id")
    is_single = np.isin(spec, single)
    fault = "is not a single-premium product, and future premiums are not modelled; delete the row"
    fields.records.refuse("spec_id", ~is_single, fault)
    if "premium_load" not in fields:
        cure = "give it as the column or the default premium_load"
        fault = f"has a premium load in {LIFELIB_PRODUCTS}; {cure}"
        fields.records.refuse("spec_id", is_single & np.isin(spec, loaded), fault)
