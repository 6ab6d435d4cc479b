"""The job that reads an upload whole, to store it or to preview it.

It stores only what the user was shown. Where the whole files raise something new, it keeps their
preview and holds the upload, whose card then asks.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, replace

from sqlalchemy import select
from sqlalchemy.orm import Session

from db.models import UploadRow, now
from db.queue import held_job
from har_engine.errors import Ambiguous, InputError
from har_engine.reading import ReadOptions
from har_engine.recording import Recording
from har_studio.core.disk import StorageError
from har_studio.core.studio import Studio
from har_studio.services.annotation.label_import import preview_names, renamed
from har_studio.services.jobs.lease import Lease, LeaseLostError
from har_studio.services.labels.catalogue import get_label_set
from har_studio.services.patients.study_details import StudyDetails
from har_studio.services.recordings.importing import Imported, ImportObserver, import_recording
from har_studio.services.uploads.parts import remove_folders, under_their_names
from har_studio.services.uploads.plans import (
    Plan,
    StoreRequest,
    are_placed_alike,
    reasons_to_ask,
    unseen_warnings,
)
from har_studio.services.uploads.previews import Preview, Reading, read_whole, save_preview
from har_studio.services.uploads.queueing import discard_staged, files_of
from har_studio.services.uploads.serialization import decode, encode
from har_studio.services.uploads.waiting import Result, Upload, list_waiting, request_of

#: Reading reports no progress, and takes about this share of the time.
_READING_SHARE = 0.5
_PARTS_LEFT = "Some of its parts were left out. Store them too, or remove the file."


class _HeldError(Exception):
    """A recording cannot be stored until its user has seen what the message says."""


def store_upload(lease: Lease) -> None:
    with _upload_row(lease) as (session, row):
        discard_staged(session, row)  # An earlier attempt may have been killed.
        studio, upload_id = lease.studio.acting_as(row.user_id), row.id
        request = request_of(session, row)
    upload = next((each for each in list_waiting(studio).uploads if each.id == upload_id), None)
    if upload is None or not upload.files:
        return
    if any(file.lost for file in upload.files):
        raise InputError(
            "The server that ran this job does not have the uploaded files.",
            "Drop them again. Several servers must share one HAR_STUDIO_HOME.",
        )
    if upload.to_preview:
        for options in upload.to_preview:
            _preview(studio, upload, options)
            lease.report(0)
        with _upload_row(lease) as (_, row):
            row.to_preview = []
    elif request and upload.is_storing:
        _store_all(lease, studio, upload, request)


@contextmanager
def _upload_row(lease: Lease) -> Iterator[tuple[Session, UploadRow]]:
    with lease.writing() as session:
        yield session, _leased_row(session, lease)


def _leased_row(session: Session, lease: Lease) -> UploadRow:
    row = session.scalar(select(UploadRow).filter_by(job_id=lease.held.job_id))
    if row is None or held_job(session, lease.held) is None:
        raise LeaseLostError
    row.written_at = now()
    return row


def _preview(studio: Studio, upload: Upload, options: ReadOptions) -> None:
    code = next(iter(upload.patient_codes), None)
    with suppress(_HeldError):
        found = Preview.of(*_read(studio, upload, options, code))
        save_preview(upload.group.files, options, found)


def _read(
    studio: Studio, upload: Upload, options: ReadOptions, code: str | None
) -> tuple[Recording, Reading]:
    """Read the whole files. A question or a refusal is kept for the card."""
    try:
        return read_whole(studio, upload.group.files, options, code)
    except StorageError:
        raise
    except InputError as error:
        save_preview(upload.group.files, options, error)
        what = "raises a question" if isinstance(error, Ambiguous) else "cannot be read as it is"
        raise _HeldError(f"The whole file {what}.") from error


def _store_all(lease: Lease, studio: Studio, upload: Upload, request: StoreRequest) -> None:
    reasons, count = [], len(request.plans)
    for done, plan in enumerate(request.plans):
        try:
            _Storing(lease, studio, upload, plan, (done / count, 1 / count)).run(request.study)
        except _HeldError as reason:
            reasons.append(str(reason))
    if reasons or request.keeps_files:
        with _upload_row(lease) as (_, row):
            row.held_because = " ".join(dict.fromkeys(reasons)) or _PARTS_LEFT
    else:
        remove_folders(file.folder for file in upload.files)


@dataclass
class _Storing(ImportObserver):
    """Stores one recording. `share` is the start and size of its part of the job's progress."""

    lease: Lease
    studio: Studio
    upload: Upload
    plan: Plan
    share: tuple[float, float]
    _name: str = ""
    _warnings: Sequence[str] = ()

    def run(self, study: StudyDetails) -> None:
        plan, labels = self.plan, self.plan.labels
        recording, reading = _read(self.studio, self.upload, plan.options, plan.patient_code)
        self._report(0)
        if reasons := list(self._reasons_to_ask(recording, reading)):
            save_preview(self.upload.group.files, plan.options, Preview.of(recording, reading))
            raise _HeldError(" ".join(reasons))
        if recording.labels and plan.names:
            recording = replace(recording, labels=renamed(recording.labels, plan.names))
        self._name = self.upload.group.name_at(reading.start_time)
        self._warnings = unseen_warnings(plan, reading)
        if plan.part is not None:  # It has a patient of its own, so it shares no group.
            self._name += f" ({plan.part})"
            study = StudyDetails(study.visit, test=study.test)
        import_recording(
            self.studio,
            recording,
            name=self._name,
            patient_code=plan.patient_code,
            placement=plan.placement,
            labels=labels.activity if labels else None,
            tiers=labels.tiers if labels else None,
            timezone=plan.options.timezone,
            again=plan.again,
            study=study,
            progress=self._report,
            observer=self,
        )

    def staged(self, session: Session, recording_id: int) -> None:
        _leased_row(session, self.lease).staged_id = recording_id

    def stored(self, session: Session, imported: Imported) -> None:
        """Strike the recording off the request, so that no later attempt stores it again."""
        row, code, part = _leased_row(session, self.lease), self.plan.patient_code, self.plan.part
        told = imported.already_stored, imported.notes, self._warnings
        result = Result(imported.id, self._name, code, part, *told)
        row.results = [*row.results, asdict(result)]
        request = decode(StoreRequest, row.request or b"")
        left = tuple(plan for plan in request.plans if plan.part != part)
        row.request = encode(replace(request, plans=left))
        if not (left or request.keeps_files):
            row.request = None
            for file in files_of(session, row):
                session.delete(file)

    def _report(self, stored_share: float) -> None:
        self.studio.database.give_way()  # This is between two transactions of samples.
        done = _READING_SHARE + (1 - _READING_SHARE) * stored_share
        self.lease.report(self.share[0] + self.share[1] * done)

    def _reasons_to_ask(self, recording: Recording, whole: Reading) -> Iterator[str]:
        plan, known = self.plan, get_label_set(self.studio)
        names = preview_names(self.studio, recording.labels) if recording.labels else {}
        yield from reasons_to_ask(plan, whole, [old for old in names if names[old] not in known])
        if plan.labels and plan.seen and not plan.seen.is_whole and not self._labels_fit(whole):
            yield "Its label file falls differently on the whole recording."

    def _labels_fit(self, whole: Reading) -> bool:
        plan, title = self.plan, self.upload.group.title
        assert plan.labels
        assert plan.seen
        files = [file for file in self.upload.label_files if file.file_id == plan.labels.file_id]
        with under_their_names(files) as path, suppress(InputError):
            given = path, plan.options.encoding, plan.labels.offset_s
            return are_placed_alike(
                *(each.facts(title).read_labels(*given) for each in (plan.seen, whole))
            )
        return False
