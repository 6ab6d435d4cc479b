"""Clinic tests as text and as plain data."""

from typing import Any

from har_engine.clinical.clinic_tests.results import ClinicTest
from har_engine.clinical.clinic_tests.thresholds import threshold_of
from har_engine.utils.formatting import duration_text


def when_done(test: ClinicTest) -> str:
    if test.start:
        return f"{test.start.day} {test.start:%b %Y, %H:%M:%S}"
    return f"recording {test.key}, at {duration_text(test.start_ms / 1000)}"


def details_text(test: ClinicTest) -> str:
    """Return the measures other than the main one, or why the test has no result."""
    others = (row for row in test.measures[1:] if row.key in test.values)
    return test.reason or ", ".join(
        f"{row.title.lower()} {row.text(test.values[row.key])}" for row in others
    )


def rises_text(test: ClinicTest) -> str:
    return f"Time for each rise: {', '.join(f'{each:.1f}' for each in test.rises_s)} s"


def clinic_test_json(test: ClinicTest) -> dict[str, Any]:
    row = {
        key: round(value, 4) if isinstance(value, float) else value
        for key, value in test.row().items()
    }
    threshold = threshold_of(test.protocol)
    return {
        "recording": test.key,
        "start_time": test.start.isoformat() if test.start else None,
        "placement": test.placement,
        **row,
        "rises_s": list(test.rises_s),
        "phases": [
            {"phase": name, "start_s": start_ms / 1000, "end_s": end_ms / 1000}
            for name, start_ms, end_ms in test.phases
        ],
        "threshold": threshold.text if threshold else None,
    }
