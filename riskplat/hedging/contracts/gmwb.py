"""A GMWB has no kernel of its own: it is projected as a block of one policy."""

from riskplat.errors import InputError
from riskplat.products import GMWB
from riskplat.scenarios import Economy


def checked_notes(contract: GMWB, economy: Economy) -> list[str]:
    """Refuse scenarios that do not suit the contract, and say how its dates lie on their steps."""
    per_year, periods_per_year = contract.withdrawals_per_year, economy.periods_per_year
    if len(economy.assets) > 1:
        raise InputError(
            f"a GMWB has one fund, and the scenarios have {len(economy.assets)}; give a source of "
            "one, or a Portfolio with withdrawal_base and a share in each fund."
        )
    if periods_per_year < per_year:
        raise InputError(
            f"the scenarios' steps, {periods_per_year:g} a year, are too long for {per_year} "
            f"instalments a year; give a source with at least {per_year} steps a year, or fewer "
            "withdrawals_per_year."
        )
    notes = ["The GMWB is projected as a block of one policy, so all amounts are present values."]
    if periods_per_year % per_year:
        notes.append("Instalments fall between scenario dates, and each is paid on the nearer.")
    if contract.schedule.is_broken:
        notes.append(
            f"The term of {contract.term:.4g} years ends with a short period, whose instalment is "
            f"{contract.premium * contract.schedule.last_instalment:.4g}. It is paid on the "
            "scenario date nearest to that end."
        )
    return notes
