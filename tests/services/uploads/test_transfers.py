"""Receiving pieces, and what deletes them."""

import os
import random
import shutil
import zlib
from datetime import timedelta

import pytest
from sqlalchemy import select, update

from db.models import UploadFileRow, UploadRow, now
from har_engine.errors import InputError
from har_studio.core.disk import StorageError
from har_studio.services.accounts.administration import add_account
from har_studio.services.maintenance.erasure import erase_patient, plan_erasure
from har_studio.services.patients.patients import add_patient, get_patient, update_patient
from har_studio.services.uploads import transfers
from har_studio.services.uploads.cleanup import sweep_uploads
from har_studio.services.uploads.parts import list_folders, parts_folder
from har_studio.services.uploads.transfers import NewFile, add_piece, begin_files
from har_studio.services.uploads.waiting import ask_to_preview, cancel_upload, list_waiting
from tests.support.uploads import ask_for, send


@pytest.mark.both_databases
def test_repeated_and_misplaced_pieces_leave_the_file_as_it_was_sent(studio):
    rng = random.Random(1)
    content = rng.randbytes(5000)
    file = send(studio, "a.csv", content, until=0)
    while not file.is_complete:
        offset = rng.choice([file.received, rng.randrange(len(content))])
        piece = content[offset : offset + rng.randint(1, 900)]
        if offset == file.received:
            # A piece that reached the disk just before a crash was never counted.
            file.path.write_bytes(content[:offset] + b"?" * rng.randint(0, len(piece)))
            file = add_piece(studio, file.id, offset, piece)
        else:
            with pytest.raises(transfers.WrongOffset) as refusal:
                add_piece(studio, file.id, offset, piece)
            assert refusal.value.file == file
        assert file.checksum == zlib.crc32(content[: file.received])
    assert file.getvalue() == content
    with pytest.raises(InputError, match="beyond the file's end"):
        add_piece(studio, file.id, len(content), b"more")


def test_size_and_free_disk_are_checked_before_anything_is_kept(studio, monkeypatch):
    def leave_free(size):
        usage = shutil.disk_usage(".")._replace(free=transfers.RESERVED_BYTES + size)
        monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)

    leave_free(10**10)
    for size, words in ((41 * 10**9, "larger than 40 GB"), (6 * 10**9, "12 GB of the server's")):
        with pytest.raises(InputError, match=words):
            begin_files(studio, [NewFile("small.csv", 1, 0), NewFile("large.csv", size, 0)])
    assert (list_waiting(studio).files, list_folders(parts_folder(studio))) == ((), [])

    (file,) = begin_files(studio, [NewFile("week.csv", 4 * 10**9, 0)])
    with pytest.raises(InputError, match="has 6 GB to spare"):  # The first one's room is kept.
        begin_files(studio, [NewFile("another.csv", 4 * 10**9, 0)])
    leave_free(3)
    with pytest.raises(StorageError, match="is full"):
        add_piece(studio, file.id, 0, b"time")
    assert file.getvalue() == b""


def test_nobody_else_sees_or_changes_an_upload(studio):
    other, owner = (
        studio.acting_as(add_account(studio, role, role, "only for the tests"))
        for role in ("administrator", "annotator")
    )
    file = send(owner, "a.csv", b"time,ax", until=4)
    ask_for(owner, file, "P-1")
    before = list_waiting(owner)
    assert list_waiting(other).files == list_waiting(other).uploads == ()
    assert transfers.resumable_files(other) == []
    for attempt in (
        lambda: add_piece(other, file.id, 4, b",ax"),
        lambda: transfers.add_end(other, file.id, b"time,ax"),
        lambda: ask_for(other, file, "P-2"),
        lambda: ask_to_preview(other, before.uploads[0].group, []),
    ):
        with pytest.raises(transfers.UnknownFile):
            attempt()
    transfers.remove_files(other, [file.id])
    cancel_upload(other, before.uploads[0].id)
    assert (list_waiting(owner), file.getvalue()) == (before, b"time")


@pytest.mark.both_databases
def test_abandoned_parts_are_swept_and_their_user_is_told(studio):
    def pass_days(days):
        with studio.writing() as session:
            for table in (UploadFileRow, UploadRow):
                session.execute(update(table).values(written_at=now() - timedelta(days)))

    loose, asked, live = (send(studio, name, b"time,ax", until=4) for name in "abc")
    for file in (asked, live):
        ask_for(studio, file, "P-1")
    stray, foreign = (parts_folder(studio) / name for name in ("0" * 32, "not ours"))
    for folder in (stray, foreign):
        folder.mkdir()
        os.utime(folder, (0, 0))
    pass_days(8)
    add_piece(studio, live.id, 4, b",")
    sweep_uploads(studio)
    assert [file.lost for file in list_waiting(studio).files] == ["expiry", "expiry", None]
    folders = loose.folder, asked.folder, stray, live.folder, foreign
    assert [folder.exists() for folder in folders] == [False, False, False, True, True]
    pass_days(91)
    sweep_uploads(studio)
    assert [file.name for file in list_waiting(studio).files] == ["c"]


@pytest.mark.both_databases
def test_erasure_takes_every_upload_that_is_not_known_to_be_anothers(studio):
    with studio.writing() as session:
        add_patient(session, "P-1", None)
    names = ("Ada Theirs.csv", "Ada Unnamed.csv", "other.csv")
    theirs, _, other = (send(studio, name, b"time,ax", until=4) for name in names)
    ask_for(studio, theirs, "P-1")
    ask_for(studio, other, "P-2")
    update_patient(studio, get_patient(studio, "P-1").id, code="P-9", name=None, timezone=None)

    assert plan_erasure(studio, "P-9").uploads == 2
    erase_patient(studio, "P-9")
    left = [(file.name, file.lost) for file in list_waiting(studio).files]
    assert left == [("", "erasure"), ("", "erasure"), ("other.csv", None)]
    assert list_folders(parts_folder(studio)) == [other.folder]
    with studio.reading() as session:
        assert session.scalars(select(UploadRow.patients)).all() == [{"P-2": None}]
    with pytest.raises(transfers.UnknownFile):
        add_piece(studio, theirs.id, 4, b",ax")
