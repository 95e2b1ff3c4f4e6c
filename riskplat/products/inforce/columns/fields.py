"""Which column of a file or a frame holds what, and in which unit."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from riskplat.errors import InputError, did_you_mean
from riskplat.inputs.cells.headings import (
    bare,
    fold,
    headed_divisor,
    says_part_of_year,
    says_thousands,
    time_unit,
)
from riskplat.inputs.tables.records import Records
from riskplat.numerics import Floats
from riskplat.words import counted, first_few

SHARE, VALUE = "share_", "value_"
_AT_ISSUE = ("initial_account", "single_premium", "sum_assured")
_AMOUNTS = ("account_value", "guarantee", "death_guarantee", "barrier", *_AT_ISSUE)
_RATES = ("fee", "fund_charge", "roll_up", "premium_load", "free_withdrawal")
_YEARS = ("age", "term", "duration", "issue_age", "issue_term")
_OTHERS = ("policy_id", "count", "sex", "ratchet", "segment", "surrender_schedule")
DATES = ("birth_date", "issue_date", "maturity_date")
NAMES = (*_OTHERS, *_AMOUNTS, *_RATES, *_YEARS, "duration_months", "term_months", *DATES)
_SYNONYMS = {
    "policy_number": "policy_id",
    "policy_count": "count",
    "gender": "sex",
    "date_of_birth": "birth_date",
    "dob": "birth_date",
    "date_of_issue": "issue_date",
    "date_of_maturity": "maturity_date",
    "age_at_entry": "issue_age",
    "duration_mth": "duration_months",
}
_HEADINGS = {fold(name): name for name in NAMES} | {fold(k): v for k, v in _SYNONYMS.items()}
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
# In `columns`: what leaves a heading out, and the end of a key that overrules a heading's unit.
UNUSED, _AS_WRITTEN = "unused", " (as written)"
_TITLED_THOUSANDS = re.compile(
    r"(^|\(|\b(amounts|values|figures|dollars)\W+)((are|shown|in|usd|cad|eur|gbp|[$€£']) ?)*"
    r"(thousands|millions|000s?)\b(?! of (policies|contracts|lives))",
    re.IGNORECASE | re.MULTILINE,
)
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
    ) -> None:
        self.records, self.source = records, records.name
        self.faults, self.notes = records.faults, records.notes
        self._column: dict[str, str] = {}
        self._key_divisors: dict[str, int] = {}
        self._used: set[str] = set()
        self.defaulted: list[str] = []
        self._as_written: set[str] = set()
        columns = columns or {}
        self.excluded = [records.find(key) for key in columns if columns[key] == UNUSED]
        columns = {key: theirs for key, theirs in columns.items() if theirs != UNUSED}
        for name, key, theirs in _by_our_names(columns, "columns"):
            self._column[name] = records.find(theirs)
            if str(key).endswith(_AS_WRITTEN):
                self._as_written.add(name)
            self._key_divisors[name] = headed_divisor(key)
        if self._column:
            pairs = ", ".join(f"{name} from {each!r}" for name, each in self._column.items())
            self.notes.add(f"Read {pairs}.")
        self.mapped = list(self._column)
        self._match_headings()
        for name, key, value in _by_our_names(defaults, "defaults"):
            if name in self:
                self.notes.add(
                    f"The default for {name} is not used: the file has that column, and a default "
                    "does not fill blanks.",
                    odd=True,
                )
            else:
                self.defaulted.append(name)
                self._column[name] = records.add_constant(f"the default {name}", value)
                self._key_divisors[name] = headed_divisor(key)
                self.notes.add(f"There is no column {name}; every row has {key} = {value!r}.")

    def __contains__(self, name: str) -> bool:
        return name in self._column

    def __len__(self) -> int:
        return len(self.faults.labels)

    @property
    def shares(self) -> list[str]:
        return [name for name in self._column if name.startswith(SHARE)]

    @property
    def fund_values(self) -> list[str]:
        return [name for name in self._column if name.startswith(VALUE)]

    @property
    def unused(self) -> list[str]:
        """The source's own names for the columns that have not been used."""
        return [each for each in self.records.headings if each not in self._used]

    def is_unused(self, name: str) -> bool:
        return name in self and self._column[name] not in self._used

    @property
    def has_duration(self) -> bool:
        return any(name in self for name in ("duration", "duration_months", "issue_date"))

    def column(self, name: str) -> str:
        """The source's own name for a column, which now counts as used."""
        self._used.add(self._column[name])
        return self._column[name]

    def texts(self, name: str) -> np.ndarray:
        return self.records.texts(self.column(name))

    def labels(self, name: str) -> np.ndarray:
        return self.records.labels(self.column(name))

    def numbers(self, name: str, blank: float | None = None) -> Floats:
        """A column as floats, NaN where refused. An empty cell is a fault, or else ``blank``."""
        column = self.column(name)
        heading = " ".join(self.records.headings[column])
        divisor = self._key_divisors.get(name, 1)
        self._check_unit(name, heading, divisor)
        if name == "duration" and fold(heading) in ("policyyear", "polyear", "policyyr"):
            self.notes.add(
                f"{heading!r} was read as the years since issue, which are 0 at the start of "
                "policy year 1. If it counts from 1, give the duration or issue_date instead.",
                odd=True,
            )
        if _is_rate(name):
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
        else:
            values, empty = self.records.numbers(column)
        if blank is None:
            self.refuse(name, empty, "is missing; fill it in")
        else:
            values[empty] = blank
            self.note_blanks(name, empty, "none")
        return values

    def _check_unit(self, name: str, heading: str, key_divisor: int) -> None:
        column = self._column[name]
        if fault := _key_fault(name, heading, key_divisor):
            raise InputError(f"{self.source}: {heading or column!r} {fault}.")
        fault = _unit_fault(name, heading, self.records.titles) if heading else None
        if fault and name in self._as_written:
            self.notes.add(f"{heading!r} was read as written, though it says otherwise.", odd=True)
        elif fault:
            cure = f"map {name + _AS_WRITTEN!r} to {column!r} in columns"
            raise InputError(
                f"{self.source}: {heading!r} {fault}. Only if the numbers need no converting, "
                f"{cure if self.records.is_file else 'rename it'}."
            )

    def refuse(self, name: str, rows: np.ndarray, fault: str) -> None:
        """Records a fault of these rows, quoting their cells."""
        self.records.refuse(self._column[name], rows, fault)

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
        return [each for each in self.records.headings if each not in taken]

    def _match_headings(self) -> None:
        mapped = set(self._column)
        for column in self.spare():
            labels = self.records.headings[column]
            forms = (" ".join(labels), " ".join(reversed(labels)), *labels)
            name = next(filter(None, map(name_of, forms)), None)
            if name is None or name in mapped:
                continue
            if name in self:
                raise InputError(
                    f"{self.source} has two columns for {name}, {self._column[name]!r} and "
                    f"{column!r}; keep one."
                )
            self._column[name] = column
        # Only FundValue1 and its like are surely funds. Beside an account, even they are not used.
        if "account_value" not in self and "initial_account" not in self:
            for column in self.spare():
                if (name := _numbered_fund(column)) and name not in self:
                    self._column[name] = column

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


