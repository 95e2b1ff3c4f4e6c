"""results.xlsx: the results on formatted sheets, with formulas that recompute the reserves."""

from riskplat.reports.workbook._workbook import workbook

__all__ = ["workbook"]
