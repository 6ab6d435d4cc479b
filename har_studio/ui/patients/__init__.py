"""The sections of the Patients page."""
