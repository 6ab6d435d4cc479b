"""Choosing a model, requesting an analysis and reading its results."""
