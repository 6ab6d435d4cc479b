"""Grouping uploaded files into recordings, and listing their columns, from their first lines."""

from collections.abc import Iterator, Sequence, Set
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple
from zipfile import is_zipfile

from har_engine.errors import InputError
from har_engine.reading.common.device_selection import PartChoice
from har_engine.reading.common.notes import Notes
from har_engine.reading.common.signals import SENSOR_OF, Signal
from har_engine.reading.containers.unpacking import open_members
from har_engine.reading.registry import is_binary, reader_for
from har_engine.reading.tabular.files import device_of
from har_engine.reading.tabular.source import open_source
from har_engine.reading.tabular.structure.columns import is_column_name
from har_engine.reading.tabular.structure.dialect import open_sheet
from har_engine.reading.tabular.structure.headers import parse_file_name, with_sensors_spelled_out
from har_engine.reading.tabular.time_range import TimeRange, range_of_samples, range_of_side_file
from har_engine.recording import Sensor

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
    #: The file's name, with a sensor's name in place of its initial.
    name: str
    vendor: str = ""
    signals: Set[tuple[Signal, bool]] = frozenset()
    has_acc: bool = False
    times: TimeRange | None = None
    #: A new batch begins wherever a name comes again.
    batch: int = 0

    @property
    def key(self) -> tuple[str, str]:
        """The vendor and device, which the files of one recording share."""
        whole_export = self.vendor == "Sensor Logger" and not any(map(str.isdigit, self.path.stem))
        return self.vendor, "" if whole_export else device_of(self.name)


def group_files(paths: Sequence[Path]) -> list[list[Path]]:
    """Group files that were uploaded together into recordings.

    Files belong together if their names differ only in the sensor, their times overlap, and no two
    hold the same signal. Where names repeat and the times do not tell, their order decides.
    """
    files = list(_in_batches(paths))
    groups: list[list[_FileInfo]] = []
    for file in sorted(files, key=lambda file: not file.has_acc):
        candidates = [group for group in groups if _belongs(file, group)]
        if not candidates and file.signals and not file.has_acc and not file.key[1]:
            # A gyro.csv can only be meant for the one recording that is dropped with it.
            with_acc = [group for group in groups if group[0].has_acc]
            with_acc = [group for group in with_acc if _fits(file, group)]
            if len(with_acc) == 1 and not _repeats_signal(file, with_acc[0]):
                candidates = with_acc
        if len(candidates) > 1:
            candidates = [group for group in candidates if _batch(group) == file.batch]
        if len(candidates) == 1:
            candidates[0].append(file)
        else:
            groups.append([file])
    ordered = [sorted((file.path for file in group), key=paths.index) for group in groups]
    return sorted(ordered, key=lambda group: paths.index(group[0]))


def format_name(paths: Sequence[Path]) -> str:
    """Return the name of the app or device that these files are from, or an empty string."""
    return next((file.vendor for file in map(_inspect, paths) if file.vendor), "")


def sensors_in(path: Path) -> set[Sensor]:
    """Return the sensors that a table holds when it is read alone."""
    return {SENSOR_OF[signal] for signal, _ in _inspect(path, alone=True).signals}


def column_titles(path: Path, encoding: str | None = None) -> list[str]:
    """Return a file's column titles, or those of the accelerometer's file in a folder or zip."""
    with open_members(path, encoding, is_binary) as members:
        if binary := next(filter(is_binary, members), None):
            return reader_for([binary]).titles(binary)
        named = (member for member in members if is_named_as_accelerometer(member.name))
        member = next(named, None) or max(members, key=lambda member: member.stored_bytes)
        sheet = open_sheet(member, is_column_name, Notes())
        return [sheet.title(at) for at in range(sheet.width)]


def is_named_as_accelerometer(file_name: str) -> bool:
    signal = parse_file_name(file_name).signal
    return signal is not None and SENSOR_OF[signal] == "acc"


def _in_batches(paths: Sequence[Path]) -> Iterator[_FileInfo]:
    batch, names = 0, set[str]()
    spelled = with_sensors_spelled_out([path.name for path in paths])
    for path, name in zip(paths, spelled, strict=True):
        if path.name.casefold() in names:
            batch, names = batch + 1, set()
        names.add(path.name.casefold())
        yield _inspect(path, name, timed=True)._replace(batch=batch)


def _inspect(path: Path, name: str = "", *, alone: bool = False, timed: bool = False) -> _FileInfo:
    info = _FileInfo(path, name or path.name)
    if path.is_file() and (alone or not is_zipfile(path)):
        with suppress(InputError), open_members(path, None, is_binary) as members:
            if len(members) > 1 or is_binary(members[0]):
                return info
            info = info._replace(times=range_of_side_file(members[0]))
            source = open_source(
                members[0], None, PartChoice(None), Notes(), alone=alone, spelled_name=name
            )
            times = range_of_samples(source) if timed and source.forms else info.times
            info = _FileInfo(
                path, info.name, source.profile.name, source.forms, source.has_acceleration, times
            )
    return info


def _belongs(file: _FileInfo, group: list[_FileInfo]) -> bool:
    first = group[0]
    if not first.has_acc or not _fits(file, group):
        return False
    exported = first.key[1] == "" and parse_file_name(first.name).signal is not None
    companion = file.path.stem.lower() in _COMPANIONS.get(first.vendor, ())
    if exported and companion and not file.has_acc:
        return True
    if file.key != first.key or not (file.signals or file.vendor):
        return False
    if file.key == ("Sensor Logger", ""):
        return True
    named = not file.has_acc or all(parse_file_name(f.name).signal for f in (file, first))
    return named and not _repeats_signal(file, group)


def _fits(file: _FileInfo, group: list[_FileInfo]) -> bool:
    """Return whether a file can be of the same export as a group, by its app and its times."""
    first = group[0]
    if any(file.path.name.casefold() == other.path.name.casefold() for other in group):
        return False
    if file.signals and file.vendor and first.vendor and file.vendor != first.vendor:
        return False
    if file.times and first.times and not file.times.overlaps(first.times):
        return False
    return file.batch == _batch(group) or bool(file.times and first.times and file.times.dated)


def _batch(group: list[_FileInfo]) -> int:
    return max(file.batch for file in group)


def _repeats_signal(file: _FileInfo, group: list[_FileInfo]) -> bool:
    return any(file.signals & other.signals for other in group)
