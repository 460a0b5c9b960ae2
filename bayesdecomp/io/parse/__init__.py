"""One cell or column to a value: numbers, periods, names."""
