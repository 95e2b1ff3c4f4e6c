"""Assumptions that were given and that no policy uses."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from riskplat.products.inforce.basis import BlockBasis
from riskplat.products.inforce.behaviour import Behaviour
from riskplat.products.inforce.terms import has_rider, policy_term


def idle_assumptions(basis: BlockBasis, policies: pd.DataFrame) -> Iterator[str]:
    """A sentence for each."""
    everyone, withdrawing = np.ones(len(policies), bool), has_rider(policies, "withdrawal")
    undecided = withdrawing & np.isnan(policy_term(policies, "withdrawal_start_age"))
    needs = {
        "withdrawal_starts": (undecided, "a withdrawal rider without a withdrawal_start_age"),
        "share_drawn": (withdrawing, "a withdrawal rider"),
        "annuitisation": (has_rider(policies, "income"), "an income rider"),
    }
    settled: dict[str, np.ndarray] = {}
    for whose, rows, own in _by_precedence(basis, policies):
        for name, given in _settings(own).items():
            overruled = settled.get(name, ~everyone)
            settled[name] = overruled | rows
            users, need = needs.get(name, (everyone, ""))
            if given is None or (rows & users & ~overruled).any():
                continue
            if not rows.any():
                reason = "all its rows have a count of 0"
            elif (rows & users).any():
                reason = "a product's or a segment's own overrules it for every policy"
            else:
                reason = f"none of its policies has {need}"
            yield f"{name} of {whose} has no effect: {reason}."


def _by_precedence(
    basis: BlockBasis, policies: pd.DataFrame
) -> Iterator[tuple[str, np.ndarray, Mapping[str, Any]]]:
    """Whose assumptions they are, its rows, and those that it gives."""
    for column, named in reversed(list(basis.overrides.items())):
        if not named:
            continue
        number_of = pd.Index(named).get_indexer(policies[column])
        for number, (name, own) in enumerate(named.items()):
            yield f"{column} {name!r}", number_of == number, own
    yield "the block", np.ones(len(policies), bool), basis.block.given


def _settings(own: Mapping[str, Any]) -> dict[str, Any]:
    """Each assumption that these settle, with the parts of a behaviour one by one."""
    settings = dict(own)
    if "behaviour" not in settings:
        return settings
    if (behaviour := settings.pop("behaviour")) is None:
        return settings | vars(Behaviour())
    return settings | {name: x for name, x in vars(behaviour).items() if x is not None}
