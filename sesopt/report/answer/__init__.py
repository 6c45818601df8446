"""The answer of a search, described once for the text, the JSON, the report and the workbook."""
