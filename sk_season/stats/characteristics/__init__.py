"""Measures of what a series is like: trend, memory, skewness and the rest."""
