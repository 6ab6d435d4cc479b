"""Reading uploaded files once, however often the page is drawn."""

import tempfile
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Protocol, TypeVar

import streamlit as st

from har_engine.errors import InputError
from har_studio.core.disk import TEMPORARY_DISK, StorageError, storage_faults
from har_studio.core.text import safe_file_name

#: The limits of files that Streamlit holds in memory. Recordings are sent to disk instead.
MAX_LABEL_FILE_MB, MAX_DIARY_MB, MAX_DATA_SET_MB = 200, 20, 500

_T = TypeVar("_T")
Memo = dict[str, tuple[Hashable, Any]]


class GivenFile(Protocol):
    """A file from `st.file_uploader`, or one that was dropped on the Upload page."""

    @property
    def file_id(self) -> str: ...

    @property
    def name(self) -> str: ...

    def getvalue(self) -> bytes: ...


@contextmanager
def on_disk(file: GivenFile) -> Iterator[Path]:
    with storage_faults(TEMPORARY_DISK), tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, safe_file_name(file.name))
        # `getbuffer` would make the upload copy its bytes, and keep the copy.
        path.write_bytes(file.getvalue())
        yield path


def read_once(
    memo: Memo, role: str, file: GivenFile, options: Hashable, read: Callable[[Path], _T]
) -> _T:
    """Read again only when the file or the options have changed."""

    def from_disk() -> _T:
        with on_disk(file) as path:
            return read(path)

    return remembered(memo, role, (file.file_id, options), from_disk)


def remembered(memo: Memo, role: str, version: Hashable, read: Callable[[], _T]) -> _T:
    """Call `read` only when `version` has changed. A refusal is remembered too."""
    if role not in memo or memo[role][0] != version:
        with st.spinner("Reading the file", show_time=True):
            try:
                memo[role] = (version, read())
            except StorageError:
                raise
            except InputError as error:
                error.__cause__ = error.__context__ = None  # Their frames hold the samples.
                memo[role] = (version, error)
    result: _T | InputError = memo[role][1]
    if isinstance(result, InputError):
        raise result.with_traceback(None)
    return result
