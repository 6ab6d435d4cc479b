"""The samples that a reader returns, and the first shared stage: cleaning and ordering them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from har_engine.errors import InputError
from har_engine.reading.common.notes import Notes
from har_engine.reading.common.signals import SENSOR_OF, Signal
from har_engine.reading.common.units import SENSOR_NAMES
from har_engine.reading.sensors.unit_conversion import StatedUnit
from har_engine.reading.timestamps.ordering import put_in_order
from har_engine.reading.timestamps.times import Times
from har_engine.utils.arrays import Bools, Floats
from har_engine.utils.chunked import AnyArray, count, mapped, materialize, row_numbers, selected
from har_engine.utils.formatting import counted

#: No sensor reads this in any unit; loggers write such numbers for "no value".
_LARGEST_VALUE = 1e9


@dataclass(frozen=True)
class Samples:
    """One signal of one file, in the file's order and unit. NaN marks a missing time or value."""

    file: str
    signal: Signal
    times: Times
    #: A row a sample, and a column an axis.
    values: AnyArray
    #: None if the file states none, so that it is inferred from the values.
    unit: StatedUnit | None = None
    #: Each sample's line in a text file. Without them, messages count samples.
    lines: AnyArray | None = None
    #: An index into `label_cells`, or -1, for each sample.
    label_codes: AnyArray | None = None
    label_cells: Sequence[str] = ()
    #: Whether the device repeats its last sample while it lies still.
    sleeps: bool = False
    #: Whether the format ensures one recording, in the order in which it was sampled.
    chronological: bool = False


def clean_samples(samples: Samples, notes: Notes) -> Samples | None:
    """Drop incomplete rows and make the times rise. Return None if the signal is left out."""
    signal, seconds, codes = samples.signal, samples.times.seconds, samples.label_codes
    sensor, lines = SENSOR_OF[signal], samples.lines
    name = SENSOR_NAMES[sensor]
    if (values := samples.values).dtype != np.float32:
        values = mapped(lambda axes: axes.astype(np.float32), values)
    if lines is None:
        lines = mapped(lambda row: row + 1, row_numbers(seconds))
        notes = replace(notes, row_name="sample")
    timed, filled = mapped(lambda time: np.abs(time) < 1e30, seconds), mapped(_are_filled, values)
    usable, unfilled_lines = mapped(np.logical_and, timed, filled), lines[:0]
    if count(usable) < len(usable):
        untimed_lines = selected(lines, mapped(np.invert, timed))
        notes.warn_rows("missing_times", "Dropped", untimed_lines, "without a time")
        unfilled_lines = selected(lines, mapped(lambda a, b: a & ~b, timed, filled))
        usable = materialize(usable)
        seconds, values, lines = (selected(each, usable) for each in (seconds, values, lines))
        codes = None if codes is None else selected(codes, usable)
    seconds, arrange = put_in_order(
        seconds,
        values,
        lines,
        samples.file,
        notes,
        moment=samples.times.moment,
        chronological=samples.chronological,
    )
    if len(seconds) < 2:
        if sensor == "acc" and signal != "gravity":
            raise InputError(
                f"{samples.file} has {counted(len(seconds), 'row')} with a time and acceleration.",
                "Give a recording of two samples or more.",
            )
        left = signal if signal == "gravity" else name
        notes.left_out(f"the {left}", "it has fewer than two values.")
        return None
    if sensor == "acc":
        notes.warn_rows("missing_values", "Dropped", unfilled_lines, "with missing acceleration")
    else:
        action = f"The {name} has no value in"
        notes.warn_rows("missing_values", action, unfilled_lines, "of the file")
    return replace(
        samples,
        times=replace(samples.times, seconds=seconds),
        values=arrange(values),
        lines=None,
        label_codes=None if codes is None else arrange(codes),
    )


def _are_filled(values: Floats) -> Bools:
    filled = np.abs(values[:, 0]) < _LARGEST_VALUE
    for axis in values.T[1:]:
        filled &= np.abs(axis) < _LARGEST_VALUE
    return filled
