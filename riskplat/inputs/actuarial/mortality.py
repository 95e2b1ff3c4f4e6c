"""Death rates from a file, by age and, in a select table, by age at issue and policy year."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from os import PathLike
from typing import NamedTuple

import numpy as np

from riskplat.errors import InputError
from riskplat.inputs.actuarial import soa
from riskplat.inputs.cells.headings import bare, fold, headed_divisor, says_part_of_year, words
from riskplat.inputs.meaning.titles import note_mention, subject
from riskplat.inputs.notes import Notes
from riskplat.inputs.tables.records import Records
from riskplat.inputs.tables.table import Column, FileTable, quoted
from riskplat.words import counted, first_few

OLDEST = 130
_DEATH_RATES = re.compile("mortality|cso|cet|lifetable|grouplife")
_BASES = {
    "nearest": r"\bANB\b|age nearest|nearest birthday",
    "last": r"\bALB\b|age last|last birthday",
    "next": r"\bANXB\b|age next birthday",
}
_AGE_HEADING = re.compile(
    "(attained|issue|entry)?(age|x|alter|âge)(at(issue|entry)|x|years|a[nl]b|(last|nearest).*)?"
)
_NOT_A_RATE = "is not a probability; give death rates from 0 to 1, not per thousand"
_UNIT_IN_TITLE = r"\bper (1[0, ]*0|mille|thousand)\b|\(‰\)|\bin (%|‰|per ?cent)"
_HEADED_NOT_Q = re.compile(
    r"survival|expectan|lapse|withdraw|force of|central (death |mortality )?rate"
    r"|(?<!with )(?<!without )(?<!no )(?<!before )(?<!after )improvement"
)
_TITLED_NOT_Q = (
    r"(improvement|projection) (scale|rates|factors)|life expectanc\w+|force of mortality"
    r"|(survival|lapse|monthly|quarterly)( mortality| death)? (rates|probabilities)"
)


class DeathRates(NamedTuple):
    source: str
    name: str
    ultimate: dict[int, float]
    select: dict[int, list[float]] | None
    age_basis: str | None  # where the file says
    notes: Notes


def read_death_rates(
    path: str | PathLike[str],
    column: str | int | None,
    sheet: str | None,
    decimal: str | None,
    encoding: str | None,
) -> DeathRates:
    notes = Notes()
    found = soa.read_any(path, sheet, decimal, encoding, is_age, notes)
    if isinstance(found, FileTable):
        return _from_table(found, column)
    return _from_soa(found, column, notes)


def _from_soa(file: soa.SoaFile, choice: str | int | None, notes: Notes) -> DeathRates:
    content = file.about.get("contenttype", "")
    if content and not _DEATH_RATES.search(fold(content)):
        raise InputError(
            f"{file.source} holds {content!r}, not death rates; give a mortality table."
        )
    tables = _chosen_tables(file, choice)
    rates = [file.rates(table, 0, 1, _NOT_A_RATE) for table in tables]
    ultimate = {age: rate for (age, _), rate in rates[-1].items()}
    select = None
    if len(tables) == 2:
        select = _select_rates(file.source, rates[0], tables[0].description, notes)
        ultimate = _by_attained_age(ultimate, select, notes)
    name = file.about.get("tablename") or file.source
    name = name if choice is None else tables[0].description or name
    file.note_identity(notes)
    said = [name, file.about.get("tabledescription", ""), *(table.description for table in tables)]
    return DeathRates(file.source, name, ultimate, select, _basis(" ".join(said)), notes)


def _select_rates(
    source: str, rates: dict[tuple[int, int], float], description: str, notes: Notes
) -> dict[int, list[float]]:
    years = sorted({year for _, year in rates})
    if years[0] > 1 or years[-1] - years[0] >= len(years):
        raise InputError(f"{source} lacks some select years; give every year from the first.")
    by_attained_age = "[x-t]" in description.replace(" ", "")  # as in the UK's 92 series
    if by_attained_age:
        rates = {(age - year + years[0], year): rate for (age, year), rate in rates.items()}
    notes.add(
        f"The select rates are by {'attained age' if by_attained_age else 'age at issue'}, and "
        f"duration {years[0]} is the first policy year."
    )
    ages = sorted({age for age, _ in rates if age >= 0})
    return {age: [rates.get((age, year), math.nan) for year in years] for age in ages}


def _by_attained_age(
    ultimate: dict[int, float], select: dict[int, list[float]], notes: Notes
) -> dict[int, float]:
    """A few files put the ultimate rate on the row of the age at issue, and do not say so.

    They have the select table's ages, and each row's ultimate rate follows on its last select rate.
    """
    period = len(next(iter(select.values())))
    rows = [age for age in select if age + period in ultimate and select[age][-1] > 0]
    if ultimate.keys() != select.keys() or not rows:
        return ultimate
    same_row, later = (
        np.median([ultimate[age + shift] / select[age][-1] for age in rows])
        for shift in (0, period)
    )
    if not (1 <= same_row < 1.5 and later > 2):
        return ultimate
    notes.add(
        "The ultimate rates follow on from the select rates of the same row, so their ages were "
        f"taken as ages at issue, and raised by {period}. Check this against the table's source.",
        odd=True,
    )
    return {age + period: rate for age, rate in ultimate.items()}


def _chosen_tables(file: soa.SoaFile, choice: str | int | None) -> list[soa.SoaTable]:
    """One table by age, or a select table and its ultimate."""

    def shape(table: soa.SoaTable) -> str:
        axes = [fold(axis).replace("duation", "duration") for axis in table.axes]  # sic, 2008 VBT
        if axes not in (["age"], ["age", "duration"]):
            return "other"
        return "age" if len(axes) == 1 or not any(x.duration for x in table.cells) else "select"

    shapes = [shape(table) for table in file.tables]
    if shapes == ["select", "select"] and len({x.duration for x in file.tables[1].cells}) == 1:
        shapes[1] = "age"  # the ultimate, as the one duration after the select period
    if choice is None and shapes in (["age"], ["select", "age"]):
        return file.tables
    by_age = {str(at): table for at, table in enumerate(file.tables, 1) if shapes[at - 1] == "age"}
    if str(choice) in by_age:
        return [by_age[str(choice)]]
    if not by_age:
        axes = first_few([" and ".join(table.axes) for table in file.tables]) or "nothing"
        raise InputError(
            f"{file.source} has rates by {axes}; give a table by age, or a select table with its "
            "ultimate rates."
        )
    offer = "; ".join(f"{at} is {table.description[-90:]!r}" for at, table in by_age.items())
    raise InputError(
        f"{file.source} holds {counted(len(shapes), 'table')}; choose one by its number, as in "
        f"column={next(iter(by_age))}: {offer}."
    )


def _from_table(table: FileTable, choice: str | int | None) -> DeathRates:
    records = Records.of_table(table)
    ages = [each for each in table.columns if any(map(is_age, each.labels))]
    if not any(each.labels for each in table.columns):
        ages = table.columns[:1]
    if len(ages) != 1:
        raise InputError(
            f"{table.name} must have one column of ages; head it 'age'.{table.notes.spelling}"
        )
    beside = [each for each in table.columns if each is not ages[0]]
    # A column of errors is kept, to be refused, if it is named as rates or there are no others.
    others = [x for x in beside if x.holds_numbers() or (x.holds_errors() and _is_rates(x.name))]
    others = others or [each for each in beside if each.holds_errors()]
    heading = ages[0].heading
    at_issue = not {"issue", "entry"}.isdisjoint(words(heading))
    names = [each.name for each in others]
    if choice is None and not any(map(_is_rates, names)):
        table.note_passed_over()
    if choice is not None:
        names = [records.find(str(choice))]
    elif len(names) > 1 and not _are_durations(names, at_issue or "attained" in words(heading)):
        names = [name for name in names if fold(name) in ("q", "qx")]
    if not names or (at_issue and len(names) == 1):
        raise InputError(
            f"{table.name} has {quoted(others, 10) or 'no rates'} "
            f"beside the ages. Choose the death rates by attained age with column; or for a "
            "select table, head the columns 'issue age' or 'attained age', then 0, 1, 2, ..."
        )
    _check_death_rates(table, names, chosen=choice is not None)
    age = records.whole_numbers(ages[0].name, OLDEST)
    rates = np.column_stack([_probabilities(records, name) for name in names])
    records.faults.stop()
    if not any(_shows_unit(table.column(name)) for name in names):
        cure = "if they are not, put the unit in the heading of the rates"
        note_mention(table, _UNIT_IN_TITLE, f"bare numbers were read as probabilities; {cure}")
    ultimate, select = _arranged(age.astype(int).tolist(), rates, at_issue)
    if select:
        table.notes.add(
            f"Rows were read as {'ages at issue' if at_issue else 'attained ages'} and columns as "
            "policy years, the last being ultimate. To change that, head the ages 'issue age' or "
            "'attained age'."
        )
    name = table.name if choice is None else f"{names[0]} in {table.name}"
    said = " ".join([heading, *names]).replace("_", " ")
    basis = _basis(said) or _basis(table.titles)
    return DeathRates(table.name, name, ultimate, select, basis, table.notes)


def is_age(heading: str) -> bool:
    return bool(_AGE_HEADING.fullmatch(fold(heading)))


def _is_rates(heading: str) -> bool:
    return bool(re.fullmatch(r"qx?%?|\d+|ult.*", fold(heading)))


def _are_durations(names: list[str], rows_are_known: bool) -> bool:
    """0, 1, 2, ... is lifelib's layout. Others need the ages' heading to say which they are."""
    if not rows_are_known:
        return names == [str(year) for year in range(len(names))]
    numbered = names[:-1] if fold(names[-1]).startswith("ult") else names
    return any(numbered == [str(at + x) for x in range(len(numbered))] for at in (0, 1))


def _check_death_rates(table: FileTable, names: list[str], chosen: bool) -> None:
    """Refuses what the file says are other rates than q, unless the user has ``chosen`` them."""
    cure = "give probabilities of death within a year"
    for name in names:
        if re.fullmatch("[lpde]x?|mx|mux?", fold(bare(table.column(name).heading))):
            raise InputError(f"{table.name}: {name!r} is not q; {cure}.")
    said = _other_rates(table, table.column(names[0]).heading)
    if said and not chosen and len(names) == 1:
        raise InputError(
            f"{table.name}: {said!r} is not q; {cure}. If these are such, give column={names[0]!r}."
        )
    if said:
        table.notes.add(f"{said!r} does not sound like q, but was read as such.", odd=True)
    else:
        note_mention(table, _TITLED_NOT_Q, "the numbers were read as annual death rates")


def _other_rates(table: FileTable, heading: str) -> str | None:
    """The heading or the title, if it says that these are not annual death rates."""
    if _HEADED_NOT_Q.search(" ".join(words(heading))) or says_part_of_year(heading):
        return heading
    return subject(table) if re.search(_TITLED_NOT_Q, subject(table)) else None


def _probabilities(records: Records, column: str) -> np.ndarray:
    heading = " ".join(records.headings[column])
    lives = _lives(heading)
    values = records.rates(column, None if lives == headed_divisor(heading) else lives)[0]
    records.refuse(column, (values < 0) | (values > 1), _NOT_A_RATE)
    return values


def _shows_unit(column: Column) -> bool:
    return column.shows_percent() or _lives(column.heading) > 1


def _lives(heading: str) -> int:
    """The number of lives that the rates are per: 1000 for "1000 qx", and 1 for probabilities."""
    text = re.sub(r"(?<=\d)[,.' ](?=000)", "", heading.casefold())
    if power := re.search(r"(?<!\d)10{3,6}(?![\dk])|(?<=per[ _])100(?![\dk])", text):
        return int(power[0])
    named = {"100k|hundred.?thousand": 10**5, "million": 10**6, "mille|thousand|‰": 1000}
    found = [lives for pattern, lives in named.items() if re.search(pattern, text)]
    return found[0] if found else headed_divisor(heading)


def _arranged(
    ages: list[int], rates: np.ndarray, at_issue: bool
) -> tuple[dict[int, float], dict[int, list[float]] | None]:
    """The ultimate rates by attained age, and the select rates by age at issue."""
    period = rates.shape[1] - 1
    ultimate = {}
    select: dict[int, list[float]] = defaultdict(lambda: [math.nan] * period)
    for row, year in np.argwhere(~np.isnan(rates)).tolist():
        issue_age = ages[row] if at_issue else ages[row] - year
        if year == period:
            ultimate[issue_age + year] = rates[row, year]
        elif issue_age >= 0:
            select[issue_age][year] = rates[row, year]
    return ultimate, dict(select) or None


def _basis(text: str) -> str | None:
    said = [basis for basis, pattern in _BASES.items() if re.search(pattern, text, re.IGNORECASE)]
    return said[0] if len(said) == 1 else None