def name_of(heading: str) -> str | None:
    text = bare(heading.removesuffix(_AS_WRITTEN))
    if fund := re.fullmatch(r"share[\s_:-]+(\S.*)", text, re.IGNORECASE):
        return SHARE + fund[1]
    return _HEADINGS.get(fold(text))


def _numbered_fund(heading: str) -> str | None:
    numbered = re.fullmatch(r"fund[\s_]?value[\s_]?(\d{1,3})", bare(heading), re.IGNORECASE)
    return f"{VALUE}Fund{numbered[1]}" if numbered else None


def _fund_value_name(key: str) -> str | None:
    """value_<fund>, for a key of that form or like FundValue1."""
    key = key.removesuffix(_AS_WRITTEN)
    named = re.fullmatch(r"(?:fund[\s_]?)?value[\s_]+(\S.*)", bare(key), re.IGNORECASE)
    return _numbered_fund(key) or (VALUE + named[1] if named else None)


def is_fund_value(heading: str) -> bool:
    """Whether a heading has the form of a fund's value, as value_gmdb has too."""
    return _fund_value_name(heading) is not None and fold(heading) != "valuedate"


def _by_our_names(given: Mapping[str, Any] | None, argument: str) -> list[tuple[str, str, Any]]:
    """Our name for each key, the key, and its value."""
    keys: dict[str, str] = {}
    found = []
    for key, value in (given or {}).items():
        if (name := name_of(str(key)) or _fund_value_name(str(key))) is None:
            raise InputError(
                f"{argument} has the key {key!r}, which is none of riskplat's column names. "
                f"{did_you_mean(str(key), NAMES)}"
            )
        if name in keys:
            raise InputError(f"{argument} has both {keys[name]!r} and {key!r}; keep one.")
        keys[name] = key
        found.append((name, key, value))
    return found


def _is_slip(heading: str, name: str) -> bool:
    alike = difflib.SequenceMatcher(None, heading, name).ratio() >= 0.85
    return alike and abs(len(heading) - len(name)) <= 1


def _is_rate(name: str) -> bool:
    return name in _RATES or name.startswith(SHARE)


def _key_fault(name: str, heading: str, key_divisor: int) -> str | None:
    """What is wrong with the unit in a key of ``columns`` or ``defaults``."""
    if key_divisor > 1 and not _is_rate(name):
        return f"has a key in percent or basis points, and {name} is no rate; make the key {name!r}"
    if key_divisor > 1 and headed_divisor(heading) not in (1, key_divisor):
        return f"and its key in columns state different units; make the key {name!r}"
    return None


def _unit_fault(name: str, heading: str, titles: str) -> str | None:
    """What is wrong with the unit that a heading or a title states for one of our columns."""
    is_amount = name in _AMOUNTS or name.startswith(VALUE)
    if name.startswith(VALUE):  # a fund may be called MM
        heading = heading.replace(name.removeprefix(VALUE), "", 1)
    unit = time_unit(heading)
    if name in ("fee", "fund_charge", "roll_up") and says_part_of_year(heading):
        return f"is not a rate for a year, as {name} must be; give annual rates, headed so"
    if not _is_rate(name) and headed_divisor(heading) > 1:
        return f"is in percent or basis points, and {name} is no rate; give the number itself"
    if name in _YEARS and unit not in (None, "years"):
        other = f", or use {name}_months" if unit == "months" and f"{name}_months" in NAMES else ""
        return f"is in {unit}, and {name} in years; give years{other}"
    if name.endswith("_months") and unit not in (None, "months"):
        return f"is in {unit}, and {name} in months; give years, as {name.removesuffix('_months')}"
    if (is_amount or name == "count") and says_thousands(heading):
        return "is in thousands or millions; give every count and amount in full"
    if is_amount and _TITLED_THOUSANDS.search(titles):
        return "is in thousands or millions, by the title; give amounts in full, with no such title"
    return None
