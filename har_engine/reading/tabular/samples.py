"""The samples in one table, signal by signal."""

from collections.abc import Iterator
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
from har_engine.reading.tabular.structure.columns import AXES, Column
from har_engine.reading.tabular.structure.headers import parse_file_name
from har_engine.reading.tabular.table import Kind, Table, read_table, unreadable_error
from har_engine.reading.timestamps.times import Times
from har_engine.utils.chunked import AnyArray, mapped, selected
from har_engine.utils.formatting import counted

_MAX_UNREADABLE_SHARE = 0.2


def read_samples(source: Source, signals: list[Signal], request: Request) -> Iterator[Samples]:
    sheet, layout, notes = source.sheet, source.layout, request.notes
    clock = RowClock(source, request.options)
    _report_columns(source, signals, clock.column, notes)
    kinds: dict[int, Kind] = {
        column.position: "value" for signal in signals for column in layout.signals[signal].columns
    }
    kinds |= {c.position: "name" for c in (layout.label, layout.kind, *layout.parts) if c}
    table = read_table(sheet, kinds | clock.kinds)
    if count := len(table.unreadable_lines):
        if count > max(3, _MAX_UNREADABLE_SHARE * len(table.lines)) or len(table.lines) < 2:
            raise unreadable_error(sheet, table.first_problem)
        dropped = f"Dropped {counted(count, 'row')} that could not be read"
        notes.warn("unreadable_rows", f"{dropped} (first: {table.first_problem}).")
    owners = {sheet.title(c.position): table.columns.pop(c.position) for c in layout.parts}
    own = request.part.rows(owners, table.names, sheet.name, notes)
    table = table if own is None else _only(table, own)
    times = None if layout.kind else clock.times(table, notes, whole=own is None)
    for signal in signals:
        own_rows = table
        if layout.kind:
            codes = [at for at, n in enumerate(table.names) if parse_file_name(n).signal == signal]
            sensors = table.columns[layout.kind.position]
            own_rows = _only(table, mapped(partial(np.isin, test_elements=codes), sensors))
        own_times = times or clock.times(own_rows, notes, whole=False)
        yield _signal_samples(source, own_rows, signal, own_times, notes)


def _only(table: Table, mask: AnyArray) -> Table:
    columns = {at: selected(cells, mask) for at, cells in table.columns.items()}
    return replace(table, columns=columns, lines=selected(table.lines, mask))


def _signal_samples(
    source: Source, table: Table, signal: Signal, times: Times, notes: Notes
) -> Samples:
    profile, layout = source.profile, source.layout
    sensor, columns = SENSOR_OF[signal], layout.signals[signal].columns
    axes = [table.columns.pop(column.position) for column in columns]
    values = mapped(lambda *cells: np.stack(cells, axis=1), *axes)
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


def _report_columns(
    source: Source, signals: list[Signal], time: Column | None, notes: Notes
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
