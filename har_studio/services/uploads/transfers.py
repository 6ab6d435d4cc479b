"""Receiving a user's files piece by piece.

As in the tus protocol, a piece states its offset and is kept only if that is where the file ends.
The row counts a piece after it is on disk, so whatever is counted outlasts a crash.
"""

import shutil
import threading
import zlib
from collections.abc import Collection, Sequence
from datetime import timedelta
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from db.models import UploadFileRow, UploadRow, now
from har_engine.errors import InputError
from har_engine.reading.common.limits import MAX_TEXT_BYTES, SPLIT_REMEDY
from har_engine.reading.first_part import END_BYTES
from har_engine.utils.formatting import size_text
from har_studio.core import audit
from har_studio.core.access import Action, actor_of
from har_studio.core.disk import StorageError, storage_faults
from har_studio.core.studio import MAX_ID, Studio
from har_studio.services.uploads import parts
from har_studio.services.uploads.parts import SMALL_BYTES, UPLOAD_DISK, UploadFile
from har_studio.services.uploads.queueing import delete_upload, queue_if_arrived

MAX_PIECE_BYTES = 8 * 2**20
MAX_WAITING_FILES = 2000
MAX_NAME_CHARACTERS = 1000
#: Uploads leave this much of the disk to the database, so that edits can still be saved.
RESERVED_BYTES = 200 * 10**6
#: Room is kept for the rest of a file until it has stood still for so long.
_ROOM_KEPT_FOR = timedelta(hours=1)
_locks = [threading.Lock() for _ in range(16)]


class NewFile(NamedTuple):
    """What a browser says of a file before it sends any of it."""

    name: str
    size: int
    end_checksum: int


class UnknownFile(InputError):  # noqa: N818
    """The user has no such file. Another user's is refused in the same words."""

    def __init__(self) -> None:
        super().__init__("The server no longer has this upload.", "Drop the file again.")


class WrongOffset(InputError):  # noqa: N818
    """A piece does not begin where `file` ends, as when the answer to the last one was lost."""

    def __init__(self, file: UploadFile) -> None:
        super().__init__(f"{file.received:,} bytes have arrived.", "Go on from there.")
        self.file = file


def begin_files(studio: Studio, files: Sequence[NewFile]) -> list[UploadFile]:
    """Admit all of the files or none, since several may be one recording."""
    root = parts.parts_folder(studio)
    with studio.writing(Action.UPLOAD) as session, storage_faults(UPLOAD_DISK):
        _check_limits(session, files)
        root.mkdir(mode=0o700, parents=True, exist_ok=True)
        _check_room(session, root, sum(file.size for file in files))
        rows = [UploadFileRow(user_id=studio.user_id, **file._asdict()) for file in files]
        session.add_all(rows)
        session.flush()
        for row in rows:
            parts.create_folder(root, row.uid)
        audit.record(session, "began upload", detail=f"files: {len(rows)}")
        return [parts.describe_file(root, row) for row in rows]


def resumable_files(studio: Studio) -> list[UploadFile]:
    """Return the files that need not be sent afresh when the user drops them again.

    A small file of an upload that has arrived is not among them: it may serve another recording.
    """
    file, root = UploadFileRow, parts.parts_folder(studio)
    arriving = select(file.upload_id).where(file.received < file.size)
    wanted = file.upload_id.is_(None) | (file.size > SMALL_BYTES) | file.upload_id.in_(arriving)
    with studio.reading(Action.UPLOAD) as session:
        own = select(file).where(file.user_id == studio.user_id, wanted).order_by(file.id)
        found = [parts.describe_file(root, row) for row in session.scalars(own)]
    return [each for each in found if not each.lost]


def admit_piece(studio: Studio, file_id: int, offset: int, length: int) -> UploadFile:
    """Refuse a piece that would not be kept. A route asks this before it reads the bytes."""
    file = get_file(studio, file_id)
    if offset != file.received:
        raise WrongOffset(file)
    if not 0 < length <= min(MAX_PIECE_BYTES, file.size - offset):
        raise InputError(
            f"A piece of {length:,} bytes is empty, too large, or reaches beyond the file's end.",
            f"Send at most {MAX_PIECE_BYTES:,} bytes at a time.",
        )
    if shutil.disk_usage(file.folder).free < length + RESERVED_BYTES:
        raise StorageError(f"{UPLOAD_DISK} is full.", "Ask for some space to be freed.")
    return file


