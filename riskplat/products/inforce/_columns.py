"""Which column of a file or a frame holds what, and in which unit."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterator, Mapping

import numpy as np

from riskplat.errors import InputError, did_you_mean
from riskplat.inputs import Records, bare, fold, parts_of_one, says_months, says_thousands
from riskplat.numerics import Floats
from riskplat.words import counted, first_few

SHARE = "share_"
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
_NOT_MODELLED = re.compile("g[ml]wb|gmib|withdrawal|(annual|monthly|regular|level)prem")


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
        self._stated_parts: dict[str, int] = {}
        self._used: set[str] = set()
        for key, theirs in (columns or {}).items():
            name = _our_name(key, "columns")
            self._column[name] = records.find(theirs)
            self._stated_parts[name] = parts_of_one(key)
        if self._column:
            pairs = ", ".join(f"{name} from {each!r}" for name, each in self._column.items())
            self.notes.add(f"Read {pairs}.")
        self._match_headings()
        for key, value in (defaults or {}).items():
            name = _our_name(key, "defaults")
            if name in self:
                self.notes.add(f"The default for {name} is not used: the file has that column.")
            else:
                self._column[name] = records.add_constant(f"the default {name}", value)
                self._stated_parts[name] = parts_of_one(key)
                self.notes.add(f"There is no column {name}; every row has {key} = {value!r}.")

    def __contains__(self, name: str) -> bool:
        return name in self._column

    def __len__(self) -> int:
        return len(self.faults.labels)

    @property
    def shares(self) -> list[str]:
        return [name for name in self._column if name.startswith(SHARE)]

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
        if name in _YEARS and says_months(heading):
            raise InputError(
                f"{self.source}: {heading!r} is in months, and {name} in years; give years, or "
                "use the column duration_months or term_months."
            )
        if name in _AMOUNTS and says_thousands(heading):
            raise InputError(
                f"{self.source}: {heading!r} is in thousands or millions; give every amount in "
                "currency units."
            )
        if name in _RATES or name.startswith(SHARE):
            parts = self._stated_parts.get(name, 1)
            values, empty = self.records.rates(column, parts if parts > 1 else None)
            # A spreadsheet shows 0.015 as 1.5%, which invites the key "fee %" for its export.
            divided = np.abs(values[~self.records.percent_formats(column)])
            if parts > 1 and heading and 0 < np.nanmax(divided, initial=0) <= 0.1 / parts:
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

    def refuse(self, name: str, rows: np.ndarray, fault: str) -> None:
        """Records a fault of these rows, quoting their cells."""
        self.records.refuse(self._column[name], rows, fault)

    def note_blanks(self, name: str, rows: np.ndarray, meaning: str) -> None:
        if rows.any():
            self.notes.add(f"{name} is blank in {counted(rows.sum(), 'row')}, read as {meaning}.")

    def missing(self, name: str, alternatives: str) -> str:
        """A sentence on a column that is needed."""
        hint = did_you_mean(name, self._spare()) if self._spare() else ""
        hint = f" {hint}" if hint.endswith("?") else ""
        if name == "count":
            hint += f" If each row is one policy, {self.how_to_default(name, 1)}."
        return f"There is no column {name}{f' (or {alternatives})' if alternatives else ''}.{hint}"

    def how_to_default(self, name: str, value: object = "...") -> str:
        if self.records.is_file:
            return f"set {name!r} to {value} in defaults"
        return f"give frame.assign({name}={value})"

    def note_unused(self) -> None:
        unused = [each for each in self.records.headings if each not in self._used]
        if unused:
            self.notes.add(f"Not used: {first_few([repr(each) for each in unused], 30)}.")
        for each in filter(lambda each: _NOT_MODELLED.search(fold(each)), unused):
            self.notes.add(
                f"The column {each!r} suggests withdrawals, income benefits or future premiums, "
                "which are not modelled.",
                odd=True,
            )

    def _spare(self) -> list[str]:
        return [each for each in self.records.headings if each not in self._column.values()]

    def _match_headings(self) -> None:
        mapped = set(self._column)
        for column in self._spare():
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

    def near_misses(self) -> Iterator[str]:
        """A sentence for each heading that looks like an absent column's, and would be ignored."""
        absent = [name for name in _OPTIONAL if name not in self]
        if self.has_duration and "duration" in absent:
            absent.remove("duration")
        for column in self._spare():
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
                    key = f"{name}_months" if name == "duration" and says_months(column) else name
                    cure = f"map {key!r} to {column!r} in columns"
                    yield (
                        f"The column {column!r} would be ignored, and there is no "
                        f"{name}. If it is that, {cure if self.records.is_file else 'rename it'}; "
                        f"if not, {self.how_to_default(name, value.get(name, 0))}."
                    )
                    break


def name_of(heading: str) -> str | None:
    text = bare(heading)
    if fund := re.fullmatch(r"share[\s_:-]+(\S.*)", text, re.IGNORECASE):
        return SHARE + fund[1]
    return _HEADINGS.get(fold(text))


def _our_name(key: object, argument: str) -> str:
    if (name := name_of(str(key))) is None:
        raise InputError(
            f"{argument} has the key {key!r}, which is none of riskplat's column names. "
            f"{did_you_mean(str(key), NAMES)}"
        )
    return name
