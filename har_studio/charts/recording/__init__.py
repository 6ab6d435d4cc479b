"""Panels over one recording's time axis."""
