"""Helpers that know nothing of sensors or labels."""
