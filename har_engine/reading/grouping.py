"""What a page needs to know of files before it reads them."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple
from zipfile import is_zipfile

from har_engine.errors import InputError
from har_engine.reading.common.device_selection import PartChoice
from har_engine.reading.common.notes import Notes
from har_engine.reading.common.signals import SENSOR_OF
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


class _Dropped(NamedTuple):
    path: Path
    vendor: str = ""
    holds: frozenset[tuple[str, bool]] = frozenset()
    moves: bool = False

    @property
    def key(self) -> tuple[str, str]:
        whole_export = self.vendor == "Sensor Logger" and not any(map(str.isdigit, self.path.stem))
        return self.vendor, "" if whole_export else device_of(self.path.name)


def group_files(paths: Sequence[Path]) -> list[list[Path]]:
    """Files that were dropped together, as recordings.

    Files belong together if their names differ only in the sensor, and no two hold the same.
    """
    files = [_look_at(path) for path in paths]
    groups: list[list[_Dropped]] = []
    for file in sorted(files, key=lambda file: not file.moves):
        homes = [group for group in groups if _belongs(file, group)]
        if not homes and file.holds and not file.moves and not file.key[1]:
            # A gyro.csv can only be meant for the one recording that is dropped with it.
            moving = [group for group in groups if group[0].moves]
            homes = [g for g in moving if not any(file.holds & other.holds for other in g)]
            homes = homes if len(moving) == 1 else []
        if len(homes) == 1:
            homes[0].append(file)
        else:
            groups.append([file])
    ordered = [sorted((file.path for file in group), key=paths.index) for group in groups]
    return sorted(ordered, key=lambda group: paths.index(group[0]))


def format_name(paths: Sequence[Path]) -> str:
    """The app or device that these files are from, if it is a known one."""
    return next((file.vendor for file in map(_look_at, paths) if file.vendor), "")


def column_titles(path: Path, encoding: str | None = None) -> list[str]:
    """The titles of a file's columns, or those of the accelerometer's file in a folder or zip."""
    with open_members(path, encoding) as members:
        named = (
            m for m in members if SENSOR_OF.get(parse_file_name(m.name).signal or "mag") == "acc"
        )
        member = next(named, None) or max(members, key=lambda member: member.stored_bytes)
        sheet = open_sheet(member, is_column_name, Notes())
        return [sheet.title(at) for at in range(sheet.width)]


def _look_at(path: Path) -> _Dropped:
    if path.is_file() and not is_zipfile(path):
        with suppress(InputError), open_members(path) as members:
            if is_binary(members[0]):
                return _Dropped(path)
            source = open_source(members[0], None, PartChoice(None), Notes(), alone=False)
            holds = frozenset((str(s), axes.raw) for s, axes in source.layout.signals.items())
            return _Dropped(path, source.profile.name, holds, source.has_acceleration)
    return _Dropped(path)


def _belongs(file: _Dropped, group: list[_Dropped]) -> bool:
    first = group[0]
    if not first.moves or any(file.path.name == other.path.name for other in group):
        return False
    exported = first.key[1] == "" and parse_file_name(first.path.name).signal is not None
    if exported and file.path.stem.lower() in _COMPANIONS.get(first.vendor, ()) and not file.moves:
        return True
    if file.key != first.key or not (file.holds or file.vendor):
        return False
    if file.key == ("Sensor Logger", ""):
        return True
    named = not file.moves or all(parse_file_name(f.path.name).signal for f in (file, first))
    return named and not any(file.holds & other.holds for other in group)
