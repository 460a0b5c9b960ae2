"""A grid to keyed rows: layouts, keys and joins."""
