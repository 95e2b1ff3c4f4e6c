"""The look of results.xlsx: its sheets, headings and number formats."""
