"""A user's uploads that are not stored yet, and asking for them to be read whole or stored."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from db.models import JobRow, PatientRow, UploadFileRow, UploadRow, now
from har_engine.reading import ReadOptions
from har_studio.core.access import Action, actor_of
from har_studio.core.studio import Studio
from har_studio.services.patients.patients import clean_code, find_patient
from har_studio.services.uploads.cleanup import UNNAMED
from har_studio.services.uploads.grouping import Group
from har_studio.services.uploads.parts import UploadFile, describe_file, parts_folder
from har_studio.services.uploads.plans import StoreRequest
from har_studio.services.uploads.queueing import delete_upload, files_of, queue_if_arrived
from har_studio.services.uploads.serialization import decode, encode
from har_studio.services.uploads.transfers import UnknownFile

_FAILED = ("failed", "cancelled")


@dataclass(frozen=True)
class Result:
    """A recording that was stored from an upload, or from its `part`."""

    recording_id: int
    name: str
    patient_code: str
    part: str | None
    already_stored: bool
    notes: Sequence[str]
    #: Those of the whole file that its card did not show.
    warnings: Sequence[str]


@dataclass(frozen=True)
class Upload:
    """Files that a job was asked to store, or to read whole with the options in `to_preview`.

    `held_because` says why they were not stored as asked, and `failure` why they were not read.
    There is no `progress` until the job runs.
    """

    id: int
    group: Group
    label_files: tuple[UploadFile, ...]
    job_id: int | None
    is_storing: bool
    to_preview: tuple[ReadOptions, ...]
    held_because: str | None
    failure: str | None
    progress: float | None
    patient_codes: tuple[str, ...]
    results: tuple[Result, ...]

    @property
    def files(self) -> tuple[UploadFile, ...]:
        return (*self.group.files, *self.label_files)

    @property
    def is_busy(self) -> bool:
        return self.is_storing or bool(self.to_preview and not self.failure)


@dataclass(frozen=True)
class Waiting:
    """All of a user's files, by id, and the uploads that some of them are in."""

    files: tuple[UploadFile, ...]
    uploads: tuple[Upload, ...]

    @property
    def loose_files(self) -> list[UploadFile]:
        taken = {file.id for each in self.uploads for file in each.files}
        return [file for file in self.files if file.id not in taken]


def list_waiting(studio: Studio) -> Waiting:
    root, user_id = parts_folder(studio), studio.user_id
    with studio.reading(Action.UPLOAD) as session:
        own = select(UploadFileRow).filter_by(user_id=user_id).order_by(UploadFileRow.id)
        files = {row: describe_file(root, row) for row in session.scalars(own)}
        uploads = select(UploadRow, JobRow).outerjoin(JobRow).where(UploadRow.user_id == user_id)
        described = [
            _describe(row, job, files)
            for row, job in session.execute(uploads.order_by(UploadRow.id))
        ]
    return Waiting(tuple(files.values()), tuple(described))


def count_held(studio: Studio) -> int:
    """Count the user's uploads that were not stored as asked."""
    has_failed = JobRow.state.in_(_FAILED)
    held = select(func.count()).select_from(UploadRow).outerjoin(JobRow)
    held = held.where(UploadRow.held_because.is_not(None) | has_failed)
    with studio.reading(Action.UPLOAD) as session:
        return session.scalars(held.where(UploadRow.user_id == studio.user_id)).one()


def ask_to_preview(studio: Studio, group: Group, options: Sequence[ReadOptions]) -> None:
    """Have a job read the files whole with each set of options, once they have arrived."""
    with studio.writing(Action.UPLOAD) as session:
        upload = _upload_of(session, group, filter(None, [group.label_file]))
        found = _describe(upload, session.get(JobRow, upload.job_id or 0), {})
        if not found.is_storing:
            upload.held_because = found.held_because
            upload.to_preview = [asdict(each) for each in options]
            queue_if_arrived(session, upload)


