"""Bytes to a grid of cells: text, workbooks, Parquet and registers."""
