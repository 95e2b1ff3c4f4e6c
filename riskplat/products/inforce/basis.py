"""The assumptions that policies are valued on, apart from the policies themselves."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from riskplat.errors import InputError, did_you_mean
from riskplat.numerics import Floats
from riskplat.products.inforce.assumptions import BaseLapse, Expenses
from riskplat.products.inforce.behaviour import Behaviour
from riskplat.products.inforce.mortality import Mortality
from riskplat.products.inforce.rate_table import RateTable
from riskplat.products.inforce.years import by_policy_year

EVERYONE = ""
WHOSE = {EVERYONE: "", "M": " of men", "F": " of women"}
#: By the name of a product or a segment, its own mortality, lapse or behaviour.
Overrides = Mapping[str, Mapping[str, Any]]
_MAY_DIFFER = ("mortality", "lapse", "behaviour")


@dataclass(frozen=True)
class Assumptions:
    """One set of deaths, lapses and behaviour. The factor is a stress's."""

    mortality: Mortality | Mapping[str, Mortality] | None = None
    lapse: BaseLapse | RateTable | None = None
    behaviour: Behaviour = field(default_factory=Behaviour)
    lapse_factor: float = 1.0

    def overruled(self, own: Mapping[str, Any]) -> Assumptions:
        """With a product's or a segment's own assumptions in place of these."""
        if "behaviour" in own:
            given = own["behaviour"]
            own = {**own, "behaviour": given._over(self.behaviour) if given else Behaviour()}
        return replace(self, **own)

    @property
    def given(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _MAY_DIFFER}

    @property
    def tables(self) -> Mapping[str, Mortality]:
        """Mortality by sex, or one table for everyone."""
        if isinstance(self.mortality, Mortality):
            return {EVERYONE: self.mortality}
        return self.mortality or {}

    @property
    def rate_tables(self) -> dict[str, RateTable]:
        lapse = {"lapse": self.lapse} if isinstance(self.lapse, RateTable) else {}
        return lapse | self.behaviour._tables

    @property
    def by_policy_year(self) -> list[str]:
        """Those of the assumptions that depend on the policy year."""
        depends = {
            "select mortality": any(table.select_period for table in self.tables.values()),
            "lapse rates": isinstance(self.lapse, BaseLapse) and np.ptp(self.lapse.rates) > 0,
        }
        for name, table in self.rate_tables.items():
            depends[f"{name} rates"] = table._varies_by_policy_year
        return [name for name, does in depends.items() if does]

    def lapse_rates(self, age: Floats, duration: Floats) -> Floats:
        """Annual rates before any dynamic multiplier, and in a table's band at the money."""
        if self.lapse is None:
            return np.zeros(duration.shape)
        if isinstance(self.lapse, RateTable):
            band = np.searchsorted(self.lapse.moneyness, 1.0, side="right") - 1
            rates = self.lapse.at(age, duration)[..., band]
        else:
            rates = by_policy_year(self.lapse.rates, duration)
        return np.minimum(self.lapse_factor * rates, 1.0)


@dataclass(frozen=True)
class BlockBasis:
    """The block's assumptions, and those that its products and segments have of their own."""

    block: Assumptions
    expenses: Expenses
    overrides: Mapping[str, Overrides]  # by the column "product", and then by "segment"

    @classmethod
    def checked(
        cls, *, expenses: object, by_product: object, by_segment: object, **block: object
    ) -> BlockBasis:
        if not isinstance(expenses, Expenses | None):
            raise InputError(f"expenses is {expenses!r}; give Expenses(per_policy=...) or None.")
        overrides = {
            "product": _checked_overrides("by_product", by_product),
            "segment": _checked_overrides("by_segment", by_segment),
        }
        return cls(Assumptions().overruled(_checked(block)), expenses or Expenses(), overrides)

    @property
    def arguments(self) -> dict[str, Any]:
        """What `checked` makes this from."""
        overrides = {f"by_{column}": named for column, named in self.overrides.items()}
        return self.block.given | {"expenses": self.expenses} | overrides

    def sentences(self, files: bool = True) -> Iterator[str]:
        """The assumptions in words, and how their files were read."""
        own_tables = any("mortality" in own for _, own in self._each_override())
        yield from _mortality_sentences(self.block, "", files)
        if not self.block.tables:
            others = " without a table of its product or segment" if own_tables else ""
            yield f"No mortality is given, so no policyholder{others} dies."
        yield f"Base lapses: {self.block.lapse.description if self.block.lapse else 'none'}."
        yield from self.block.behaviour._sentences("")
        yield from _file_notes(self.block) if files else ()
        for whose, own in self._each_override():
            yield from _override_sentences(whose, own, files)
        if all(self.overrides.values()):
            yield "A segment's own assumption overrules a product's."
        cost = self.expenses
        yield (
            f"Expenses a year: {cost.per_policy:,.10g} a policy, growing by "
            f"{100 * cost.inflation:g}%, and {100 * cost.of_account:g}% of the account."
            if cost.per_policy or cost.of_account
            else "Expenses: none."
        )

    def _each_override(self) -> Iterator[tuple[str, Mapping[str, Any]]]:
        for column, named in self.overrides.items():
            for name, own in named.items():
                yield f" in {column} {name!r}", own


