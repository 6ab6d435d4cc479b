"""Patients, and which clinicians see them."""
