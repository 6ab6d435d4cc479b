"""Which uploaded files are one recording."""

import os
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path, PurePosixPath

from streamlit.typing import UploadedFile

from har_engine.reading import group_files
from har_engine.reading.grouping import format_name
from har_engine.reading.tabular.files import device_of
from har_engine.reading.tabular.structure.headers import parse_file_name
from har_studio.core.disk import TEMPORARY_DISK, storage_faults
from har_studio.core.text import file_stem
from har_studio.ui.files.read_once import safe_name

#: Grouping looks at first lines only, so long files are not copied whole for it.
_HEAD_BYTES = 1 << 18


@dataclass(frozen=True)
class Group:
    """The files of one recording. `guessed` says that names repeat, so upload order decided."""

    files: tuple[UploadedFile, ...]
    guessed: bool = False
    #: The app or device that several files are from, if it is a known one.
    format: str = ""

    @property
    def key(self) -> str:
        return self.files[0].file_id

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
        names = sorted(PurePosixPath(file.name).name for file in self.files)
        shared = os.path.commonprefix(names).strip("_-. ")  # noqa: RUF071
        if len(shared) > 3 and device_of(shared):
            return _folder(self.files[0]).name or shared
        sensor_files = (name for name in names if parse_file_name(name).signal and device_of(name))
        return _folder(self.files[0]).name or ("" if self.format else next(sensor_files, ""))


def group_uploads(files: Sequence[UploadedFile]) -> list[Group]:
    """Group uploads into recordings. Files of different folders are never joined."""
    folders: dict[PurePosixPath, list[UploadedFile]] = {}
    for file in files:
        if "/" not in file.name or not PurePosixPath(file.name).name.startswith("."):
            folders.setdefault(_folder(file), []).append(file)
    groups = []
    for together in folders.values():
        batches = list(_without_repeats(together))
        for batch in batches:
            groups += _grouped(batch, len(batches) > 1)
    return groups


def _folder(file: UploadedFile) -> PurePosixPath:
    folder = PurePosixPath(file.name).parent
    # phyphox keeps a recording's start in a folder of this name.
    return folder.parent if folder.name == "meta" else folder


def _without_repeats(files: list[UploadedFile]) -> Iterator[list[UploadedFile]]:
    """Split the files into batches, starting a new one where a name repeats."""
    batch: dict[str, UploadedFile] = {}
    for file in files:
        name = safe_name(file).casefold()
        if name in batch:
            yield list(batch.values())
            batch = {}
        batch[name] = file
    yield list(batch.values())


def _grouped(files: list[UploadedFile], guessed: bool) -> list[Group]:
    if len(files) == 1:
        return [Group((files[0],))]
    with storage_faults(TEMPORARY_DISK), tempfile.TemporaryDirectory() as scratch:
        by_path = {Path(scratch, safe_name(file)): file for file in files}
        for path, file in by_path.items():
            whole = path.suffix.lower() == ".gz"  # Cut short, it would count as damaged.
            path.write_bytes(file.getvalue()[: None if whole else _HEAD_BYTES])
        return [
            Group(tuple(by_path[path] for path in paths), guessed, format_name(paths))
            if len(paths) > 1
            else Group((by_path[paths[0]],))
            for paths in group_files(list(by_path))
        ]
