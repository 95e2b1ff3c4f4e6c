"""The files people bring, and the bundled data sets."""

from riskplat.inputs._amounts import read_amounts
from riskplat.inputs._criteria import AT_MOST, frame_criteria, read_criteria
from riskplat.inputs._curve_file import is_term, zero_rates
from riskplat.inputs._datasets import dataset
from riskplat.inputs._dates import DAY, MONTH
from riskplat.inputs._encoding import unicode_form
from riskplat.inputs._file import File, checked_path, load
from riskplat.inputs._frequency import FREQUENCIES, periods_per_year_of
from riskplat.inputs._mortality_file import OLDEST, read_death_rates
from riskplat.inputs._policy_file import LIFELIB_PRODUCTS, policy_records
from riskplat.inputs._records import Records
from riskplat.inputs._returns import read_returns
from riskplat.inputs._scenario_sets import ScenarioFile, read_scenario_file
from riskplat.inputs._table import fold, read_table
from riskplat.inputs._units import (
    bare,
    parts_of_one,
    says_months,
    says_part_of_year,
    says_thousands,
    time_unit,
)

__all__ = [
    "AT_MOST",
    "DAY",
    "FREQUENCIES",
    "LIFELIB_PRODUCTS",
    "MONTH",
    "OLDEST",
    "File",
    "Records",
    "ScenarioFile",
    "bare",
    "checked_path",
    "dataset",
    "fold",
    "frame_criteria",
    "is_term",
    "load",
    "parts_of_one",
    "periods_per_year_of",
    "policy_records",
    "read_amounts",
    "read_criteria",
    "read_death_rates",
    "read_returns",
    "read_scenario_file",
    "read_table",
    "says_months",
    "says_part_of_year",
    "says_thousands",
    "time_unit",
    "unicode_form",
    "zero_rates",
]
