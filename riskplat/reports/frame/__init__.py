"""The page and the workbook as a whole, into which the topics' parts go."""
