"""Deleting uploads that were abandoned, or that may hold a patient who is erased.

A file's row outlasts its bytes, so that the Upload page can say what became of it.
"""

import time
from collections.abc import Collection
from datetime import timedelta

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from db.models import PatientRow, RecordingRow, UploadFileRow, UploadRow, now
from har_studio.core.studio import Studio
from har_studio.services.uploads.parts import list_folders, parts_folder, remove_folders
from har_studio.services.uploads.queueing import delete_upload, files_of

#: An upload's bytes are kept for so long after anything last happened to it.
KEPT_FOR = timedelta(days=7)
_REMEMBERED_FOR = timedelta(days=90)
#: In `UploadRow.patients`, this stands for parts of the files that were given to nobody.
UNNAMED = ""


def sweep_uploads(studio: Studio) -> None:
    """Delete the bytes of uploads that have stood still, and much later the notes of that."""
    with studio.reading() as session:  # Most sweeps find nothing, and need not take the lock.
        is_due = any(_expired(session))
    if is_due:
        with studio.writing() as session:
            uploads, files, forgotten = _expired(session)
            uids = [file.uid for file in _give_up(session, uploads, files, "expiry")]
            session.execute(delete(UploadFileRow).where(UploadFileRow.id.in_(forgotten)))
        remove_folders(parts_folder(studio) / uid for uid in uids)
    remove_stray_parts(studio, KEPT_FOR)


def remove_stray_parts(studio: Studio, older_than: timedelta = timedelta(0)) -> None:
    """Delete the bytes that no row needs, as after a crash, a restore or an erasure."""
    limit = time.time() - older_than.total_seconds()
    old = [each for each in list_folders(parts_folder(studio)) if each.stat().st_mtime <= limit]
    if old:
        with studio.writing() as session:  # A folder is made just before its row is committed.
            needed = set(session.scalars(select(UploadFileRow.uid).filter_by(removed_by=None)))
        remove_folders(each for each in old if each.name not in needed)


def files_that_may_hold(session: Session, patient: PatientRow) -> int:
    """Count the waiting files that `erase_uploads` would delete."""
    uploads, loose = _may_hold(session, patient)
    files = [*loose, *(file for upload in uploads for file in files_of(session, upload))]
    return sum(not file.removed_by for file in files)


def erase_uploads(session: Session, patient: PatientRow) -> None:
    """Forget every upload, and its names, unless it is known to be only of other patients.

    `remove_stray_parts` then deletes the bytes.
    """
    for file in _give_up(session, *_may_hold(session, patient), "erasure"):
        file.name, file.checksum, file.end_checksum = "", 0, 0


def _may_hold(session: Session, patient: PatientRow) -> tuple[list[UploadRow], list[UploadFileRow]]:
    theirs = set(session.scalars(select(RecordingRow.id).filter_by(patient_id=patient.id)))
    uploads = [
        upload
        for upload in session.scalars(select(UploadRow))
        if not upload.patients
        or {UNNAMED, patient.code.casefold()} & set(map(str.casefold, upload.patients))
        or patient.id in upload.patients.values()
        or theirs & {result["recording_id"] for result in upload.results}
    ]
    return uploads, list(session.scalars(select(UploadFileRow).filter_by(upload_id=None)))


def _expired(session: Session) -> tuple[list[UploadRow], list[UploadFileRow], list[int]]:
    """Return the uploads and loose files to give up, and the ids of the files to forget."""
    file, limit = UploadFileRow, now() - KEPT_FOR
    in_use = select(file.id).where(file.upload_id == UploadRow.id, file.written_at >= limit)
    uploads = select(UploadRow).where(UploadRow.written_at < limit, ~in_use.exists())
    loose = select(file).filter_by(upload_id=None, removed_by=None).where(file.written_at < limit)
    forgotten = select(file.id).where(
        file.removed_by.is_not(None), file.written_at < now() - _REMEMBERED_FOR
    )
    scalars = session.scalars
    return list(scalars(uploads)), list(scalars(loose)), list(scalars(forgotten))


def _give_up(
    session: Session, uploads: Collection[UploadRow], loose: Collection[UploadFileRow], why: str
) -> list[UploadFileRow]:
    files = [*loose, *(file for upload in uploads for file in files_of(session, upload))]
    for upload in uploads:
        delete_upload(session, upload)
    for file in files:
        file.removed_by = file.removed_by or why
    return files
