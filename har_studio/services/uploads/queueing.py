"""Starting and stopping the job that reads an upload whole, and stores it."""

from sqlalchemy import delete, select, update
from sqlalchemy.orm import Session

from db.models import JobRow, RecordingRow, UploadFileRow, UploadRow

UPLOADING = "upload"


def files_of(session: Session, upload: UploadRow) -> list[UploadFileRow]:
    own = select(UploadFileRow).filter_by(upload_id=upload.id).order_by(UploadFileRow.id)
    return list(session.scalars(own))


def queue_if_arrived(session: Session, upload: UploadRow) -> None:
    """Replace the upload's job. There is none until all of its bytes are here."""
    stop_job(session, upload)
    files = files_of(session, upload)
    if all(file.received == file.size for file in files):
        job = JobRow(kind=UPLOADING, request={"bytes": sum(file.size for file in files)})
        session.add(job)
        session.flush()
        upload.job_id = job.id


def stop_job(session: Session, upload: UploadRow) -> None:
    """Take the lease from the upload's job, and give up the samples that it has written."""
    job_id, upload.job_id = upload.job_id, None
    session.flush()
    session.execute(delete(JobRow).filter_by(id=job_id))
    discard_staged(session, upload)


def discard_staged(session: Session, upload: UploadRow) -> None:
    staged = update(RecordingRow).filter_by(id=upload.staged_id, state="importing")
    session.execute(staged.values(state="discarded"))
    upload.staged_id = None


def delete_upload(session: Session, upload: UploadRow) -> None:
    """Forget what was asked of some files. They stay, as if they had just been dropped."""
    stop_job(session, upload)
    for file in files_of(session, upload):
        file.upload_id, file.is_label_file = None, False
    session.flush()
    session.delete(upload)
