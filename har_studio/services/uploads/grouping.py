"""Which uploaded files are one recording."""

import os
import zlib
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path, PurePosixPath

from har_engine.reading import group_files
from har_engine.reading.first_part import END_BYTES
from har_engine.reading.grouping import format_name, sensors_in
from har_engine.reading.tabular.files import device_of
from har_engine.reading.tabular.structure.headers import parse_file_name
from har_studio.core.text import file_stem, safe_file_name
from har_studio.services.uploads.label_files import bare_stem, is_label_file, named_recordings
from har_studio.services.uploads.parts import (
    UploadFile,
    link_file,
    scratch_folder,
    under_their_names,
)


@dataclass(frozen=True)
class Group:
    """The files of one recording. `guessed` says that names repeat, so upload order may decide."""

    files: tuple[UploadFile, ...]
    guessed: bool = False
    #: The app or device that several files are from, if it is a known one.
    format: str = ""
    #: A sensor's file that found no accelerometer's among those dropped with it.
    unmatched: bool = False
    #: A label file that was dropped with the recording, and has its name.
    label_file: UploadFile | None = None

    @property
    def key(self) -> str:
        return self.files[0].file_id

    @property
    def names(self) -> list[str]:
        return [PurePosixPath(file.name).name for file in self.files]

    @property
    def title(self) -> str:
        return self._own_title or f"{self.format or 'Sensor'} recording"

    def name_at(self, start: datetime | None) -> str:
        """Return the name that the recording is stored under."""
        if self._own_title or start is None:
            return file_stem(self.title)
        return f"{self.format or 'Recording'} {start:%Y-%m-%d %H:%M}"

    @property
    def _own_title(self) -> str:
        """The title that the file names give, or empty if they name only sensors."""
        if len(self.files) == 1:
            return str(self.files[0].name)
        names = sorted(self.names)
        shared = os.path.commonprefix(names).strip("_-. ")  # noqa: RUF071
        if len(shared) > 3 and device_of(shared):
            return _folder(self.files[0]).name or shared
        sensor_files = (name for name in names if parse_file_name(name).signal and device_of(name))
        return _folder(self.files[0]).name or ("" if self.format else next(sensor_files, ""))


def group_uploads(files: Sequence[UploadFile]) -> list[Group]:
    """Group uploads into recordings. Sensor files of different folders are never joined."""
    folders: dict[PurePosixPath, list[UploadFile]] = {}
    for file in files:
        folders.setdefault(_folder(file), []).append(file)
    return _with_label_files([group for each in folders.values() for group in _grouped(each)])


def may_belong(file: UploadFile, group: Group) -> bool:
    """Return whether a file that cannot be looked at yet may be another sensor of a group."""
    names = [PurePosixPath(file.name).name, *group.names]
    sensors = [device_of(name) for name in names if parse_file_name(name).signal]
    is_sensor = parse_file_name(names[0]).signal is not None
    return (
        is_sensor and sensors[0] in ("", *sensors[1:]) and _folder(file) == _folder(group.files[0])
    )


def _folder(file: UploadFile) -> PurePosixPath:
    folder = PurePosixPath(file.name).parent
    # phyphox keeps a recording's start in a folder of this name.
    return folder.parent if folder.name == "meta" else folder


def _grouped(files: list[UploadFile]) -> list[Group]:
    if len(files) == 1:
        return [Group((files[0],))]
    guessed = len({safe_file_name(file.name).casefold() for file in files}) < len(files)
    with scratch_folder(files[0]) as scratch:
        by_path = {scratch / file.file_id / safe_file_name(file.name): file for file in files}
        for path, file in by_path.items():
            path.parent.mkdir()
            _write_outline(file, path)
        return [
            Group(tuple(by_path[path] for path in paths), guessed, format_name(paths))
            if len(paths) > 1
            else Group((by_path[paths[0]],), unmatched=_lacks_accelerometer(paths[0]))
            for paths in group_files(list(by_path))
        ]


def _write_outline(file: UploadFile, path: Path) -> None:
    """Write a file's first and last lines, which is all that grouping looks at."""
    is_packed = path.suffix.lower() == ".gz"
    if file.is_small and (is_packed or file.size <= 2 * END_BYTES):
        link_file(file, path)
        return
    with file.path.open("rb") as content:
        head, tail = content.read(END_BYTES), file.read_end()
    if is_packed:  # Its end cannot be unpacked alone.
        with suppress(zlib.error):
            head, tail = zlib.decompressobj(wbits=31).decompress(head, 16 * END_BYTES), b""
    path.write_bytes(head[: head.rfind(b"\n") + 1 or None] + tail.partition(b"\n")[2])


def _lacks_accelerometer(path: Path) -> bool:
    sensors = sensors_in(path)
    return bool(sensors) and "acc" not in sensors


def _with_label_files(groups: list[Group]) -> list[Group]:
    """Give each label file to the one recording that its name means, unless another claims it."""
    stems = Counter(stem for one in groups for stem in set(map(bare_stem, _known_as(one))))
    named_alike = {"", *(stem for stem, count in stems.items() if count > 1)}
    label_files = [
        group
        for group in groups
        if len(group.files) == 1 < len(groups)
        and bare_stem(group.title) in named_alike
        and _holds_labels(group.files[0])
    ]
    recordings = [group for group in groups if group not in label_files and not group.unmatched]
    names = list(map(_known_as, recordings))
    claims: dict[str, list[Group]] = {}
    for group in label_files:
        if len(meant := named_recordings(group.files[0].name, names)) == 1:
            claims.setdefault(recordings[meant[0]].key, []).append(group)
    pairs = {key: own[0].files[0] for key, own in claims.items() if len(own) == 1}
    taken = {file.file_id for file in pairs.values()}
    return [replace(one, label_file=pairs.get(one.key)) for one in groups if one.key not in taken]


def _known_as(group: Group) -> list[str]:
    names = (PurePosixPath(group.title).name, *group.names)
    return [str(_folder(group.files[0]) / name) for name in names]


def _holds_labels(file: UploadFile) -> bool:
    if not file.is_small:  # It is not read merely to see whether it holds labels.
        return False
    with under_their_names([file]) as path:
        return is_label_file(path)
