"""Which column of a file or a frame holds what, and in which unit."""

from __future__ import annotations

import difflib
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

import numpy as np

from riskplat.errors import InputError
from riskplat.inputs.cells.headings import bare, fold, headed_divisor, time_unit
from riskplat.inputs.tables.records import Records
from riskplat.numerics import Floats
from riskplat.products.inforce.columns.names import (
    AS_WRITTEN,
    RIDER_TERMS,
    SHARE,
    UNUSED,
    VALUE,
    by_our_names,
    fund_named,
    is_fund_value,
    is_rate,
    key_fault,
    name_of,
    numbered_fund,
    unit_fault,
)
from riskplat.words import counted, first_few

#: Where a row's value comes from. The first that is not blank holds.
CELL, PRODUCT, DEFAULT, BLANK = range(4)
#: What a cell may say for a term or a balance that has no end.
FOR_LIFE = frozenset({"life", "for life", "lifetime", "whole life"})
# Many files have these for other purposes, so they are read only when something calls for them.
_ON_DEMAND = ("premium", "product")
# So have these. Among no other rider's terms they count only if mapped, or spelt exactly.
_COMMON = ("rider_fee", "reduction", "fee_timing", "rebalanced")
# A value_<fund> that is more likely a benefit, a total or a date, and so must be mapped.
_NO_FUND = re.compile(
    "^g[ml][a-z]{1,2}b|^[adimw]b$|guarantee$|guaranteed(amount)?$|benefit|base$|death|maturity"
    "|surrender|withdrawal|premium|loan|^total$|total$|^sum|account|^av$|date$|^at(issue|start)"
    "|^(prior|previous|last|opening)"
)
# The columns that may be left out, and what else in a heading suggests that one was meant.
_OPTIONAL = {
    "fund_charge": "fund(charge|fee|expense)|^(mer|ter)$",
    "duration": "duration|^policyyear$",
    "death_guarantee": "death(guar|ben)|gmdb",
    "roll_up": "rollup",
    "ratchet": "ratchet|stepup",
    "barrier": "barrier",
    "segment": "^segment",
    "surrender_schedule": "surr(ender)?(sched|charge)",
}
# What the columns that are easily mistaken hold, for advice.
_MEANINGS = {
    "age": "the age today",
    "account_value": "the whole account",
    "guarantee": "the amount guaranteed at maturity",
    "term": "the years left",
    "fee": "the insurer's annual rate",
    "duration": "the time since issue, 0 in policy year 1",
}