def _override_sentences(whose: str, own: Mapping[str, Any], files: bool) -> Iterator[str]:
    alone = Assumptions().overruled(own)
    yield from _mortality_sentences(alone, whose, files)
    if alone.lapse:
        yield f"Base lapses{whose}: {alone.lapse.description}."
    yield from alone.behaviour._sentences(whose)
    for name, given in own.items():
        if given is None:
            yield f"{'Base lapses' if name == 'lapse' else name.capitalize()}{whose}: none."
    if files:
        yield from _file_notes(alone)


def _mortality_sentences(assumptions: Assumptions, whose: str, files: bool) -> Iterator[str]:
    for sex, table in assumptions.tables.items():
        yield f"Mortality{WHOSE[sex]}{whose}: {table.description}."
        if files:
            yield from table.notes


def _file_notes(assumptions: Assumptions) -> list[str]:
    return [note for table in assumptions.rate_tables.values() for note in table.notes]


def _checked(given: Mapping[str, Any]) -> dict[str, Any]:
    """Any of mortality, lapse and behaviour."""
    checked = dict(given)
    if unknown := [name for name in given if name not in _MAY_DIFFER]:
        raise InputError(
            f"{unknown[0]!r} is no assumption that a product or a segment has of its own. "
            f"{did_you_mean(str(unknown[0]), _MAY_DIFFER)}"
        )
    mortality, lapse, behaviour = (given.get(name) for name in _MAY_DIFFER)
    if isinstance(mortality, Mapping) and _is_by_sex(mortality):
        checked["mortality"] = dict(mortality)
    elif not isinstance(mortality, Mortality | None):
        raise InputError(
            f"mortality is {mortality!r:.80}; give read_mortality(path), Mortality(rates) or "
            "Makeham(), or one for each sex as {'M': ..., 'F': ...}."
        )
    if not isinstance(lapse, BaseLapse | RateTable | None):
        raise InputError(
            f"lapse is {lapse!r}; give BaseLapse(rates), RateTable(rates) or None. A barrier is a "
            "column of the policies."
        )
    if not isinstance(behaviour, Behaviour | None):
        raise InputError(f"behaviour is {behaviour!r:.80}; give Behaviour(...) or None.")
    return checked


def _checked_overrides(argument: str, given: object) -> Overrides:
    if given is None:
        return {}
    example = "{'A': {'lapse': BaseLapse(0.05)}}"
    if not isinstance(given, Mapping):
        raise InputError(f"{argument} is {given!r:.80}; give assumptions by name, like {example}.")
    checked = {}
    for name, own in given.items():
        if not isinstance(name, str):
            raise InputError(f"{argument} has the key {name!r}; give it as text, {str(name)!r}.")
        if not isinstance(own, Mapping) or not own:
            raise InputError(
                f"{argument}[{name!r}] is {own!r:.80}; give its own mortality, lapse or "
                f"behaviour, like {example}."
            )
        try:
            checked[name] = _checked(own)
        except InputError as error:
            raise InputError(f"{argument}[{name!r}]: {error}") from None
    return checked


def _is_by_sex(tables: Mapping[object, object]) -> bool:
    known = all(sex in ("M", "F") and isinstance(own, Mortality) for sex, own in tables.items())
    return bool(tables) and known
