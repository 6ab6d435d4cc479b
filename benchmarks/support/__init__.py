"""Data and helpers that the benchmarks share."""