class Fields:
    """The columns of `Records` under our names. It remembers which of them were used."""

    def __init__(
        self,
        records: Records,
        columns: Mapping[str, str] | None = None,
        defaults: Mapping[str, object] | None = None,
        has_products: bool = False,
    ) -> None:
        self.records, self.source = records, records.name
        self.faults, self.notes = records.faults, records.notes
        self._column: dict[str, str] = {}
        self.has_products = has_products
        self.product = np.full(len(self), "", object)  # by row
        self._for_blanks: dict[str, dict[int, str]] = {}
        self._origin: dict[str, np.ndarray] = {}
        self._key_divisors: dict[tuple[str, str], int] = {}
        self._used: set[str] = set()
        self.defaulted: list[str] = []
        self._as_written: set[str] = set()
        columns = columns or {}
        self.excluded = [records.find(key) for key in columns if columns[key] == UNUSED]
        columns = {key: theirs for key, theirs in columns.items() if theirs != UNUSED}
        for name, key, theirs in by_our_names(columns, "columns"):
            self._column[name] = records.find(theirs)
            if str(key).endswith(AS_WRITTEN):
                self._as_written.add(name)
            self._key_divisors[name, self._column[name]] = headed_divisor(key)
        if self._column:
            pairs = ", ".join(f"{name} from {each!r}" for name, each in self._column.items())
            self.notes.add(f"Read {pairs}.")
        self.mapped = list(self._column)
        given = by_our_names(defaults, "defaults")
        self._match_headings([name for name, _, _ in given])
        for name, key, value in given:
            if name in self and has_products:
                column = records.add_constant(f"the default {name}", value)
                self._for_blanks[name] = {DEFAULT: column}
                self._key_divisors[name, column] = headed_divisor(key)
                self.notes.add(f"Where neither a row nor its product has {name}, it is {value!r}.")
            elif name in self:
                self.notes.add(
                    f"The default for {name} is not used: the file has that column, and a default "
                    "does not fill blanks.",
                    odd=True,
                )
            else:
                self.defaulted.append(name)
                self._column[name] = records.add_constant(f"the default {name}", value)
                self._key_divisors[name, self._column[name]] = headed_divisor(key)
                rows = "a row whose product lacks it" if has_products else "every row"
                self.notes.add(f"There is no column {name}; {rows} has {key} = {value!r}.")

    def __contains__(self, name: str) -> bool:
        return name in self._column or name in self._for_blanks

    def __len__(self) -> int:
        return len(self.faults.labels)

    @property
    def shares(self) -> list[str]:
        return self.starting(SHARE)

    @property
    def fund_values(self) -> list[str]:
        return self.starting(VALUE)

    def starting(self, prefix: str) -> list[str]:
        return [name for name in self._column | self._for_blanks if name.startswith(prefix)]

    @property
    def unused(self) -> list[str]:
        """The source's own names for the columns that have not been used."""
        return [each for each in self.records.headings if each not in self._used]

    def has_cells(self, name: str) -> bool:
        """Whether the source itself has this column."""
        return CELL in self._sources(name)

    def says(self, name: str, words: Collection[str]) -> np.ndarray:
        """Which rows have one of these words in their own cell."""
        if not self.has_cells(name):
            return np.zeros(len(self), bool)
        return self.records.says(self._column[name], words)

    def is_used(self, name: str) -> bool:
        return name in self and not self.is_unused(name)

    def is_unused(self, name: str) -> bool:
        return name in self._column and self._column[name] not in self._used

    @property
    def has_duration(self) -> bool:
        return any(name in self for name in ("duration", "duration_months", "issue_date"))

    def column(self, name: str) -> str:
        """The source's own name for a column, which now counts as used."""
        sources = list(self._sources(name).values())
        self._used.update(sources)
        return sources[0]

    def _sources(self, name: str) -> dict[int, str]:
        """By origin and in order, the columns of the records that may give a row this value."""
        sources = dict(self._for_blanks.get(name, {}))
        if name in self._column:
            sources[DEFAULT if name in self.defaulted else CELL] = self._column[name]
        return dict(sorted(sources.items()))

    def origin(self, name: str) -> np.ndarray:
        """By row, where the value came from, once the column has been read."""
        return self._origin.get(name, np.broadcast_to(BLANK, len(self)))

    def add(self, name: str, cells: np.ndarray, sources: Iterable[str]) -> None:
        """A column that a layout has worked out from some of the file's."""
        if name in self.defaulted:
            raise InputError(f"The layout gives {name}; take it out of defaults.")
        self._column[name] = self.records.add_column(f"the layout's {name}", cells)
        self._used.update(sources)

    def add_from_products(self, name: str, cells: Sequence[str] | np.ndarray) -> None:
        """By row, its product's value of a term."""
        column = self.records.add_column(f"the product's {name}", cells)
        self._for_blanks.setdefault(name, {})[PRODUCT] = column
        self._used.add(column)

    def add_default(self, name: str, value: float) -> None:
        """A value for the rows that neither have one nor get one from their product."""
        if DEFAULT in self._sources(name):
            raise InputError(f"{name} is given both by itself and in defaults; keep one.")
        column = self.records.add_constant(f"the default {name}", value)
        self._for_blanks.setdefault(name, {})[DEFAULT] = column

    def texts(self, name: str, labels: bool = False) -> np.ndarray:
        self.column(name)
        texts, origin = np.full(len(self), "", object), np.full(len(self), BLANK, np.int8)
        for source, column in self._sources(name).items():
            cells = self.records.labels(column) if labels else self.records.texts(column)
            rows = (origin == BLANK) & (cells != "")
            texts[rows], origin[rows] = cells[rows], source
        self._origin[name] = origin
        return texts

    def labels(self, name: str) -> np.ndarray:
        return self.texts(name, labels=True)

    def numbers(self, name: str, blank: float | None = None, meaning: str = "none") -> Floats:
        """A column as floats, NaN where refused.

        An empty cell is a fault, or else ``blank``, and a note gives any ``meaning`` of that.
        """
        self.column(name)
        values, origin = np.full(len(self), np.nan), np.full(len(self), BLANK, np.int8)
        sources = self._sources(name)
        said_none = np.zeros(len(self), bool)
        for source, column in sources.items():
            cells, empty = self._parse(name, column)
            rows = (origin == BLANK) & ~empty & ~said_none
            values[rows], origin[rows] = cells[rows], source
            if source == CELL and len(sources) > 1:  # "none" is an answer, and overrules a product
                said_none = self.records.says(column, {"none"})
        self._origin[name] = origin
        empty = origin == BLANK
        if blank is None:
            self.refuse(name, empty, "is missing; fill it in")
        else:
            values[empty] = blank
            if meaning:
                self.note_blanks(name, empty, meaning)
        return values

    def _parse(self, name: str, column: str) -> tuple[Floats, np.ndarray]:
        heading = " ".join(self.records.headings[column])
        divisor = self._key_divisors.get((name, column), 1)
        self._check_unit(name, column, heading, divisor)
        if name == "duration" and fold(heading) in ("policyyear", "polyear", "policyyr"):
            self.notes.add(
                f"{heading!r} was read as the years since issue, which are 0 at the start of "
                "policy year 1. If it counts from 1, give the duration or issue_date instead.",
                odd=True,
            )
        if name in ("term", "term_months", "issue_term", "maturity_age", "withdrawal_balance"):
            return self.records.numbers(column, endless=FOR_LIFE)
        if not is_rate(name):
            return self.records.numbers(column)
        values, empty = self.records.rates(column, divisor if divisor > 1 else None)
        # A spreadsheet shows 0.015 as 1.5%, which invites the key "fee %" for its export.
        divided = np.abs(values[~self.records.percent_formats(column)])
        if divisor > 1 and heading and 0 < np.nanmax(divided, initial=0) <= 0.1 / divisor:
            raise InputError(
                f"{self.source}: the key for {name} in columns says percent or basis points, "
                f"but the numbers in {column!r} are as small as decimals. If they are "
                f"decimals, make the key {name!r}; if not, write them with a percent sign, and "
                "do the same."
            )
        return values, empty

    def _check_unit(self, name: str, column: str, heading: str, key_divisor: int) -> None:
        if fault := key_fault(name, heading, key_divisor):
            raise InputError(f"{self.source}: {heading or column!r} {fault}.")
        fault = unit_fault(name, heading, self.records.titles) if heading else None
        if fault and name in self._as_written:
            self.notes.add(f"{heading!r} was read as written, though it says otherwise.", odd=True)
        elif fault:
            cure = f"map {name + AS_WRITTEN!r} to {column!r} in columns"
            raise InputError(
                f"{self.source}: {heading!r} {fault}. Only if the numbers need no converting, "
                f"{cure if self.records.is_file else 'rename it'}."
            )

    def refuse(self, name: str, rows: np.ndarray, fault: str) -> None:
        """Records a fault of these rows, quoting their cells or naming their product."""
        if not rows.any():
            return
        sources = self._sources(name)
        if not sources:
            self.faults.add(rows, fault, lambda _: name)
        for at, (source, column) in enumerate(sources.items()):
            mine = (self.origin(name) == source) | (self.origin(name) == BLANK) & (at == 0)
            if source == PRODUCT:
                self.faults.add(
                    rows & mine, fault, lambda row: f"{name} of product {self.product[row]!r}"
                )
            else:
                self.records.refuse(column, rows & mine, fault)

    def note_blanks(self, name: str, rows: np.ndarray, meaning: str) -> None:
        if rows.any():
            self.notes.add(f"{name} is blank in {counted(rows.sum(), 'row')}, read as {meaning}.")

    def missing(self, name: str, alternatives: str) -> str:
        """A sentence on a column that is needed."""
        # Only a slip of typing: "Surrender Value" is like account_value, and is not it.
        slips = [each for each in self.spare() if _is_slip(fold(bare(each)), fold(name))]
        hint = f" Did you mean {slips[0]!r}?" if slips else ""
        if name in _MEANINGS:
            hint += f" It is {_MEANINGS[name]}."
        if name == "guarantee":
            hint += " For other riders, give death_guarantee, withdrawal_base or income_base."
        if name == "term" and "death_guarantee" in self:
            hint += f" If the policies run for life, {self.how_to_default(name, repr('life'))}."
        if name == "count":
            hint += f" If each row is one policy, {self.how_to_default(name, 1)}."
        return f"There is no column {name}{f' (or {alternatives})' if alternatives else ''}.{hint}"

    def how_to_default(self, name: str, value: object = "...") -> str:
        if self.records.is_file:
            return f"set {name!r} to {value} in defaults"
        return f"give frame.assign({name}={value})"

    def spare(self) -> list[str]:
        """The source's columns that are neither matched to one of ours nor excluded."""
        taken = {*self._column.values(), *self.excluded}
        taken.update(*(each.values() for each in self._for_blanks.values()))
        return [each for each in self.records.headings if each not in taken]

    def _match_headings(self, defaulted: list[str]) -> None:
        mapped, repeated = set(self._column), set()
        for column in self.spare():
            labels = self.records.headings[column]
            forms = (" ".join(labels), " ".join(reversed(labels)), *labels)
            names = filter(None, map(name_of, forms))
            name = min(names, key=lambda each: each in _ON_DEMAND, default=None)
            if name is None or name in mapped:
                continue
            if name in self and name in _ON_DEMAND:
                repeated.add(name)
            elif name in self:
                raise InputError(
                    f"{self.source} has two columns for {name}, {self._column[name]!r} and "
                    f"{column!r}; keep one."
                )
            self._column[name] = column
        for name in repeated:
            del self._column[name]
        terms = {*self._column, *defaulted}.intersection(RIDER_TERMS)
        if not self.has_products and terms <= {*_COMMON, *_ON_DEMAND}:
            for name in set(_COMMON) - mapped:
                if name in self and bare(self._column[name]) != name:
                    del self._column[name]
        if "account_value" not in self and "initial_account" not in self:
            for column in self.spare():
                if (name := numbered_fund(column)) and name not in self:
                    self._column[name] = column
            self.take(self.spare_fund_values())

    def spare_fund_values(self) -> dict[str, str]:
        """By our name, the headings value_<fund> that nothing suggests are something else."""
        funds = {column: fund_named(VALUE, column) for column in self.spare()}
        return {
            VALUE + fund: column
            for column, fund in funds.items()
            if fund and not _NO_FUND.search(fold(fund)) and VALUE + fund not in self
        }

    def take(self, columns: Mapping[str, str]) -> None:
        """Gives our names to some spare columns."""
        self._column.update(columns)

    def possible_funds(self) -> Iterator[str]:
        """A sentence on the columns that may or may not be part of an account that is not given."""
        if "account_value" in self or ("initial_account" in self and not self.fund_values):
            return
        doubtful = [
            column
            for column in self.spare()
            if re.search("value|balance|(fixed|general|separate)account", fold(column))
            and not re.search("date$|surrendervalue", fold(column))
        ]
        if not doubtful or not (self.fund_values or any(map(is_fund_value, doubtful))):
            return
        cure = (
            f"In columns, map each fund as {{'{VALUE}<fund>': '<heading>'}}, and leave out each "
            f"other column as {{'<heading>': {UNUSED!r}}}."
            if self.records.is_file
            else f"Give account_value, and {SHARE}<fund> for each fund."
        )
        names = first_few([repr(each) for each in doubtful], 30)
        yield f"With no account_value, nothing shows whether it includes {names}. {cure}"

    def near_misses(self) -> Iterator[str]:
        """A sentence for each heading that looks like an absent column's, and would be ignored."""
        absent = [name for name in _OPTIONAL if name not in self]
        if self.has_duration and "duration" in absent:
            absent.remove("duration")
        for column in self.spare():
            folded = fold(bare(column))
            if (
                re.search(r"(?i)^(shares|alloc\w*|weight)[\s_]|[\s_]share$", column)
                and not self.shares
            ):
                yield (
                    f"The column {column!r} would be ignored. If it is a share of "
                    f"the account, name or map it as {SHARE}<fund>; if not, rename or remove it."
                )
            for name in absent:
                alike = difflib.SequenceMatcher(None, folded, fold(name)).ratio() >= 0.82
                if alike or re.search(_OPTIONAL[name], folded):
                    value = {"segment": "'all'", "barrier": "inf", "surrender_schedule": "''"}
                    key = (
                        f"{name}_months"
                        if name == "duration" and time_unit(column) == "months"
                        else name
                    )
                    cure = f"map {key!r} to {column!r} in columns"
                    yield (
                        f"The column {column!r} would be ignored, and there is no "
                        f"{name}. If it is {_MEANINGS.get(name, 'that')}, "
                        f"{cure if self.records.is_file else 'rename it'}; "
                        f"if not, {self.how_to_default(name, value.get(name, 0))}."
                    )
                    break


def _is_slip(heading: str, name: str) -> bool:
    alike = difflib.SequenceMatcher(None, heading, name).ratio() >= 0.85
    return alike and abs(len(heading) - len(name)) <= 1
