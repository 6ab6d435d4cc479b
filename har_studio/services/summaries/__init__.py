"""A patient's summary, and the table of patients."""
