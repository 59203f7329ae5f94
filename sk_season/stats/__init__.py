"""Batched statistics: ``(n_series, n_time)`` arrays in, arrays out. NumPy and SciPy only."""
