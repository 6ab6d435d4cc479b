"""The samples of one file, signal by signal: in time order, still in the file's units."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from har_engine.errors import InputError
from har_engine.reading.common.device_selection import PartChoice
from har_engine.reading.common.notes import Notes, quoted
from har_engine.reading.common.options import ReadOptions
from har_engine.reading.common.units import SENSOR_NAMES
from har_engine.reading.sensors.unit_conversion import Stated, stated_unit
from har_engine.reading.tabular.row_times import RowClock
from har_engine.reading.tabular.source import Source
from har_engine.reading.tabular.structure.columns import AXES, Column
from har_engine.reading.tabular.structure.headers import SENSOR_OF, Signal, parse_file_name
from har_engine.reading.tabular.table import Kind, Table, read_table, unreadable_error
from har_engine.reading.tabular.time_column import Times
from har_engine.reading.tabular.vendors import Profile
from har_engine.reading.timestamps.ordering import put_in_order
from har_engine.utils.arrays import Bools, Floats
from har_engine.utils.chunked import AnyArray, count, mapped, materialize, selected
from har_engine.utils.formatting import counted

_MOST_UNREADABLE = 0.2
#: No sensor reads this in any unit; loggers write such numbers for "no value".
_LARGEST_VALUE = 1e9


@dataclass(frozen=True)
class Samples:
    """`label_codes` has an index into `label_cells`, or -1, for each sample."""

    signal: Signal
    profile: Profile
    times: Times
    values: AnyArray
    unit: Stated | None
    label_codes: AnyArray | None
    label_cells: list[str]


def read_samples(
    source: Source,
    signals: Collection[Signal],
    options: ReadOptions,
    part: PartChoice,
    notes: Notes,
) -> Iterator[Samples]:
    sheet, layout = source.sheet, source.layout
    clock = RowClock(source, options)
    _report_columns(source, signals, clock.column, notes)
    kinds: dict[int, Kind] = {
        column.position: "value" for signal in signals for column in layout.signals[signal].columns
    }
    kinds |= {c.position: "name" for c in (layout.label, layout.kind, *layout.parts) if c}
    table = read_table(sheet, kinds | clock.kinds)
    unreadable = table.unreadable_lines
    if len(unreadable) > max(3, _MOST_UNREADABLE * len(table.lines)) or (
        len(unreadable) and len(table.lines) < 2
    ):
        raise unreadable_error(sheet, table.first_problem)
    if len(unreadable):
        rows = counted(len(unreadable), "row")
        notes.warn(
            "unreadable_rows",
            f"Dropped {rows} that could not be read (first: {table.first_problem}).",
        )
    owners = {sheet.title(c.position): table.columns.pop(c.position) for c in layout.parts}
    own = part.rows(owners, table.names, sheet.name, notes)
    table = table if own is None else _only(table, own)
    times = None if layout.kind else clock.times(table, notes, whole=own is None)
    for signal in signals:
        rows_of = table
        if layout.kind:
            codes = [at for at, n in enumerate(table.names) if parse_file_name(n).signal == signal]
            taken = mapped(
                partial(np.isin, test_elements=codes), table.columns[layout.kind.position]
            )
            rows_of = _only(table, taken)
        own_times = times or clock.times(rows_of, notes, whole=False)
        if samples := _of_signal(source, rows_of, signal, own_times, notes):
            yield samples


def _only(table: Table, mask: AnyArray) -> Table:
    columns = {at: selected(cells, mask) for at, cells in table.columns.items()}
    return replace(table, columns=columns, lines=selected(table.lines, mask))


def _are_values(*axes: Floats) -> Bools:
    filled = np.abs(axes[0]) < _LARGEST_VALUE
    for axis in axes[1:]:
        filled &= np.abs(axis) < _LARGEST_VALUE
    return filled


def _of_signal(
    source: Source, table: Table, signal: Signal, times: Times, notes: Notes
) -> Samples | None:
    sheet, profile, layout = source.sheet, source.profile, source.layout
    sensor, columns = SENSOR_OF[signal], layout.signals[signal].columns
    axes = [table.columns.pop(column.position) for column in columns]
    name = SENSOR_NAMES[sensor]
    seconds, lines = times.seconds, table.lines
    values = mapped(lambda *cells: np.stack(cells, axis=1), *axes)
    # Only the accelerometer's labels are used.
    codes = table.columns[layout.label.position] if layout.label and sensor == "acc" else None
    timed, filled = mapped(lambda time: np.abs(time) < 1e30, seconds), mapped(_are_values, *axes)
    usable, unfilled_lines = mapped(np.logical_and, timed, filled), lines[:0]
    if count(usable) < len(usable):
        notes.warn_rows(
            "missing_times", "Dropped", selected(lines, mapped(np.invert, timed)), "without a time"
        )
        unfilled_lines = selected(lines, mapped(lambda a, b: a & ~b, timed, filled))
        usable = materialize(usable)
        seconds, values, lines = (selected(each, usable) for each in (seconds, values, lines))
        codes = None if codes is None else selected(codes, usable)
    seconds, arrange = put_in_order(seconds, values, lines, sheet.name, notes)
    if len(seconds) < 2:
        if sensor == "acc" and signal != "gravity":
            raise InputError(
                f"{sheet.name} has {counted(len(seconds), 'row')} with a time and acceleration.",
                "Give a recording of two samples or more.",
            )
        left = signal if signal == "gravity" else name
        notes.warn("sensor_left_out", f"Left out the {left}: it has fewer than two values.")
        return None
    if sensor == "acc":
        notes.warn_rows("missing_values", "Dropped", unfilled_lines, "with missing acceleration")
        if profile.acc_zero:
            values = mapped(lambda counts: counts - profile.acc_zero, values)
    else:
        notes.warn_rows(
            "missing_values", f"The {name} has no value in", unfilled_lines, "of the file"
        )
    return Samples(
        signal,
        profile,
        replace(times, seconds=seconds),
        arrange(values),
        stated_unit(sensor, [column.unit for column in columns], profile.units.get(signal), notes),
        None if codes is None else arrange(codes),
        [profile.label_names.get(cell, cell) for cell in table.names],
    )


def _report_columns(
    source: Source, signals: Collection[Signal], time: Column | None, notes: Notes
) -> None:
    sheet, layout = source.sheet, source.layout
    roles = {"time": time, "label": layout.label, "sensor": layout.kind}
    for signal in signals:
        names = [f"gravity {a}" for a in "xyz"] if signal == "gravity" else AXES[SENSOR_OF[signal]]
        names = list("xyz") if layout.kind else names
        roles |= dict(zip(names, layout.signals[signal].columns, strict=True))
    used = {column.position: role for role, column in roles.items() if column}
    pairs = [
        role if sheet.title(at) == role else f"{role} from {quoted(sheet.title(at))}"
        for at, role in sorted(used.items())
    ]
    notes.say(f"Columns: {', '.join(pairs)}.")
    if unused := [sheet.title(at) for at in range(sheet.width) if at not in used]:
        notes.say(f"Columns not used: {quoted(', '.join(unused))}.")
