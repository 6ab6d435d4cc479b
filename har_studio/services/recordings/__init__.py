"""Storing, listing, changing and exporting recordings."""
