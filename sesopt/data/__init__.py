"""Columns of CSV files and workbooks, as people really keep them."""
