"""F tests of seasons and years that allow for correlated errors."""
