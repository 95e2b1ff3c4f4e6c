"""What an in-force file holds, or its reader was given, that had no effect."""

from __future__ import annotations

import re
from collections.abc import Iterator

import pandas as pd

from riskplat.inputs.cells.headings import fold
from riskplat.products.inforce.columns.fields import Fields
from riskplat.products.inforce.columns.lookalikes import meant
from riskplat.products.inforce.columns.names import VALUE, is_fund_value
from riskplat.words import first_few

_NOT_MODELLED = re.compile("(annual|monthly|regular|level)prem")
_ASSUMPTION = re.compile("lapserate|mortalityrate|^qx?$|^expenses?$|^surrendercharge")
_FEE = re.compile("(rider|admin|guarantee|gm[ad]b)(fee|charge)")
_ISSUE_DATE = re.compile("(issue|entry|effective|start|inception|commencement)date|dateofissue")
_UNCALLED = {
    "premium": "no policy has a simple roll-up, a cap or a bonus to come",
    "product": "neither products nor by_product is given",
}
_STAND_INS = {
    "age": ("birth_date", "issue_age"),
    "term": ("maturity_date", "issue_term", "maturity_age"),
    "account_value": ("initial_account",),
    "guarantee": ("sum_assured",),
}


def note_unused(fields: Fields, policies: pd.DataFrame) -> None:
    """Lists the unused columns, and warns of those that were probably meant to count."""
    if unused := [repr(each) for each in fields.unused]:
        fields.notes.add(f"Not used: {first_few(unused, 30)}.")
    for doubt in (*_given_in_vain(fields), *_telling_headings(fields, policies)):
        fields.notes.add(doubt, odd=True)


def _given_in_vain(fields: Fields) -> Iterator[str]:
    for name in filter(fields.is_unused, [*fields.mapped, *fields.defaulted]):
        reason = "valuation_date is not given" if name.endswith("_date") else "others stand for it"
        reason = _UNCALLED.get(name, reason)
        yield f"{name} was given in columns or defaults, but has no effect: {reason}."
    for name in fields.defaulted:
        for other in filter(fields.is_unused, _STAND_INS.get(name, ())):
            yield f"The default for {name} was used, and the file's {other} was not."
    if fields.is_unused("sum_assured") and "death_guarantee" not in fields:
        yield (
            "sum_assured is not used beside guarantee, so no policy has a death guarantee. If it "
            "is one, give it as death_guarantee."
        )


def _telling_headings(fields: Fields, policies: pd.DataFrame) -> Iterator[str]:
    unused = [each for each in fields.unused if each not in fields.excluded]
    for column in unused:
        folded, start = fold(column), f"The column {column!r}"
        if not fields.records.headings[column]:
            continue
        if _NOT_MODELLED.search(folded):
            yield f"{start} suggests future premiums, which are not modelled."
        elif _ASSUMPTION.search(folded):
            yield f"{start} is not used: assumptions are given for the block, not by policy."
        elif _FEE.search(folded):
            yield f"{start} is not used. Check that fee includes it, or give it as rider_fee."
        elif column in fields.spare() and (doubt := meant(fields, column)):
            yield doubt
        elif "withdrawal" in folded:
            yield (
                f"{start} is not used. A guaranteed withdrawal needs withdrawal_base and "
                "withdrawal_rate, and partial withdrawals are given in behaviour."
            )
        elif folded == "forlife":
            yield f"{start} is not used: a policy runs for life if its term is blank."
        elif _ISSUE_DATE.search(folded) and not policies["duration"].any():
            yield (
                f"{start} is not used, and every policy is taken as new. If it is the date of "
                "issue, give it as issue_date, with valuation_date and no duration."
            )
        elif folded in ("status", "policystatus") and len(set(fields.records.texts(column))) > 1:
            yield f"{start} is not used: every row is taken to be in force."
    values = [repr(each) for each in unused if is_fund_value(each)]
    if values and not fields.shares:
        yield (
            f"The fund values {first_few(values)} are not used. To add them up into the account, "
            f"with a share in each fund, map each as {VALUE}<fund> in columns."
        )
