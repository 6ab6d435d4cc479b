"""Finding the files of a recording in a folder, zip or workbook.

Nothing is unpacked to disk, so a name inside a zip is never used as a path.
"""

import io
import os
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import IO

from har_engine.errors import InputError
from har_engine.reading.common.limits import MAX_FILES
from har_engine.reading.containers import unsupported
from har_engine.reading.containers.decoding import given_encoding
from har_engine.reading.containers.member import Member, check_compression, refusing_damage
from har_engine.reading.containers.workbook import MAX_WORKBOOK_BYTES, is_workbook, sheet_texts

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".gz", ".xlsx")
#: Files of any kind that are looked at, in search of tables.
_MAX_ENTRIES = 100 * MAX_FILES
#: The most that is read at once, of a zip's directory or of a workbook in a folder or zip.
_MAX_READ_BYTES = 1 << 24
ZIP_MAGIC = (b"PK\x03\x04", b"PK\x05\x06")
#: zipfile unpacks the other methods without a bound on memory.
ZIP_METHODS = {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}


class ZipSource(io.BufferedReader):
    """Limits the size of one read, because zipfile reads a zip's whole directory at once."""

    def read(self, size: int | None = -1, /) -> bytes:
        if size is not None and size > _MAX_READ_BYTES:
            raise _too_many_files(Path(self.name).name)
        return super().read(size)


@contextmanager
def open_members(
    path: Path, encoding: str | None = None, is_binary: Callable[[Member], bool] = lambda _: False
) -> Iterator[list[Member]]:
    """Open the files of the recording at `path`, sorted by name. There is at least one.

    These are its tables, and the files that `is_binary` accepts, which are not unzipped.
    """
    encoding = given_encoding(encoding)
    with ExitStack() as stack:
        with refusing_damage(path.name):
            members = list(islice(_find_members(path, stack, is_binary), MAX_FILES + 1))
        if len(members) > MAX_FILES:
            raise _too_many_files(path.name)
        yield [replace(each, encoding=encoding) for each in sorted(members, key=lambda m: m.name)]


def _find_members(
    path: Path, stack: ExitStack, is_binary: Callable[[Member], bool]
) -> Iterator[Member]:
    if not path.exists():
        raise InputError(f"{path} does not exist.", "Check the path.")
    if path.is_dir():
        files = list(islice(_in_folder(path), _MAX_ENTRIES + 1))
        yield from _recording_files(path.name, files, is_binary)
        return
    if not path.is_file():
        raise InputError(f"{path} is a pipe or a device.", "Save the data to a file first.")
    file = stack.enter_context(ZipSource(io.FileIO(path)))
    whole = _on_disk(path.name, path)
    if file.read(4) not in ZIP_MAGIC or is_binary(whole):
        yield whole
        return
    archive = stack.enter_context(_open_zip(path.name, file))
    if is_workbook(archive):
        yield from _sheets(path.name, file, archive)
        return
    entries = [
        Member(e.filename.replace("\\", "/"), e.compress_size, partial(_open_entry, archive, e))
        for e in archive.infolist()
        if not e.filename.endswith("/")
    ]
    yield from _recording_files(path.name, entries, is_binary)


def _in_folder(folder: Path) -> Iterator[Member]:
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith(".")]
        for file in filter(Path.is_file, (Path(parent, name) for name in names)):
            yield _on_disk(file.relative_to(folder).as_posix(), file)


def _on_disk(name: str, path: Path) -> Member:
    return Member(name, path.stat().st_size, lambda: path.open("rb"))


def _recording_files(
    name: str, files: list[Member], is_binary: Callable[[Member], bool]
) -> Iterator[Member]:
    files = [file for file in files if not _is_hidden(file.name)]
    tables = [file for file in files if file.name.lower().endswith(_TABLE_SUFFIXES)]
    tables = tables or [file for file in files if file.name.lower().endswith((".dat", ".log"))]
    if len(files) > _MAX_ENTRIES or len(tables) > MAX_FILES:
        raise _too_many_files(name)
    binary = [file for file in files if file not in tables and is_binary(file)]
    yield from binary
    if not tables and not binary:
        for file in files:
            unsupported.refuse_by_name(file.name)
        raise InputError(
            f"{name} holds no .csv, .tsv, .txt or .xlsx file, and no whole file of a device.",
            "Export the recording as CSV. If it is in a zip inside this one, give that zip.",
        )
    room = MAX_WORKBOOK_BYTES
    for table in tables:
        if not table.name.lower().endswith(".xlsx"):
            yield table
            continue
        with table.open() as stored:
            content = io.BytesIO(stored.read(_MAX_READ_BYTES))
            if stored.read(1):
                raise InputError(
                    f"{table.name} is too large for a workbook in a folder or zip.",
                    "Give it on its own, or save it as CSV.",
                )
        with _open_zip(table.name, content) as archive:
            for sheet in _sheets(table.name, content, archive):
                if (room := room - sheet.stored_bytes) < 0:
                    raise InputError(f"The workbooks in {name} are too large.", "Save them as CSV.")
                yield sheet


def _is_hidden(name: str) -> bool:
    """Return whether this is a dot file, or the ~$ file that Excel keeps beside a workbook."""
    return PurePosixPath(name).name.startswith((".", "~$"))


def _sheets(name: str, file: IO[bytes], archive: zipfile.ZipFile) -> Iterator[Member]:
    for entry in archive.infolist():
        check_compression(name, entry.compress_size, entry.file_size)
    texts = sheet_texts(name, file, archive)
    for title, text in texts.items():
        own = name if len(texts) == 1 else f"{name}/{title}.csv"
        yield Member(own, len(text), partial(io.BytesIO, text))


def _open_zip(name: str, file: IO[bytes]) -> zipfile.ZipFile:
    size = file.seek(0, os.SEEK_END)
    archive = zipfile.ZipFile(file)
    unsupported.refuse_by_entries(name, archive.namelist())
    if sum(entry.compress_size for entry in archive.infolist()) > size:
        raise zipfile.BadZipFile("its files are larger than itself")
    if {entry.compress_type for entry in archive.filelist} - ZIP_METHODS:
        raise InputError(
            f"{name} is packed with a method other than Deflate.",
            "Unpack it, and give the files inside.",
        )
    return archive


def _open_entry(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> IO[bytes]:
    check_compression(entry.filename, entry.compress_size, entry.file_size)
    return archive.open(entry)


def _too_many_files(name: str) -> InputError:
    return InputError(
        f"{name} holds more than {MAX_FILES} files.",
        "Give one recording: a file, or a folder or zip with one file for each sensor.",
    )
