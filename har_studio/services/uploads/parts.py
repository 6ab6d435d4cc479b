"""The bytes of uploaded files, which lie in a folder beside the database until they are stored.

Each file has a folder named by its `uid`, so no name that a user gave is used as a path there.
"""

import os
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from db.models import UploadFileRow
from har_engine.reading.first_part import END_BYTES, FIRST_BYTES
from har_studio.core.disk import storage_faults
from har_studio.core.home import home_file
from har_studio.core.studio import Studio
from har_studio.core.text import safe_file_name

#: A file up to this size is previewed whole, once it has arrived.
SMALL_BYTES = 16 * 2**20
#: A larger one is previewed from this much of its start, and from its end, which is sent ahead.
START_BYTES = FIRST_BYTES + END_BYTES

UPLOAD_DISK = "The server's disk for uploads"
_UID = re.compile(r"[0-9a-f]{32}")


@dataclass(frozen=True)
class UploadFile:
    """A file that has arrived, or is arriving. `name` may hold folders.

    `lost` says why the server no longer has its bytes: `expiry`, `erasure` or `missing`.
    """

    id: int
    name: str
    size: int
    received: int
    checksum: int
    end_checksum: int
    written_at: datetime
    folder: Path
    lost: str | None

    @property
    def file_id(self) -> str:
        return self.folder.name

    @property
    def path(self) -> Path:
        return self.folder / "content"

    @property
    def end_path(self) -> Path:
        return self.folder / "end"

    @property
    def is_complete(self) -> bool:
        return self.received == self.size

    @property
    def is_small(self) -> bool:
        return self.size <= SMALL_BYTES

    @property
    def can_preview(self) -> bool:
        return self.is_complete if self.is_small else self.received >= START_BYTES

    def read_end(self) -> bytes:
        """Return its last bytes, or none if they have not arrived."""
        if not self.is_complete:
            return self.end_path.read_bytes() if self.end_path.exists() else b""
        with self.path.open("rb") as content:
            content.seek(max(self.size - END_BYTES, 0))
            return content.read()

    def getvalue(self) -> bytes:
        return self.path.read_bytes()


def parts_folder(studio: Studio) -> Path:
    """Return the folder of all uploads: beside an SQLite database, or else in the home."""
    return (studio.database.file or home_file()).absolute().with_name("upload-parts")


def describe_file(root: Path, row: UploadFileRow) -> UploadFile:
    folder = root / row.uid
    try:
        is_there = (folder / "content").stat().st_size >= row.received
    except OSError:
        is_there = False
    lost = row.removed_by or (None if is_there else "missing")
    facts = row.name, row.size, row.received, row.checksum, row.end_checksum, row.written_at
    return UploadFile(row.id, *facts, folder, lost)


def create_folder(root: Path, uid: str) -> None:
    (root / uid).mkdir(mode=0o700)
    (root / uid / "content").touch(0o600)


def write_at(path: Path, offset: int, data: bytes) -> None:
    """Write into an existing file, so that the bytes outlast a power cut."""
    with storage_faults(UPLOAD_DISK), path.open("r+b") as file:
        file.seek(offset)
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def list_folders(root: Path) -> list[Path]:
    return [each for each in root.glob("*") if _UID.fullmatch(each.name)]


def remove_folders(folders: Iterable[Path]) -> None:
    for folder in folders:
        shutil.rmtree(folder, ignore_errors=True)  # What stays is removed by a later sweep.


@contextmanager
def scratch_folder(file: UploadFile) -> Iterator[Path]:
    """Make a temporary folder inside a file's own, so that it is erased with the file."""
    with (
        storage_faults(UPLOAD_DISK),
        tempfile.TemporaryDirectory(dir=file.folder, ignore_cleanup_errors=True) as scratch,
    ):
        yield Path(scratch)


def link_file(file: UploadFile, path: Path) -> None:
    try:
        path.hardlink_to(file.path)
    except OSError:  # Some shares have no links.
        shutil.copyfile(file.path, path)


@contextmanager
def under_their_names(files: Sequence[UploadFile]) -> Iterator[Path]:
    """Give a file, or a folder if there are several, with the names that readers go by."""
    with scratch_folder(files[0]) as scratch:
        folder = scratch / "the upload"
        folder.mkdir()
        for file in files:
            link_file(file, folder / safe_file_name(file.name))
        yield folder if len(files) > 1 else folder / safe_file_name(files[0].name)
