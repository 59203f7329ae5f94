"""How the benchmarks run other programs."""
