"""Grouping uploaded files into recordings, and listing their columns, from their first lines."""

from collections.abc import Sequence, Set
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple
from zipfile import is_zipfile

from har_engine.errors import InputError
from har_engine.reading.common.device_selection import PartChoice
from har_engine.reading.common.notes import Notes
from har_engine.reading.common.signals import SENSOR_OF, Signal
from har_engine.reading.containers.unpacking import open_members
from har_engine.reading.registry import is_binary
from har_engine.reading.tabular.files import device_of
from har_engine.reading.tabular.source import open_source
from har_engine.reading.tabular.structure.columns import is_column_name
from har_engine.reading.tabular.structure.dialect import open_sheet
from har_engine.reading.tabular.structure.headers import parse_file_name

_SENSOR_LOGGER = ("metadata", "annotation", "studymetadata")
_PHYPHOX = ("time", "device", "location", "light", "proximity", "orientation")
#: The files without a motion sensor that belong to an export.
_COMPANIONS = {
    "Empatica E4": ("bvp", "eda", "hr", "ibi", "temp", "tags", "info"),
    "Sensor Logger": _SENSOR_LOGGER,
    "": (*_SENSOR_LOGGER, *_PHYPHOX),
}


class _FileInfo(NamedTuple):
    path: Path
    vendor: str = ""
    signals: Set[tuple[Signal, bool]] = frozenset()
    has_acc: bool = False

    @property
    def key(self) -> tuple[str, str]:
        """The vendor and device, which the files of one recording share."""
        whole_export = self.vendor == "Sensor Logger" and not any(map(str.isdigit, self.path.stem))
        return self.vendor, "" if whole_export else device_of(self.path.name)


def group_files(paths: Sequence[Path]) -> list[list[Path]]:
    """Group files that were uploaded together into recordings.

    Files belong together if their names differ only in the sensor, and no two hold the same signal.
    """
    files = [_inspect(path) for path in paths]
    groups: list[list[_FileInfo]] = []
    for file in sorted(files, key=lambda file: not file.has_acc):
        candidates = [group for group in groups if _belongs(file, group)]
        if not candidates and file.signals and not file.has_acc and not file.key[1]:
            # A gyro.csv can only be meant for the one recording that is dropped with it.
            with_acc = [group for group in groups if group[0].has_acc]
            if len(with_acc) == 1 and not _repeats_signal(file, with_acc[0]):
                candidates = with_acc
        if len(candidates) == 1:
            candidates[0].append(file)
        else:
            groups.append([file])
    ordered = [sorted((file.path for file in group), key=paths.index) for group in groups]
    return sorted(ordered, key=lambda group: paths.index(group[0]))


def format_name(paths: Sequence[Path]) -> str:
    """Return the name of the app or device that these files are from, or an empty string."""
    return next((file.vendor for file in map(_inspect, paths) if file.vendor), "")


def column_titles(path: Path, encoding: str | None = None) -> list[str]:
    """Return a file's column titles, or those of the accelerometer's file in a folder or zip."""
    with open_members(path, encoding) as members:
        named = (
            m for m in members if SENSOR_OF.get(parse_file_name(m.name).signal or "mag") == "acc"
        )
        member = next(named, None) or max(members, key=lambda member: member.stored_bytes)
        sheet = open_sheet(member, is_column_name, Notes())
        return [sheet.title(at) for at in range(sheet.width)]


def _inspect(path: Path) -> _FileInfo:
    if path.is_file() and not is_zipfile(path):
        with suppress(InputError), open_members(path) as members:
            if is_binary(members[0]):
                return _FileInfo(path)
            source = open_source(members[0], None, PartChoice(None), Notes(), alone=False)
            return _FileInfo(path, source.profile.name, source.forms, source.has_acceleration)
    return _FileInfo(path)


def _belongs(file: _FileInfo, group: list[_FileInfo]) -> bool:
    first = group[0]
    if not first.has_acc or any(file.path.name == other.path.name for other in group):
        return False
    exported = first.key[1] == "" and parse_file_name(first.path.name).signal is not None
    companion = file.path.stem.lower() in _COMPANIONS.get(first.vendor, ())
    if exported and companion and not file.has_acc:
        return True
    if file.key != first.key or not (file.signals or file.vendor):
        return False
    if file.key == ("Sensor Logger", ""):
        return True
    named = not file.has_acc or all(parse_file_name(f.path.name).signal for f in (file, first))
    return named and not _repeats_signal(file, group)


def _repeats_signal(file: _FileInfo, group: list[_FileInfo]) -> bool:
    return any(file.signals & other.signals for other in group)
