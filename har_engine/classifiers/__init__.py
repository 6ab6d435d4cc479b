"""Classifiers and transforms that recognizers are built from, stored as plain arrays."""
