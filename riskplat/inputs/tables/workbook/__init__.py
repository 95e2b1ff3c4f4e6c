"""What a workbook's cells hold, in every format: xlsx, xlsm, xlsb, xls and ods."""
