"""Warning of gaps, low rates, sensor faults and other oddities in a recording that was read."""

import numpy as np

from har_engine.errors import InputError
from har_engine.notices import Advice
from har_engine.reading.common.limits import MAX_RATE_HZ
from har_engine.reading.common.notes import Notes
from har_engine.reading.sensors.faults import (
    axis_peaks,
    report_clipping,
    report_flat,
    report_idle_sleep,
)
from har_engine.recording import Recording, unloaded
from har_engine.signal.screening import screen
from har_engine.utils.formatting import counted

_LOW_RATE_HZ = 19.5
_SHORT_S = 10


def check_recording(recording: Recording, notes: Notes, *, sleeps: bool) -> None:
    acc = recording.coverage["acc"]
    if acc.rate_hz > 1.01 * MAX_RATE_HZ:
        raise InputError(
            f"The times give {acc.rate_hz:,.0f} samples a second; the limit is {MAX_RATE_HZ:,}.",
            Advice("Check the unit of the time column, or {set rate_hz}."),
        )
    notes.say(f"{counted(acc.rows, 'sample')} at {acc.rate_hz:.4g} Hz.")
    screened = screen(recording)
    gaps_s = screened.gaps_s
    if len(gaps_s):
        notes.warn(
            "gaps",
            f"Found {counted(len(gaps_s), 'gap')} without samples, {np.diff(gaps_s).sum():,.1f} s "
            f"in all (first: at {gaps_s[0, 0]:,.1f} s). A gap gets no activity.",
        )
    if not recording.has_gravity:
        notes.warn(
            "no_gravity",
            "The acceleration has no gravity in it, so postures cannot be told apart. "
            "Export the total (raw) acceleration if the device offers it.",
        )
    if acc.rate_hz < _LOW_RATE_HZ:
        notes.warn(
            "low_rate",
            f"The rate of {acc.rate_hz:.3g} Hz is low: below 20 Hz, steps and transitions blur.",
        )
    recorded_s = acc.rows / acc.rate_hz
    if recorded_s < _SHORT_S:
        notes.warn(
            "short", f"The recording is short: {recorded_s:.3g} s is too little to label reliably."
        )
    # A steady temperature is no fault.
    checked = [sensor for sensor in recording.streams if sensor != "temperature"]
    streams = {sensor: unloaded(recording, sensor) for sensor in checked}
    screening = screened.screening
    for warning, _ in screening.by_kind():
        notes.warn(warning.code, warning.text)
    for sensor, stream in streams.items():
        peaks, among = axis_peaks(stream.values)
        report_clipping(sensor, stream, peaks, among, notes)
        if (peaks[:, 0] == peaks[:, 1]).all():
            report_flat(sensor, sleeps, notes)
        elif sensor == "acc":
            report_idle_sleep(screening, sleeps, notes)
