"""Charts of a patient's summary."""
