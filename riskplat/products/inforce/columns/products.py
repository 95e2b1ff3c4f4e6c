"""Products: terms that are named once, and that the column product picks for each row."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any
from unicodedata import normalize

import numpy as np
import pandas as pd

from riskplat.errors import InputError, did_you_mean
from riskplat.inputs.actuarial.mortality import OLDEST
from riskplat.inputs.tables.records import Records
from riskplat.inputs.tables.row_faults import RowFaults
from riskplat.numerics import Floats
from riskplat.products.inforce.columns.fields import BLANK, CELL, Fields
from riskplat.products.inforce.columns.names import (
    AMOUNTS,
    CHARGE,
    NAMES,
    RIDER_TERMS,
    name_of_key,
)
from riskplat.products.inforce.columns.values import read_term
from riskplat.products.inforce.surrender_charges import SurrenderCharges
from riskplat.products.inforce.years import completed
from riskplat.words import counted, first_few

#: By a product's name, its terms.
ProductTerms = Mapping[str, Mapping[str, Any]]
BY_AGE = "withdrawal_rate", "annuity_rate"
_SCHEDULE = "surrender_charges"
_KEYS = (
    *("fee", "fund_charge", "roll_up", "ratchet", "barrier", "free_withdrawal", _SCHEDULE),
    *("term", "term_months", "issue_term", "maturity_age"),
    *(name for name in RIDER_TERMS if name not in AMOUNTS),
)


class Products:
    """The products' terms, each checked as a cell would be."""

    def __init__(self, given: object) -> None:
        given = {} if given is None else given
        if not isinstance(given, Mapping) or not all(
            isinstance(x, Mapping) for x in given.values()
        ):
            raise InputError(
                f"products is {given!r:.80}; give each product's terms by its name, like "
                "{'A': {'fee': 0.01}}."
            )
        self.names = [normalize("NFC", str(name).strip()) for name in given]
        if "" in self.names or len(set(self.names)) < len(self.names):
            raise InputError(f"products has the names {list(given)}; give each a name of its own.")
        # Each is by term, and then by product.
        self._cells: dict[str, dict[str, Any]] = {}
        self._tables: dict[str, dict[str, pd.Series]] = {name: {} for name in BY_AGE}
        self._schedules: dict[str, tuple[float, ...]] = {}
        faults = []
        for product, terms in zip(self.names, given.values(), strict=True):
            for key, value in terms.items():
                try:
                    self._add(product, str(key), value)
                except InputError as error:
                    faults.append(str(error))
        if faults:
            heading = f"products has {counted(len(faults), 'fault')}:"
            raise InputError("\n  ".join([heading, *faults]))

    def __bool__(self) -> bool:
        return bool(self.names)

    def _add(self, product: str, key: str, value: object) -> None:
        place = f"product {product!r}"
        name = _SCHEDULE if key == _SCHEDULE else name_of_key(key) or ""
        if name not in _KEYS and not name.startswith(CHARGE):
            if name in NAMES:
                raise InputError(f"{place}: {key} belongs to each policy; give it as a column.")
            raise InputError(f"{place}: {key!r} is no term. {did_you_mean(key, _KEYS)}")
        if value is None:
            return
        if product in self._cells.get(name, {}):
            raise InputError(f"{place} has {name} twice; keep one.")
        if name == _SCHEDULE:
            self._schedules[product] = _schedule(place, value)
        elif not isinstance(value, Mapping | pd.Series):
            self._cells.setdefault(name, {})[product] = _read(name, key, {place: value})[0]
        elif name in BY_AGE:
            table = self._tables[name][product] = _table(place, name, key, value)
            # The checks of a row then see that its product gives a rate.
            self._cells.setdefault(name, {})[product] = table.max()
        else:
            raise InputError(
                f"{place}: {key} is a table; give one value, as it cannot vary by age."
            )

    def fill_in(self, fields: Fields, by_product: bool) -> None:
        """Gives each row its product, and that product's terms for its blanks."""
        if not self and not (by_product and "product" in fields):
            return
        if "product" not in fields:
            raise InputError(
                f"products is given, but {fields.source} has no column product to pick from them. "
                f"Add or map it; if all are one, {fields.how_to_default('product', self.names[0])}."
            )
        codes, texts = pd.factorize(fields.labels("product"))
        chosen = [normalize("NFC", text) for text in texts]
        fields.product = np.array(chosen, object)[codes]
        fields.note_blanks("product", fields.product == "", "none")
        if not self:
            return
        for name, by_name in self._cells.items():
            values = pd.Series(chosen).map(by_name)
            if values.dtype.kind == "f":
                fields.add_from_products(name, values.to_numpy()[codes])
            else:
                fields.add_from_products(name, values.fillna("").to_numpy()[codes].tolist())
        if idle := [repr(name) for name in self.names if name not in chosen]:
            fields.notes.add(f"No policy is of these products: {first_few(idle, 10)}.")
        for name, tables in self._tables.items():
            for product, table in tables.items():
                rates = ", ".join(f"{100 * rate:g}% from {age}" for age, rate in table.items())
                fields.notes.add(f"The {name} of product {product!r} is by age: {rates}.")

    def refuse_unknown(self, fields: Fields) -> None:
        """The terms of such a row are unknown too, so nothing else is held against it."""
        unknown = ~pd.Series(fields.product).isin([*self.names, ""]).to_numpy()
        if self and unknown.any():
            fields.faults.add(
                unknown,
                "Correct the name",
                lambda at: (
                    f"product {fields.product[at]!r:.40} is unknown. "
                    + did_you_mean(fields.product[at], self.names)
                ),
            )
            fields.faults.excused = fields.faults.excused | unknown

    def warn_if_overruled(self, fields: Fields, policies: pd.DataFrame) -> None:
        """An extract that fills a column with zeros would switch a term off unseen."""
        for name in policies.columns.intersection(list(self._cells)):
            if not (own := fields.origin(name) == CELL).any():
                continue
            values = policies[name].to_numpy()
            for product, value in self._cells[name].items():
                mine = (fields.product == product) & ~fields.faults.excused
                if mine.any() and own[mine].all() and str(value) not in values[mine].astype(str):
                    fields.notes.add(
                        f"{name} of product {product!r} has no effect, as each of its rows has a "
                        "value of its own. To use the product's, leave those cells blank.",
                        odd=True,
                    )

    def first_ages(self, name: str, product: np.ndarray) -> Floats:
        """By row, the first age at which its product's table gives a rate; NaN without a table."""
        firsts = {each: table.gt(0).idxmax() for each, table in self._tables[name].items()}
        return pd.Series(product).map(firsts).to_numpy(float)

    def rates_by_age(self, name: str, product: np.ndarray, ages: Floats) -> Floats:
        """The tables' rates by row and age, and 0 below a table's first age."""
        rates = np.zeros(ages.shape)
        for each, table in self._tables[name].items():
            mine = product == each
            rows = np.searchsorted(table.index, completed(ages[mine]), side="right")
            rates[mine] = np.append(0.0, table)[rows]
        return rates

    def with_schedules(
        self, charges: SurrenderCharges, schedule_of: np.ndarray, fields: Fields
    ) -> tuple[SurrenderCharges, np.ndarray]:
        """Adds the products' surrender charges, for the rows that name no schedule."""
        if not self._schedules:
            return charges, schedule_of
        own = {f"product {name}": schedule for name, schedule in self._schedules.items()}
        others = charges.schedules if charges or charges.by_name else {}
        # The number after the last schedule's means no charge.
        numbers = np.where(schedule_of < len(others), schedule_of, len(others) + len(own))
        position = pd.Index(self._schedules).get_indexer(fields.product)
        takes = (position >= 0) & (fields.origin("surrender_schedule") == BLANK)
        return SurrenderCharges(others | own), np.where(takes, len(others) + position, numbers)


