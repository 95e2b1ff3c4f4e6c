"""Which rows of a block have each feature beyond plain guarantees at maturity and on death."""

from __future__ import annotations

import numpy as np

from riskplat.products.inforce import Portfolio
from riskplat.products.inforce.terms import BASES, OF_A_BASE, base_term, has_rider, policy_term


def features_of(portfolio: Portfolio) -> dict[str, np.ndarray]:
    """By a phrase for messages, whether each row has it. One that no row has is left out."""
    policies, assigned = portfolio.policies, portfolio.assigned
    withdraws = has_rider(policies, "withdrawal")
    has_partial = [each.behaviour.partial_withdrawals is not None for each in assigned.each]
    shares, charges = portfolio.fund_shares, portfolio.fund_charges
    mixed = shares is not None and np.count_nonzero(shares, axis=1) > 1
    own_terms = np.zeros(len(policies), bool)
    for rider in ("maturity", "death"):
        for name in OF_A_BASE.keys() - {"reduction", "rider_fee"}:
            if name in policies or f"{rider}_{name}" in policies:
                usual = policies[name] if name in ("roll_up", "ratchet") else OF_A_BASE[name]
                differs = base_term(policies, rider, name) != np.asarray(usual)
                own_terms |= differs & has_rider(policies, rider)
    features = {
        "a withdrawal rider": withdraws,
        "a withdrawal balance": withdraws & (policy_term(policies, "withdrawal_balance") < np.inf),
        "an income rider": has_rider(policies, "income"),
        "renewals": has_rider(policies, "maturity")
        & (policy_term(policies, "renewal_term") < np.inf),
        "partial withdrawals": np.array(has_partial)[assigned.number_of],
        "fees on anniversaries": policy_term(policies, "fee_timing") == "anniversary",
        **{
            f"a fee on the {rider} base": base_term(policies, rider, "rider_fee") > 0
            for rider in BASES
        },
        "further terms for a roll-up or a ratchet": own_terms,
        "funds that drift": mixed & ~policy_term(policies, "rebalanced"),
        "charges by fund": charges is not None and charges.any(axis=1).to_numpy(),
        "no term": policy_term(policies, "for_life"),
    }
    return {name: np.asarray(rows) for name, rows in features.items() if np.any(rows)}
