"""Reading a manifest: a table with a row for each recording."""

import csv
import os
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path
from typing import Any

from har_engine.clinical.clinic_tests.protocols import parse_protocol
from har_engine.errors import InputError
from har_engine.exchange.label_file import several_tables_error
from har_engine.placements import PLACEMENTS
from har_engine.reading import ReadOptions
from har_engine.reading.common.cells import parse_number
from har_engine.reading.common.limits import MAX_LINE_BYTES
from har_engine.reading.common.notes import Notes, quoted
from har_engine.reading.containers.text import text_blocks
from har_engine.reading.containers.unpacking import open_members
from har_engine.reading.tabular.structure.table_start import locate, split, split_header
from har_studio.core.text import clean_placement
from har_studio.services.annotation.label_options import LabelChoice
from har_studio.services.batch_import.entries import Entry
from har_studio.services.batch_import.file_import import FileDetails
from har_studio.services.batch_import.manifest_details import DetailColumns
from har_studio.services.batch_import.manifest_starts import StartColumn
from har_studio.services.patients.patients import clean_code
from har_studio.services.recordings.quality.wear_period import WearPeriod

MAX_ROWS = 200_000
_MAX_BYTES = 100_000_000
_MAX_LINES_A_ROW = 20
_REQUIRED = ("path", "patient", "placement")
_OPTIONS = tuple(option.name for option in fields(ReadOptions) if option.name != "rate_hz")
_COLUMNS = (
    *_REQUIRED,
    "labels",
    "layer",
    "label_offset",
    "preset",
    "rate",
    "wear_start",
    "wear_end",
    "visit",
    "group",
    "test",
    "distance_m",
    *_OPTIONS,
)
_REMEDY = "Give one table whose first row has the titles path, patient and placement."


@dataclass(frozen=True)
class ManifestRow:
    """A manifest row, with `path` as written. `entry` is the error if the row is refused."""

    line: int
    path: str
    entry: Entry | InputError


def read_manifest(
    file: Path,
    reading: ReadOptions,
    labels: LabelChoice,
    preset: Callable[[str], ReadOptions],
    warn: Callable[[str], None],
    visit: str | None = None,
) -> list[ManifestRow]:
    """Read a manifest's rows. `reading`, `labels` and `visit` are the defaults for empty cells."""
    lines = _lines(file, reading.encoding, warn)
    delimiter, header_row, first_row = locate(lines[:1000], lambda title: _name(title) in _COLUMNS)
    header = [] if header_row is None else split_header(lines[header_row], delimiter)
    names = _column_names(header)
    unknown = {at: title for at, title in enumerate(header) if title and names[at] not in _COLUMNS}
    columns = DetailColumns(unknown, _COLUMNS, warn)
    rows, listed = [], dict[tuple[Path, str | None], int]()
    table = {at + 1: split(row, delimiter) for at, row in _joined(lines, first_row, delimiter)}
    named = [pair for cells in table.values() for pair in zip(names, cells, strict=False)]
    wear_dates = (cell for name, cell in named if name in ("wear_start", "wear_end"))
    starts = StartColumn([cell for name, cell in named if name == "start"], wear_dates, warn)
    for number, cells in table.items():
        if not cells:
            continue
        row = {name: cell for name, cell in zip(names, cells, strict=False) if cell}
        try:
            if len(cells) > len(names):
                raise InputError(
                    f"The row has {len(cells)} cells under {len(names)} titles.",
                    "Put a cell that holds the separator in quotation marks.",
                )
            entry = _entry(row, file.absolute().parent, reading, labels, preset, starts)
            first = listed.setdefault((entry.path, entry.details.reading.part), number)
            if first != number:
                raise InputError(f"Line {first} lists it already.", "Keep one of the two rows.")
            study = columns.details(entry.details.patient_code, {"visit": visit or ""} | row, cells)
            distance_m = _number(row, "distance_m", "metres") if "distance_m" in row else None
            study = replace(study, test=parse_protocol(row.get("test"), distance_m))
            entry = replace(entry, details=replace(entry.details, study=study))
            rows.append(ManifestRow(number, row["path"], entry))
        except InputError as error:
            rows.append(ManifestRow(number, row.get("path", ""), error))
    if not rows:
        raise InputError(f"{file.name} lists no recording.", "Add a row for each below the titles.")
    return rows


