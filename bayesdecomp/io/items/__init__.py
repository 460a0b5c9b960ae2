"""Columns to the model's items: aliases and mapping."""
