"""Each policy matched to its surrender charges, and to its policy year."""

import re

import numpy as np
import pandas as pd

from riskplat import checks
from riskplat.errors import InputError
from riskplat.inputs.cells.headings import fold
from riskplat.products.inforce.assigned import Assigned
from riskplat.products.inforce.columns.fields import Fields
from riskplat.products.inforce.surrender_charges import SurrenderCharges
from riskplat.products.inforce.terms import policy_term
from riskplat.products.inforce.years import SLACK
from riskplat.words import first_few

_LIKE_FREE_WITHDRAWAL = re.compile(
    "^fre+(w|partial|amount|amt|allow|corridor)|penaltyfree|^f(p)?w[da]?%?$"
)


def schedules_of(charges: SurrenderCharges, fields: Fields) -> np.ndarray:
    """The number of each policy's schedule."""
    name = "surrender_schedule"
    if not charges.by_name:
        if name in fields and (fields.texts(name) != "").any():
            raise InputError(
                f"{fields.source} has the column {name}; give surrender_charges as schedules "
                "by the names in it, such as {'A': [0.05, 0.03], 'B': []}."
            )
        return np.zeros(len(fields), np.intp)
    if name not in fields:
        raise InputError(
            f"surrender_charges has schedules by name, but {fields.source} has no column "
            f"{name} to pick from them; add it, or give one schedule as a list."
        )
    chosen = fields.texts(name)
    rows = {"": len(charges.schedules)} | {each: at for at, each in enumerate(charges.schedules)}
    schedule_of = np.array([rows.get(each, -1) for each in chosen])
    choices = first_few([repr(each) for each in charges.schedules], 10)
    fields.refuse(name, schedule_of < 0, f"is not in surrender_charges; give one of {choices}")
    fields.note_blanks(name, chosen == "", "no charge")
    return schedule_of


def allow_free_withdrawal(
    charges: SurrenderCharges, policies: pd.DataFrame, fields: Fields, share: float | None
) -> None:
    """Give every policy this allowance, unless they have their own."""
    name = "free_withdrawal"
    if share is not None:
        if name in policies:
            raise InputError(f"{fields.source} has the column {name}; give no other {name}.")
        policies[name] = checks.decimal(name, share, 0.0, 1.0)
    if charges and name not in policies:
        alike = [each for each in fields.spare() if _LIKE_FREE_WITHDRAWAL.search(fold(each))]
        if alike:
            raise InputError(
                f"{fields.source}: the column {alike[0]!r} would be ignored, and there is no "
                f"{name}. If it is the share of the account that is free of the surrender charge, "
                f"name or map it as {name}; if not, give {name}, such as 0."
            )
    if name not in policies or not policies[name].any():
        return
    if not charges:
        fields.notes.add(f"{name} has no effect, as no surrender_charges are given.", odd=True)
        return
    low, high = policies[name].min(), policies[name].max()
    free = f"{100 * high:g}%" if low == high else f"{100 * low:g}% to {100 * high:g}%"
    fields.notes.add(f"On surrender, {free} of the account is free of the charge.")


def require_duration(
    policies: pd.DataFrame, fields: Fields, assigned: Assigned, charges: SurrenderCharges
) -> None:
    """Taking old policies for new would put them in the wrong policy year."""
    if fields.has_duration:
        return
    needing = list(dict.fromkeys(name for own in assigned.each for name in own.by_policy_year))
    if charges:
        needing.append("surrender charges")
    off_anniversary = (policies["term"] - policies["term"].round()).abs() > SLACK
    if (policies["ratchet"] & off_anniversary & ~policy_term(policies, "for_life")).any():
        needing.append("ratchet dates")
    if needing:
        raise InputError(
            f"{fields.source} has no duration, and the policy year decides the "
            f"{' and '.join(needing)}. Add the column duration (years since issue) or "
            f"issue_date; if every policy is new, {fields.how_to_default('duration', 0)}."
        )
    fields.notes.add("There is no duration: policy years count from the valuation date.")
