"""The files people bring, and the bundled data sets."""

from riskplat.inputs._datasets import dataset
from riskplat.inputs._frequency import periods_per_year_of
from riskplat.inputs._returns import read_returns

__all__ = ["dataset", "periods_per_year_of", "read_returns"]