def ask_to_store(
    studio: Studio, group: Group, request: StoreRequest, label_files: Collection[UploadFile] = ()
) -> int | None:
    """Have a job store the files once they have arrived. Return its id if they have."""
    with studio.writing(Action.UPLOAD) as session:
        upload = _upload_of(session, group, label_files)
        codes = [clean_code(plan.patient_code) for plan in request.plans]
        named = {code: getattr(find_patient(session, code), "id", None) for code in codes}
        upload.patients = named | ({UNNAMED: None} if request.keeps_files else {})
        upload.request, upload.held_because, upload.to_preview = encode(request), None, []
        queue_if_arrived(session, upload)
        return upload.job_id


def get_request(studio: Studio, upload_id: int) -> StoreRequest | None:
    """Return what the user asked for last, with the codes that its patients have now."""
    with studio.reading(Action.UPLOAD) as session:
        upload = _own_upload(session, upload_id)
        return request_of(session, upload) if upload else None


def request_of(session: Session, upload: UploadRow) -> StoreRequest | None:
    if upload.request is None:
        return None
    request, plans = decode(StoreRequest, upload.request), []
    for plan in request.plans:
        patient = session.get(PatientRow, upload.patients.get(plan.patient_code) or 0)
        plans.append(replace(plan, patient_code=patient.code) if patient else plan)
    return replace(request, plans=tuple(plans))


def cancel_upload(studio: Studio, upload_id: int) -> None:
    """Take back what was asked. The files stay, and so does any recording that is stored."""
    with studio.writing(Action.UPLOAD) as session:
        upload = _own_upload(session, upload_id)
        if upload and files_of(session, upload):
            delete_upload(session, upload)


def take_results(studio: Studio) -> list[Result]:
    """Return what came of the user's finished uploads, and forget them."""
    with studio.writing(Action.UPLOAD) as session:
        own = select(UploadRow).filter_by(user_id=studio.user_id).order_by(UploadRow.id)
        finished = [each for each in session.scalars(own).all() if not files_of(session, each)]
        results = [Result(**result) for upload in finished for result in upload.results]
        for upload in finished:
            delete_upload(session, upload)
    return results


def _own_upload(session: Session, upload_id: int) -> UploadRow | None:
    upload = session.get(UploadRow, upload_id)
    return upload if upload and upload.user_id == actor_of(session).user_id else None


def _upload_of(session: Session, group: Group, label_files: Iterable[UploadFile]) -> UploadRow:
    """Return the upload of a group's files, which is added if they are in none."""
    user_id, labels = actor_of(session).user_id, {file.id for file in label_files}
    ids = {file.id for file in group.files} | labels
    own = select(UploadFileRow).filter_by(user_id=user_id, removed_by=None)
    rows = session.scalars(own.where(UploadFileRow.id.in_(ids))).all()
    if len(rows) < len(ids) or len(found := {row.upload_id for row in rows} - {None}) > 1:
        raise UnknownFile
    if found:
        upload = session.get_one(UploadRow, found.pop())
    else:
        session.add(upload := UploadRow(user_id=user_id, format_name=group.format))
        session.flush()
    for row in rows:
        row.upload_id, row.is_label_file = upload.id, row.id in labels
    upload.written_at = now()
    return upload


def _describe(
    row: UploadRow, job: JobRow | None, files: Mapping[UploadFileRow, UploadFile]
) -> Upload:
    own = {file: each.is_label_file for each, file in files.items() if each.upload_id == row.id}
    failure = job.message if job and job.state in _FAILED else None
    is_asked = bool(row.patients) and not row.to_preview and row.held_because is None
    return Upload(
        row.id,
        Group(tuple(file for file in own if not own[file]), format=row.format_name),
        tuple(file for file in own if own[file]),
        row.job_id,
        is_storing=is_asked and not failure,
        to_preview=tuple(ReadOptions(**options) for options in row.to_preview),
        held_because=failure if is_asked else row.held_because,
        failure=failure if row.to_preview else None,
        progress=job.progress if job and job.state == "running" else None,
        patient_codes=tuple(code for code in row.patients if code != UNNAMED),
        results=tuple(Result(**result) for result in row.results),
    )
