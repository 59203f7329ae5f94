"""Labelled series for training and testing. NumPy and SciPy only."""