def _read(name: str, key: str, by_place: Mapping[str, object]) -> list[Any]:
    """Numbers as floats, and flags and choices as words."""
    records = Records.of_frame(
        pd.DataFrame({key: pd.Series(list(by_place.values()), dtype=object)})
    )
    records.name = next(iter(by_place))
    places = [place.removeprefix("product ") for place in by_place]
    records.faults = RowFaults(records.name, np.array(places), "product")
    fields = Fields(records)
    fields.take({name: key})
    values = read_term(fields, name)
    fields.refuse(name, fields.origin(name) == BLANK, "is no value; give one, or leave it out")
    if sentences := records.faults.sentences():
        raise InputError("\n  ".join(sentences))
    return values.tolist() if values.dtype.kind == "f" else list(map(str, values))


def _table(place: str, name: str, key: str, given: Mapping[Any, object] | pd.Series) -> pd.Series:
    """Rates from each age on. A study's keys are text."""
    ages = [str(age).removesuffix(".0") for age in given.keys()]  # noqa: SIM118
    whole = [int(age) for age in ages if age.isdecimal() and int(age) <= OLDEST]
    if not ages or len(set(whole)) < len(ages):
        raise InputError(
            f"{place}: {key} has the ages {ages}; give the rate from each of some whole ages up to "
            f"{OLDEST}, like {{60: 0.04, 65: 0.05}}."
        )
    rates = {
        f"{place}, age {age}": rate for age, (_, rate) in zip(ages, given.items(), strict=True)
    }
    table = pd.Series(_read(name, key, rates), whole).sort_index()
    if not table.iloc[-1] or not table[table.gt(0).cummax()].all():
        raise InputError(f"{place}: {key} is 0 after its first rate, or has none; correct it.")
    return table


def _schedule(place: str, charges: object) -> tuple[float, ...]:
    if isinstance(charges, Mapping):
        raise InputError(f"{place}: {_SCHEDULE} is a table; give a list by policy year.")
    try:
        return SurrenderCharges(charges).schedules[""]
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
