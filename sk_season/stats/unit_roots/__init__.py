"""Tests of seasonal unit roots and of a stable pattern, with their simulated nulls."""
