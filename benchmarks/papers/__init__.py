"""The five papers, reproduced. `python -m benchmarks.papers` writes their tables."""
