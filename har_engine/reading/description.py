"""A recording in brief, as plain values for JSON."""

from typing import Any

from har_engine.reading.common.units import SENSOR_NAMES
from har_engine.recording import SENSORS, Recording, unloaded


def describe(recording: Recording) -> dict[str, Any]:
    """Return a recording's main facts. Rows, rate and duration are the accelerometer's."""
    acc = unloaded(recording, "acc")
    start = recording.start_time
    return {
        "rows": len(acc.time_s),
        "rate_hz": round(recording.coverage["acc"].rate_hz, 4),
        "duration_s": round(float(acc.time_s[-1]), 6),
        "start_time": None if start is None else start.isoformat(),
        "sensors": [SENSOR_NAMES[sensor] for sensor in SENSORS if sensor in recording.streams],
        "has_gravity": recording.has_gravity,
        "first_acc_ms2": [round(value, 5) for value in acc.values[0].tolist()],
        "labels": [] if recording.labels is None else sorted(recording.labels.labels),
        "understood": list(recording.understood),
        "warnings": list(recording.warnings),
    }
