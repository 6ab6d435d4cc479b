"""Warning of sensor faults, clipping and idle sleep."""

from itertools import compress

import numpy as np

from har_engine.reading.common.notes import Notes
from har_engine.reading.common.units import SENSOR_NAMES
from har_engine.recording import GRAVITY_MS2, ChunkedStream, Sensor
from har_engine.signal.screening import Screening
from har_engine.signal.screening.clipping import clipped_rows
from har_engine.utils.arrays import Floats
from har_engine.utils.chunked import AnyArray, block_rows, blocks
from har_engine.utils.formatting import counted


def axis_peaks(values: AnyArray) -> tuple[Floats, list[slice]]:
    """Return each axis's lowest and highest value, a row an axis, and the blocks that have any."""
    columns = (np.ascontiguousarray(block.T) for block in blocks(values))
    found = np.array([(axes.min(axis=1), axes.max(axis=1)) for axes in columns])
    peaks = np.array([found[:, 0].min(axis=0), found[:, 1].max(axis=0)])
    return peaks.T, list(compress(block_rows(values), (found == peaks).any(axis=(1, 2))))


def report_clipping(
    sensor: Sensor, stream: ChunkedStream, peaks: Floats, among: list[slice], notes: Notes
) -> None:
    rows, limit = clipped_rows(sensor, stream.values, peaks, among)
    if len(rows):
        size = (
            f"{limit / GRAVITY_MS2:.2g} g" if sensor == "acc" else f"{np.degrees(limit):.0f} deg/s"
        )
        notes.warn(
            "clipped",
            f"The {SENSOR_NAMES[sensor]} is clipped at {size} in {counted(len(rows), 'sample')} "
            f"(first: at {stream.time_s[rows[0]]:,.1f} s), so its peaks are too low.",
            at_s=float(stream.time_s[rows[0]]),
        )


def report_flat(sensor: Sensor, sleeps: bool, notes: Notes) -> None:
    """Warn of a sensor that never changes. `sleeps` says that the device does so at rest."""
    cause = "it lay still, or is stuck" if sleeps else "it may be stuck"
    notes.warn("stuck", f"The {SENSOR_NAMES[sensor]} gives the same value throughout: {cause}.")


def report_idle_sleep(screening: Screening, sleeps: bool, notes: Notes) -> None:
    """Say that idle sleep counts as rest. It is a warning unless the device is known to sleep."""
    for code, spans_ms, noun, sign in (
        ("idle_sleep", screening.idle_gaps, "gap", "stops at rest"),
        ("asleep_or_stuck", screening.idle_repeats, "span", "repeats one value"),
    ):
        if not spans_ms:
            continue
        seen = (
            f"The accelerometer {sign} in {counted(len(spans_ms), noun)}, "
            f"{np.diff(spans_ms).sum() / 1000:,.0f} s in all "
            f"(first: at {spans_ms[0][0] / 1000:,.0f} s)"
        )
        counts = "That time counts as rest in the last posture."
        if sleeps:
            notes.say(f"{seen}, as this device does while it lies still. {counts}")
        else:
            text = f"{seen}: the device seems to have slept while it lay still. {counts}"
            notes.warn(code, text, at_s=spans_ms[0][0] / 1000)
