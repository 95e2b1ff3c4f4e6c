"""What a workbook's cells hold, in every format: xlsx, xlsm, xlsb, xls and ods."""

from riskplat.inputs._workbook._open import MARKS, read_sheets
from riskplat.inputs._workbook._sheet import Area

__all__ = ["MARKS", "Area", "read_sheets"]
