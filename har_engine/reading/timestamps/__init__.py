"""Turning the times in a file into seconds that rise strictly."""
