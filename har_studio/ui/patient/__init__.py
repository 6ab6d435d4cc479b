"""The sections of the Patient page."""
