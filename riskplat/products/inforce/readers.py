"""A portfolio from a file."""

from __future__ import annotations

import datetime
from collections.abc import Mapping, Sequence
from os import PathLike

from riskplat.errors import InputError
from riskplat.inputs.actuarial.policies import policy_records
from riskplat.inputs.cells.headings import fold
from riskplat.inputs.file import checked_path
from riskplat.inputs.tables.table import read_table
from riskplat.products.inforce.assumptions import BaseLapse, Expenses
from riskplat.products.inforce.basis import Overrides
from riskplat.products.inforce.behaviour import Behaviour
from riskplat.products.inforce.columns import gan_valdez, lifelib
from riskplat.products.inforce.columns.fields import Fields
from riskplat.products.inforce.columns.names import name_of
from riskplat.products.inforce.columns.policies import checked_date
from riskplat.products.inforce.columns.products import ProductTerms
from riskplat.products.inforce.mortality import Mortality
from riskplat.products.inforce.portfolio import Portfolio
from riskplat.products.inforce.rate_table import RateTable


def read_inforce(
    path: str | PathLike[str],
    *,
    columns: Mapping[str, str] | None = None,
    layout: str | None = None,
    defaults: Mapping[str, object] | None = None,
    products: ProductTerms | None = None,
    sheet: str | None = None,
    valuation_date: datetime.date | str | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    mortality: Mortality | Mapping[str, Mortality] | None = None,
    lapse: BaseLapse | RateTable | None = None,
    behaviour: Behaviour | None = None,
    by_product: Overrides | None = None,
    by_segment: Overrides | None = None,
    expenses: Expenses | None = None,
    surrender_charges: Sequence[float] | Mapping[str, Sequence[float]] | None = None,
    free_withdrawal: float | None = None,
    deductions_per_year: int | None = None,
) -> Portfolio:
    r"""Read a block of policies from a CSV, Excel or Parquet file.

    All bad rows are refused at once, by line.

    Parameters
    ----------
    path
        A file with a row a policy, and the columns of `Portfolio`.
    columns
        The file's heading for each of our names that it spells otherwise, such as
        ``{"account_value": "AV"}``. A key like ``"fee %"`` or ``"fee bps"`` gives the unit too.
        ``{"<heading>": "unused"}`` leaves a column out.
    layout
        "lifelib" maps the model points of lifelib's savings library, and "gan-valdez" reads the
        synthetic policies of Gan and Valdez (2017).
    defaults
        The value, for every row, of a column that the file lacks. With ``products``, it is for any
        row that has none of its own or its product's.
    products
        As for `Portfolio`.
    sheet, dayfirst, decimal
        The sheet of a workbook, whether 01/02/2020 is in February, and the decimal mark. They
        are needed only when the file leaves them in doubt.
    valuation_date, mortality, lapse, expenses, surrender_charges, free_withdrawal
        As for `Portfolio`.
    encoding
        The code page of a text file that is neither Unicode nor Western, such as "cp1251".
    behaviour, by_product, by_segment, deductions_per_year
        As for `Portfolio`.

    Returns
    -------
    Portfolio
        Its ``notes`` say how the file was read, and its ``reconciliation`` gives the totals.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("inforce.csv").write_text(
    ...     "policy_id,count,age,sex,AV,guarantee,term,M&E\n"
    ...     "001,120,58,F,95000,100000,7.5,1.25\n"
    ...     "002,80,66,M,130000,100000,4,1.40\n"
    ... )
    >>> block = rp.read_inforce("inforce.csv", columns={"account_value": "AV", "fee %": "M&E"})
    >>> block.policies[["policy_id", "account_value", "fee"]]
      policy_id  account_value     fee
    0       001        95000.0  0.0125
    1       002       130000.0  0.0140
    """
    if layout not in (None, "lifelib", gan_valdez.LAYOUT):
        raise InputError(
            f"layout is {layout!r}; give 'lifelib' or 'gan-valdez', or map the file with columns."
        )
    for name, given in (("columns", columns), ("defaults", defaults)):
        if not isinstance(given, Mapping | None):
            raise InputError(f"{name} is {given!r}; give a dictionary keyed by our column names.")
    columns, defaults = dict(columns or {}), dict(defaults or {})
    theirs = {fold(str(heading)) for heading in columns.values()}
    table = read_table(
        path,
        sheet=sheet,
        decimal=decimal,
        encoding=encoding,
        is_heading=lambda cell: name_of(cell) is not None or fold(cell) in theirs,
    )
    if layout == gan_valdez.LAYOUT and dayfirst is None:
        dayfirst = gan_valdez.day_is_first(table)
    records = policy_records(table, dayfirst)
    if layout == "lifelib":
        columns = lifelib.column_map(records, columns, checked_date(valuation_date))
        # lifelib keeps its fee in the model's code, and it is zero in the first example.
        if "fee" not in map(name_of, map(str, [*columns, *defaults, *records.headings])):
            defaults["fee"] = 0.0
    if layout == gan_valdez.LAYOUT:
        date = checked_date(valuation_date)
        fields, valuation_date = gan_valdez.read_fields(records, columns, defaults, date)
        products = gan_valdez.products(products)
        if deductions_per_year is None:
            deductions_per_year = gan_valdez.DEDUCTIONS_PER_YEAR
    else:
        fields = Fields(records, columns, defaults, has_products=bool(products))
    if layout == "lifelib" or "premium_pp" in columns.values():
        lifelib.refuse_other_products(fields, checked_path(path).parent)
    return Portfolio(
        fields,
        products=products,
        mortality=mortality,
        lapse=lapse,
        behaviour=behaviour,
        by_product=by_product,
        by_segment=by_segment,
        expenses=expenses,
        surrender_charges=surrender_charges,
        free_withdrawal=free_withdrawal,
        valuation_date=valuation_date,
        deductions_per_year=deductions_per_year,
    )
