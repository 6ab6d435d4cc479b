"""Detecting sensor faults: clipping, and values that do not change."""

import numpy as np

from har_engine.reading.common.notes import Notes
from har_engine.reading.common.units import SENSOR_NAMES
from har_engine.recording import GRAVITY_MS2, ChunkedStream, Sensor
from har_engine.utils.arrays import Floats, Ints, equal_runs
from har_engine.utils.chunked import AnyArray, block_rows, blocks, part_of
from har_engine.utils.formatting import counted

#: Just below the narrowest ranges that sensors have: 2 g and 250 deg/s.
_MIN_RANGE: dict[Sensor, float] = {"acc": 1.9 * GRAVITY_MS2, "gyro": 4.2}
_CLIPPED_TIMES = 3
_FROZEN_S = 10
_MOVING_MS2 = 0.1 * GRAVITY_MS2


def axis_peaks(values: AnyArray) -> Floats:
    """Return the lowest and the highest value of each axis, a row an axis."""
    columns = (np.ascontiguousarray(block.T) for block in blocks(values))
    found = np.array([(axes.min(axis=1), axes.max(axis=1)) for axes in columns])
    return np.column_stack([found[:, 0].min(axis=0), found[:, 1].max(axis=0)])


def report_clipping(sensor: Sensor, stream: ChunkedStream, peaks: Floats, notes: Notes) -> None:
    """Warn if a peak value recurs exactly, which shows the end of the sensor's range."""
    values, least = stream.values, _MIN_RANGE.get(sensor, np.inf)
    high = [
        (axis, peak)
        for axis, (lowest, highest) in enumerate(peaks)
        for peak in (lowest, highest)
        if abs(peak) >= least and lowest < highest
    ]
    met: list[list[Ints]] = [[] for _ in high]
    for where in block_rows(values) if high else ():
        block = values[where]
        for found, (axis, peak) in zip(met, high, strict=True):
            found.append(np.flatnonzero(block[:, axis] == peak) + where.start)
    clipped, limits = [], []
    for rows, (_, peak) in zip(map(np.concatenate, met), high, strict=True):
        held = np.diff(rows) == 1
        if held.any() and (~held).sum() + 1 >= _CLIPPED_TIMES and len(rows) < len(values) / 2:
            clipped.append(rows)
            limits.append(abs(float(peak)))
    if clipped:
        rows = np.unique(np.concatenate(clipped))
        limit = min(limits)
        size = (
            f"{limit / GRAVITY_MS2:.2g} g" if sensor == "acc" else f"{np.degrees(limit):.0f} deg/s"
        )
        notes.warn(
            "clipped",
            f"The {SENSOR_NAMES[sensor]} is clipped at {size} in {counted(len(rows), 'sample')} "
            f"(first: at {stream.time_s[rows[0]]:,.1f} s), so its peaks are too low.",
        )


def report_stuck(
    sensor: Sensor, stream: ChunkedStream, peaks: Floats, rate_hz: float, sleeps: bool, notes: Notes
) -> None:
    """Warn of constant values. `sleeps` says that the device repeats its last sample at rest."""
    name, flat = SENSOR_NAMES[sensor], (peaks[:, 0] == peaks[:, 1]).tolist()
    if all(flat):
        cause = "it lay still, or is stuck" if sleeps else "it may be stuck"
        notes.warn("stuck", f"The {name} gives the same value throughout: {cause}.")
    elif sensor == "acc":
        stride = max(1, round(rate_hz))
        probe = stream.values[::stride]
        if any(flat) and (probe.std(axis=0) > _MOVING_MS2).sum() == 2:
            axis = "xyz"[flat.index(True)]
            notes.warn(
                "stuck", f"The {name}'s {axis} axis is stuck: it never changes while the others do."
            )
        _report_frozen(stream, probe, stride, sleeps, notes)


def _report_frozen(
    stream: ChunkedStream, probe: Floats, stride: int, sleeps: bool, notes: Notes
) -> None:
    values = stream.values
    runs = equal_runs(np.cumsum(np.append(False, (probe[1:] != probe[:-1]).any(axis=1))))
    frozen: dict[bool, list[Floats]] = {True: [], False: []}
    for first, stop in runs[runs[:, 1] - runs[:, 0] > _FROZEN_S] * stride:
        last = stop - stride
        if all((block == values[first]).all() for block in blocks(part_of(values, first, last))):
            before = values[max(0, first - 2 * stride) : first + 1]
            size_g = float(np.linalg.norm(values[first])) / GRAVITY_MS2
            # Zeros are how some devices write their sleep.
            calm = before[before.any(axis=1)]
            resting = size_g < 1.3 and (len(calm) == 0 or calm.std(axis=0).max() < _MOVING_MS2)
            frozen[bool(resting or (sleeps and size_g < 1.3))].append(stream.time_s[[first, last]])
    for resting, found in frozen.items():
        if not found:
            continue
        seen = (
            f"The accelerometer repeats one value in {counted(len(found), 'span')}, "
            f"{np.diff(found).sum():,.0f} s in all (first: at {found[0][0]:,.0f} s)"
        )
        if not resting:
            notes.warn(
                "stuck", f"{seen}, and not from rest: it was stuck. Distrust the labels there."
            )
        elif sleeps:
            notes.say(f"{seen}, as this device does while it lies still.")
        else:
            notes.warn(
                "asleep_or_stuck",
                f"{seen}: the device slept while it lay still, or the sensor was stuck.",
            )
