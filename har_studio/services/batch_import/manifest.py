"""Reading a manifest: a table with a row for each recording."""

import os
import re
from collections.abc import Callable
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path
from typing import Any

from har_engine.errors import InputError
from har_engine.reading import ReadOptions
from har_engine.reading.common.cells import parse_number
from har_engine.reading.common.notes import Notes, quoted
from har_engine.reading.containers.text import text_blocks
from har_engine.reading.containers.unpacking import open_members
from har_engine.reading.tabular.structure.table_start import locate, split, split_header
from har_studio.core.text import clean_placement
from har_studio.services.annotation.label_options import LabelChoice
from har_studio.services.batch_import.entries import Entry
from har_studio.services.batch_import.file_import import FileDetails
from har_studio.services.patients.patients import clean_code

MAX_ROWS = 200_000
_MAX_BYTES = 100_000_000
_REQUIRED = ("path", "patient", "placement")
_OPTIONS = tuple(option.name for option in fields(ReadOptions) if option.name != "rate_hz")
_COLUMNS = (*_REQUIRED, "labels", "layer", "preset", "rate", *_OPTIONS)
_REMEDY = "Give one table whose first row has the titles path, patient and placement."


@dataclass(frozen=True)
class ManifestRow:
    """`path` is as it was written. A row that is refused has the reason in place of an entry."""

    line: int
    path: str
    entry: Entry | InputError


def read_manifest(
    file: Path,
    reading: ReadOptions,
    labels: LabelChoice,
    preset: Callable[[str], ReadOptions],
    warn: Callable[[str], None],
) -> list[ManifestRow]:
    """`reading` and `labels` hold wherever a row says nothing."""
    lines = _lines(file, reading.encoding, warn)
    delimiter, header_row, first_row = locate(lines[:1000], lambda title: _name(title) in _COLUMNS)
    header = [] if header_row is None else split_header(lines[header_row], delimiter)
    names = _column_names(header, warn)
    rows, listed = [], dict[tuple[Path, str | None], int]()
    for number, line in enumerate(lines[first_row:], first_row + 1):
        if not (cells := split(line, delimiter)):
            continue
        said = {name: cell for name, cell in zip(names, cells, strict=False) if cell}
        try:
            if len(cells) > len(names):
                raise InputError(
                    f"The row has {len(cells)} cells under {len(names)} titles.",
                    "Put a cell that holds the separator in quotation marks.",
                )
            entry = _entry(said, file.absolute().parent, reading, labels, preset)
            first = listed.setdefault((entry.path, entry.details.reading.part), number)
            if first != number:
                raise InputError(f"Line {first} lists it already.", "Keep one of the two rows.")
            rows.append(ManifestRow(number, said["path"], entry))
        except InputError as error:
            rows.append(ManifestRow(number, said.get("path", ""), error))
    if not rows:
        raise InputError(f"{file.name} lists no recording.", "Add a row for each below the titles.")
    return rows


def _lines(file: Path, encoding: str | None, warn: Callable[[str], None]) -> list[str]:
    notes, text = Notes(), b""
    with open_members(file, encoding) as members:
        if file.is_dir() or len(members) > 1:
            raise InputError(f"{file.name} is not one table.", _REMEDY)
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


def _name(title: str) -> str:
    return re.sub(r"[ -]", "_", title.lower())


def _column_names(header: list[str], warn: Callable[[str], None]) -> list[str]:
    names = [_name(title) for title in header]
    if missing := [name for name in _REQUIRED if name not in names]:
        raise InputError(f"The manifest has no column {' or '.join(missing)}.", _REMEDY)
    if twice := [name for name in _COLUMNS if names.count(name) > 1]:
        raise InputError(f"The manifest has two columns {twice[0]}.", "Keep one of them.")
    if unknown := [title for title in header if title and _name(title) not in _COLUMNS]:
        warn(f"These columns mean nothing here and are left out: {quoted(', '.join(unknown))}.")
    return names


def _entry(
    said: dict[str, str],
    folder: Path,
    reading: ReadOptions,
    labels: LabelChoice,
    preset: Callable[[str], ReadOptions],
) -> Entry:
    if missing := [name for name in _REQUIRED if name not in said]:
        raise InputError(f"The row has no {' or '.join(missing)}.", "Fill it in.")
    saved = asdict(preset(said["preset"])) if "preset" in said else {}
    options: dict[str, Any] = {name: value for name, value in saved.items() if value is not None}
    options |= {name: said[name] for name in _OPTIONS if name in said}
    if "rate" in said:
        options["rate_hz"] = parse_number(said["rate"], "," if "," in said["rate"] else ".")
        if options["rate_hz"] is None:
            raise InputError(f"The rate {quoted(said['rate'])} is no number.", "Give it in Hz.")
    if "labels" in said:
        file, layer = absolute(folder / said["labels"]), said.get("layer", labels.layer)
        labels = replace(labels, file=file, layer=layer)
    code, placement = clean_code(said["patient"]), clean_placement(said["placement"].lower())
    details = FileDetails(code, placement, replace(reading, **options), labels)
    return Entry(absolute(folder / said["path"]), details)


def absolute(path: Path) -> Path:
    """One spelling for each file. A link keeps its own name, which can say what the file holds."""
    path = path.absolute()
    real = Path(os.path.realpath(path if path.name == ".." else path.parent))
    return real if path.name == ".." else real / path.name
