"""Stored samples, and the measures that are stored beside them."""
