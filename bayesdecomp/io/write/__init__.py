"""Whole files or none: exports, NetCDF and its format versions."""