def _lines(file: Path, encoding: str | None, warn: Callable[[str], None]) -> list[str]:
    notes, text = Notes(), b""
    with open_members(file, encoding) as members:
        if file.is_dir():
            raise InputError(f"{file.name} is a folder, not one table.", _REMEDY)
        if len(members) > 1:
            raise several_tables_error(file, members, "the manifest")
        for block in text_blocks(members[0], notes):
            text += block
            if len(text) > _MAX_BYTES or text.count(b"\n") > MAX_ROWS + 1:
                raise InputError(
                    f"{file.name} has over {MAX_ROWS:,} rows or {_MAX_BYTES // 10**6} MB.",
                    "If it is a manifest, split it. A recording needs no --manifest.",
                )
    for warning in notes.warnings:
        warn(warning)
    return text.decode().replace("\0", "").split("\n")


def _joined(lines: list[str], at: int, delimiter: str) -> Iterator[tuple[int, str]]:
    """Yield each row's first line and its text. A quoted cell, such as a note, may hold breaks."""
    while at < len(lines):
        count = 1
        if lines[at].count('"') % 2:
            reader = csv.reader(lines[at : at + _MAX_LINES_A_ROW], delimiter=delimiter, strict=True)
            with suppress(csv.Error):
                next(reader)
                count = reader.line_num
        yield at, " ".join(lines[at : at + count])[:MAX_LINE_BYTES]
        at += count


def _name(title: str) -> str:
    return re.sub(r"[ -]", "_", title.lower())


def _column_names(header: list[str]) -> list[str]:
    names = [_name(title) for title in header]
    if missing := [name for name in _REQUIRED if name not in names]:
        found = f"Its titles are {quoted(', '.join(header))}." if header else "It has no titles."
        raise InputError(f"The manifest has no column {' or '.join(missing)}. {found}", _REMEDY)
    if twice := [name for name in _COLUMNS if names.count(name) > 1]:
        raise InputError(f"The manifest has two columns {twice[0]}.", "Keep one of them.")
    return names


def _entry(
    row: dict[str, str],
    folder: Path,
    reading: ReadOptions,
    labels: LabelChoice,
    preset: Callable[[str], ReadOptions],
    starts: StartColumn,
) -> Entry:
    if missing := [name for name in _REQUIRED if name not in row]:
        raise InputError(f"The row has no {' or '.join(missing)}.", "Fill it in.")
    saved = asdict(preset(row["preset"])) if "preset" in row else {}
    options: dict[str, Any] = {name: value for name, value in saved.items() if value is not None}
    options |= {name: row[name] for name in _OPTIONS if name in row}
    if "rate" in row:
        options["rate_hz"] = _number(row, "rate", "Hz")
    if "start" in row:
        options["start"] = starts.iso(row["start"], options.get("date_order", reading.date_order))
    if "labels" in row:
        file, layer = _path(folder, row["labels"]), row.get("layer", labels.layer)
        labels = replace(labels, file=file, layer=layer)
        if "label_offset" in row:
            labels = replace(labels, label_offset=_number(row, "label_offset", "seconds"))
    code, spelled = clean_code(row["patient"]), _name(row["placement"])
    placement = clean_placement(spelled if spelled in PLACEMENTS else row["placement"])
    reading = replace(reading, **options)
    order = starts.order or reading.date_order
    wear = WearPeriod(row.get("wear_start", ""), row.get("wear_end", ""), order)
    details = FileDetails(code, placement, reading, labels, wear=wear)
    return Entry(_path(folder, row["path"]), details)


def _number(row: dict[str, str], name: str, unit: str) -> float:
    number = parse_number(row[name], "," if "," in row[name] else ".")
    if number is None:
        raise InputError(f"The {name} {quoted(row[name])} is no number.", f"Give it in {unit}.")
    return number


def _path(folder: Path, cell: str) -> Path:
    """Return a cell's path. A manifest that was written on Windows has backslashes."""
    path = folder / cell
    return absolute(path if os.path.lexists(path) else folder / cell.replace("\\", "/"))


def absolute(path: Path) -> Path:
    """Return the canonical path, but keep a link's own name, which can indicate the format."""
    path = path.absolute()
    real = Path(os.path.realpath(path if path.name == ".." else path.parent))
    return real if path.name == ".." else real / path.name
