"""The samples in one table, signal by signal."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from har_engine.reading.base import Request
from har_engine.reading.common.notes import Notes, quoted
from har_engine.reading.common.signals import SENSOR_OF, Signal
from har_engine.reading.sensors.samples import Samples
from har_engine.reading.sensors.unit_conversion import stated_unit
from har_engine.reading.tabular.row_times import RowClock
from har_engine.reading.tabular.source import Source
from har_engine.reading.tabular.structure.columns import AXES
from har_engine.reading.tabular.structure.headers import parse_file_name
from har_engine.reading.tabular.structure.id_columns import id_column_at
from har_engine.reading.tabular.table import Kind, Table, read_table, unreadable_error
from har_engine.reading.timestamps.clock_faults import JITTER_S
from har_engine.reading.timestamps.sample_intervals import runs_backwards
from har_engine.reading.timestamps.times import Times
from har_engine.utils.chunked import (
    AnyArray,
    first_true,
    mapped,
    part_of,
    reversed_rows,
    selected,
    steps_of,
)
from har_engine.utils.formatting import counted

_MAX_UNREADABLE_SHARE = 0.2


def read_samples(source: Source, signals: list[Signal], request: Request) -> Iterator[Samples]:
    sheet, layout, notes = source.sheet, source.layout, request.notes
    clocks = _clocks(source, signals, request)
    _report_columns(source, clocks, notes)
    sensors = [_positions(source, signal) for signal in signals]
    kinds: dict[int, Kind] = {position: "value" for axes in sensors for position in axes}
    kinds |= {c.position: "name" for c in (layout.label, layout.kind, *layout.parts) if c}
    for clock in clocks.values():
        kinds |= clock.kinds
    table = read_table(sheet, kinds, sensors=sensors)
    if count := len(table.unreadable_lines):
        if count > max(3, _MAX_UNREADABLE_SHARE * len(table.lines)) or len(table.lines) < 2:
            raise unreadable_error(sheet, table.first_problem)
        dropped = f"Dropped {counted(count, 'row')} that could not be read"
        notes.warn("unreadable_rows", f"{dropped} (first: {table.first_problem}).")
    owners = {sheet.title(c.position): table.columns.pop(c.position) for c in layout.parts}
    own = request.part.rows(owners, table.names, sheet.name, notes)
    table = table if own is None else _only(table, own)
    is_shared = not layout.kind and not layout.has_channel_times
    times = None
    for signal, clock in clocks.items():
        own_rows = table if is_shared else _rows_of(signal, source, table, clock)
        if times is None or not is_shared:
            times = clock.times(own_rows, notes, whole=own is None and not layout.kind)
        if signal == signals[0] and (again := _with_id_column(source, own_rows, times)):
            yield from read_samples(again, signals, request)
            return
        yield _signal_samples(source, own_rows, signal, times, notes)


def _positions(source: Source, signal: Signal) -> tuple[int, ...]:
    return tuple(column.position for column in source.layout.signals[signal].columns)


def _clocks(source: Source, signals: list[Signal], request: Request) -> dict[Signal, RowClock]:
    columns = {signal: tuple(source.layout.times[signal]) for signal in signals}
    distinct = dict.fromkeys(columns.values())
    clocks = {own: RowClock(source, list(own), request.options) for own in distinct}
    return {signal: clocks[own] for signal, own in columns.items()}


def _rows_of(signal: Signal, source: Source, table: Table, clock: RowClock) -> Table:
    """Return the rows that hold a signal, where the signals do not share them."""
    layout = source.layout
    if layout.kind:
        codes = [at for at, n in enumerate(table.names) if parse_file_name(n).signal == signal]
        sensors = table.columns[layout.kind.position]
        return _only(table, mapped(partial(np.isin, test_elements=codes), sensors))
    # A channel that is slower than others ends early, and empty cells or zeros fill its columns.
    is_filled = mapped(
        lambda *cells: (np.abs(np.column_stack(cells)) > 0).any(axis=1),
        table.sensors[_positions(source, signal)],
        *(table.columns[at] for at in clock.kinds),
    )
    rows = len(table.lines) - (first_true(reversed_rows(is_filled)) or 0)
    return _with_rows(table, lambda cells: part_of(cells, 0, rows))


def _with_id_column(source: Source, table: Table, times: Times) -> Source | None:
    """Open the file again with one more id column, if one changes just where time goes back."""
    if source.reopen is None or len(times.seconds) < 2 or runs_backwards(times.seconds):
        return None
    row = first_true(mapped(lambda step: step < -JITTER_S, steps_of(times.seconds)))
    if row is None:
        return None
    layout, lines = source.layout, table.lines[np.array([0, row, row + 1])].tolist()
    known = [column.position for column in (*layout.parts, layout.kind) if column]
    if column := id_column_at(source.reopen(), layout.titles, lines, known):
        layout = replace(layout, parts=[*layout.parts, column])
        return replace(source, sheet=source.reopen(), layout=layout)
    return None


def _only(table: Table, mask: AnyArray) -> Table:
    return _with_rows(table, lambda cells: selected(cells, mask))


def _with_rows(table: Table, chosen: Callable[[AnyArray], AnyArray]) -> Table:
    columns = {at: chosen(cells) for at, cells in table.columns.items()}
    sensors = {axes: chosen(values) for axes, values in table.sensors.items()}
    return replace(table, columns=columns, sensors=sensors, lines=chosen(table.lines))


def _signal_samples(
    source: Source, table: Table, signal: Signal, times: Times, notes: Notes
) -> Samples:
    profile, layout = source.profile, source.layout
    sensor, columns = SENSOR_OF[signal], layout.signals[signal].columns
    values = table.sensors.pop(_positions(source, signal))
    if sensor == "acc" and profile.acc_zero:
        values = mapped(lambda counts: counts - profile.acc_zero, values)
    return Samples(
        source.sheet.name,
        signal,
        times,
        values,
        stated_unit(sensor, [column.unit for column in columns], profile.units.get(signal), notes),
        table.lines,
        # Only the accelerometer's labels are used.
        table.columns[layout.label.position] if layout.label and sensor == "acc" else None,
        [profile.label_names.get(cell, cell) for cell in table.names],
        profile.sleeps,
    )


def _report_columns(source: Source, clocks: dict[Signal, RowClock], notes: Notes) -> None:
    sheet, layout = source.sheet, source.layout
    time = next(iter(clocks.values())).column
    roles = {"time": time, "label": layout.label, "sensor": layout.kind}
    for signal, clock in clocks.items():
        if clock.column not in roles.values():
            roles[f"{signal} time"] = clock.column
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
