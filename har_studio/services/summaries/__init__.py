"""A patient's summary, and the table of patients."""

from har_studio.services.summaries.overviews import (
    PatientOverview,
    ReviewStatus,
    count_patients,
    patient_overviews,
)
from har_studio.services.summaries.patient import PatientSummary, patient_summary

__all__ = [
    "PatientOverview",
    "PatientSummary",
    "ReviewStatus",
    "count_patients",
    "patient_overviews",
    "patient_summary",
]
