"""Delimited text, workbooks and Parquet files as grids of cells, with no meaning given to them yet."""