def add_piece(studio: Studio, file_id: int, offset: int, data: bytes) -> UploadFile:
    """Keep the next piece of a file. The last one starts the job that waited for it."""
    with _locks[file_id % len(_locks)]:  # Two tabs may send the same file.
        file = admit_piece(studio, file_id, offset, len(data))
        parts.write_at(file.path, offset, data)
        checksum = zlib.crc32(data, file.checksum)
        with studio.writing(Action.UPLOAD) as session:
            row = _own_row(session, file_id)
            if row.received != offset:
                raise WrongOffset(parts.describe_file(file.folder.parent, row))
            row.received, row.checksum, row.written_at = offset + len(data), checksum, now()
            if row.received == row.size and row.upload_id is not None:
                queue_if_arrived(session, session.get_one(UploadRow, row.upload_id))
            return parts.describe_file(file.folder.parent, row)


def add_end(studio: Studio, file_id: int, data: bytes) -> UploadFile:
    """Keep the end of a large file, which is sent before its start."""
    file = get_file(studio, file_id)
    if len(data) != min(END_BYTES, file.size) or zlib.crc32(data) != file.end_checksum:
        raise InputError("This is not the end of the file.", "Drop the file again.")
    with storage_faults(UPLOAD_DISK):
        file.end_path.touch(0o600)
    parts.write_at(file.end_path, 0, data)
    return file


def add_whole_file(studio: Studio, name: str, data: bytes) -> UploadFile:
    """Keep a file that is at hand, as a label file that was added on a card is."""
    (file,) = begin_files(studio, [NewFile(name, len(data), zlib.crc32(data[-END_BYTES:]))])
    for offset in range(0, len(data), MAX_PIECE_BYTES):
        file = add_piece(studio, file.id, offset, data[offset : offset + MAX_PIECE_BYTES])
    return file


def get_file(studio: Studio, file_id: int) -> UploadFile:
    with studio.reading(Action.UPLOAD) as session:
        file = parts.describe_file(parts.parts_folder(studio), _own_row(session, file_id))
    if file.lost:
        raise UnknownFile
    return file


def remove_files(studio: Studio, file_ids: Collection[int]) -> None:
    """Delete those of these files that are the user's, and stop any job on them."""
    own = select(UploadFileRow).filter_by(user_id=studio.user_id)
    with studio.writing(Action.UPLOAD) as session:
        rows = session.scalars(own.where(UploadFileRow.id.in_(file_ids))).all()
        for upload_id in {row.upload_id for row in rows if row.upload_id}:
            delete_upload(session, session.get_one(UploadRow, upload_id))
        for row in rows:
            session.delete(row)
        if rows:
            audit.record(session, "removed upload", detail=f"files: {len(rows)}")
    parts.remove_folders(parts.parts_folder(studio) / row.uid for row in rows)


def _own_row(session: Session, file_id: int) -> UploadFileRow:
    row = session.get(UploadFileRow, file_id) if 0 < file_id <= MAX_ID else None
    if row is None or row.user_id != actor_of(session).user_id or row.removed_by:
        raise UnknownFile
    return row


def _check_limits(session: Session, files: Sequence[NewFile]) -> None:
    for file in files:
        if not 0 < len(file.name) <= MAX_NAME_CHARACTERS:
            cause = f"A file's name is empty, or has over {MAX_NAME_CHARACTERS:,} characters."
            raise InputError(cause, "Rename the file.")
        if file.size > MAX_TEXT_BYTES:
            cause = f"{file.name} is larger than {size_text(MAX_TEXT_BYTES)}."
            raise InputError(cause, SPLIT_REMEDY)
    own = select(func.count()).where(UploadFileRow.user_id == actor_of(session).user_id)
    if session.scalars(own).one() + len(files) > MAX_WAITING_FILES:
        raise InputError(
            f"At most {MAX_WAITING_FILES:,} of your files can wait to be stored.",
            "Drop fewer at a time, or store or remove those that are here.",
        )


def _check_room(session: Session, root: Path, size: int) -> None:
    """Require twice the size, since a file stays on the disk until its samples are stored."""
    file = UploadFileRow
    to_come = select(func.sum(file.size - file.received)).where(
        file.removed_by.is_(None), file.written_at > now() - _ROOM_KEPT_FOR
    )
    free = shutil.disk_usage(root).free - RESERVED_BYTES - int(session.scalar(to_come) or 0)
    if 2 * size > free:
        raise InputError(
            f"Storing these files takes up to {size_text(2 * size)} of the server's disk, which "
            f"has {size_text(max(free, 0))} to spare.",
            "Drop fewer at a time, compress them, or ask for some space to be freed.",
        )
