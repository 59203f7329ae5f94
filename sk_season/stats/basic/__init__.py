"""Means, ranks and autocorrelations by season, and the classical tests that are built on them."""
