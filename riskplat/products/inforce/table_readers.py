"""Tables of mortality, improvement and behaviour from files."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike

from riskplat import checks
from riskplat.errors import InputError
from riskplat.inputs.actuarial.improvement import read_scale
from riskplat.inputs.actuarial.mortality import read_death_rates
from riskplat.inputs.actuarial.rate_tables import is_key_heading, read_rates
from riskplat.inputs.tables.table import read_table
from riskplat.products.inforce.improvement import Improvement
from riskplat.products.inforce.mortality import Mortality
from riskplat.products.inforce.rate_table import RateTable


def read_mortality(
    path: str | PathLike[str],
    column: str | int | None = None,
    *,
    multiplier: float = 1.0,
    age_basis: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Mortality:
    r"""Read a mortality table from a file.

    Parameters
    ----------
    path
        A Society of Actuaries table in XTbML or CSV, by age or select and ultimate; or a plain
        table with a column of ages and one of death rates, or one for each policy year.
    column
        Which rates, when there are several: a heading, or a table's number in a file of the
        Society's.
    multiplier
        Scales every rate.
    age_basis
        As for `Mortality`. By default it is what the file says, or else "exact".
    sheet, decimal, encoding
        As for `read_inforce`.

    Returns
    -------
    Mortality
        Its ``notes`` say how the file was read.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("q.csv").write_text("age,male,female\n60,0.0051,0.0035\n61,0.0056,0.0039\n")
    >>> rp.read_mortality("q.csv", "female").rates.to_dict()
    {60: 0.0035, 61: 0.0039}
    """
    file = read_death_rates(path, column, sheet, decimal, encoding)
    stated, notes = file.age_basis, file.notes
    if age_basis is None and stated == "next":
        raise InputError(
            f"{file.source} is by age next birthday; give a table by age last or nearest birthday, "
            "such as these rates with every age lowered by one."
        )
    if age_basis is None and stated is None:
        notes.add("The file states no age basis, so the exact age is used; see age_basis.")
    elif stated is not None:
        differs = age_basis not in (None, stated)
        instead = f", but {age_basis!r} is used, as asked" if differs else ""
        notes.add(f"The file is by age {stated} birthday{instead}.", odd=differs)
    if young := [age for age, rate in file.ultimate.items() if 5 <= age <= 50 and rate > 0.1]:
        notes.add(
            f"The death rate at age {young[0]} is {file.ultimate[young[0]]:g}. Check that the "
            "rates are probabilities of death, and not per hundred or per thousand.",
            odd=True,
        )
    if old := [age for age, rate in file.ultimate.items() if age >= 65 and 0 < rate < 0.0005]:
        notes.add(
            f"The death rate at age {old[0]} is only {file.ultimate[old[0]]:g}. Check that the "
            "rates are for a year, and are in the unit that their heading says.",
            odd=True,
        )
    with _in_file(file.source):
        table = Mortality(
            file.ultimate,
            select=file.select,
            multiplier=multiplier,
            age_basis=age_basis or stated or "exact",
            name=file.name,
            notes=tuple(notes.about(file.source)),
        )
    notes.issue(file.source)
    return table


def read_improvement(
    path: str | PathLike[str],
    column: str | None = None,
    *,
    percent: bool | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Improvement:
    r"""Read a scale of mortality improvement from a file.

    Parameters
    ----------
    path
        A Society of Actuaries scale in XTbML or CSV; or a plain table with a column of ages and
        one of annual rates, or one for each calendar year.
    column
        The heading of the rates, when there are several scales by age.
    percent
        True if 1.5 means 1.5%. By default a percent sign in the cell or the heading says so.
    sheet, decimal, encoding
        As for `read_inforce`.

    Returns
    -------
    Improvement
        Its ``notes`` say how the file was read.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("scale.csv").write_text("age,2021,2022+\n60,0.004,0.009\n61,0.003,0.008\n")
    >>> rp.read_improvement("scale.csv")
    <Improvement: scale.csv (ages 60 to 61 and years 2021 to 2022, the last continuing)>
    """
    checks.optional_flag("percent", percent)
    file = read_scale(path, column, percent, sheet, decimal, encoding)
    with _in_file(file.source):
        scale = Improvement(file.rates, name=file.name, notes=file.notes.about(file.source))
    file.notes.issue(file.source)
    return scale


def read_rate_table(
    path: str | PathLike[str],
    column: str | None = None,
    *,
    percent: bool | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> RateTable:
    r"""Read rates of lapse, withdrawal or annuitisation from a CSV or Excel file.

    Parameters
    ----------
    path
        A table with a column headed "policy year" or "age", which may hold ranges such as 1-7 and
        8+. Beside it is one column of rates, or one for each band of moneyness, headed like 1.25,
        "<50%" or "100-125%".
    column
        The heading of the rates, when there are several that are not bands.
    percent
        True if 1.5 means 1.5%. By default a percent sign in the cell says so, or one in the
        heading of a single column.
    sheet, decimal, encoding
        As for `read_inforce`.

    Returns
    -------
    RateTable
        Its ``notes`` say how the file was read.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("lapse.csv").write_text("Policy year,<125%,125%+\n1-7,3%,1%\n8+,12%,4%\n")
    >>> rp.read_rate_table("lapse.csv")
    <RateTable: by policy year, 3%/1% from 1, 12%/4% from 8, for moneyness from 0 and 1.25>
    """
    checks.optional_flag("percent", percent)
    file = read_table(
        path, sheet=sheet, decimal=decimal, encoding=encoding, is_heading=is_key_heading
    )
    by, moneyness, rates = read_rates(file, column, percent)
    with _in_file(file.name):
        table = RateTable(rates, by=by, moneyness=moneyness, notes=file.notes.about(file.name))
    file.notes.issue(file.name)
    return table


@contextmanager
def _in_file(source: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
