"""Importing one file of a batch. It is idempotent, so any process can retry it at any point."""

import hashlib
import json
import logging
import os
from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from db.models import ImportedFileRow, MovementRow, PatientRow, RecordingRow
from har_engine.errors import InputError
from har_engine.reading import read_recording
from har_engine.recording import Recording
from har_studio.core import audit
from har_studio.core.access import Action, require
from har_studio.core.studio import Studio, visible_recording
from har_studio.services.analysis.model_choice import has_model
from har_studio.services.batch_import.file_import import FileDetails, store_file, wait_for_analysis
from har_studio.services.patients.study_details import apply_details
from har_studio.services.recordings.clinic_marks import apply_test
from har_studio.services.recordings.recordings import get_recording

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Entry:
    """A file to import. Its paths are absolute, since another machine may read them."""

    path: Path
    details: FileDetails


@dataclass
class Outcome:
    """The result for one file. `id` is None if nothing was stored; `skipped` if all was done."""

    id: int | None = None
    status: str = "refused"
    already_stored: bool = False
    skipped: bool = False
    error: str | InputError = ""
    warnings: list[str] = field(default_factory=list)
    verdict: str = ""


def import_entry(
    studio: Studio, entry: Entry, progress: Callable[[float], None] = lambda _: None
) -> Outcome:
    """Import and analyse one file. Errors go into the outcome, so that the batch continues."""
    require(studio, Action.UPLOAD)
    outcome = Outcome()
    try:
        stamp, fresh = _stamp(entry), None
        if (recording_id := _stored_under(studio, stamp)) is None:
            recording_id, fresh = _store(studio, entry, stamp, outcome, lambda at: progress(at / 4))
        else:
            outcome.already_stored = True
            changed = _update_details(studio, recording_id, entry, stamp, outcome)
            if status := _status_if_done(studio, recording_id):
                return replace(outcome, id=recording_id, status=status, skipped=not changed)
        outcome.id, outcome.status = recording_id, "failed"
        info = wait_for_analysis(studio, recording_id, lambda at: progress((1 + 3 * at) / 4), fresh)
        outcome.status = info.job_status
        outcome.warnings += info.warnings
        if verdict := info.verdict_on_figures:
            outcome.verdict = verdict.text
        if info.status == "no_model":
            outcome.warnings.append(info.message)
        elif info.job_status != "ready":
            outcome.error = f"It is stored, but not analysed. {info.message}"
    except InputError as error:
        outcome.error = error.with_traceback(None)  # Its frames would keep the samples in memory.
    except Exception as error:
        _log.exception("An import failed")
        cause = f"The import stopped with an unexpected {type(error).__name__}."
        outcome.error = f"{cause} Try again; if it recurs, report it with the log."
    return outcome


def _store(
    studio: Studio, entry: Entry, stamp: str, outcome: Outcome, progress: Callable[[float], None]
) -> tuple[int, Recording | None]:
    """Return the recording's id, and its samples unless they were stored before."""
    details = entry.details
    name = entry.path.name + (f" ({details.reading.part})" if details.reading.part else "")
    recording = read_recording(entry.path, details.reading)
    stored = store_file(studio, recording, name, details, outcome.warnings.append, progress)
    outcome.already_stored = stored.already_stored
    outcome.warnings += stored.notes
    info = get_recording(studio, stored.id)
    # A row that disagrees with what is stored is not marked done, so every run warns of it.
    if (info.patient_code, info.placement) == (details.patient_code, details.placement):
        with studio.writing() as session:
            visible_recording(session, stored.id)
            _mark_done(session, stored.id, entry, stamp)
    return stored.id, None if stored.already_stored else recording


def _update_details(
    studio: Studio, recording_id: int, entry: Entry, stamp: str, outcome: Outcome
) -> bool:
    """Apply a stored row's visit, group and attributes if they changed, without reading its files.

    A row that is as it was must not undo what someone has changed in the app since.
    """
    if not entry.details.study or _stored_under(studio, _with_details(stamp, entry)):
        return False
    with studio.writing(Action.UPLOAD) as session:
        row = visible_recording(session, recording_id)
        patient = session.get_one(PatientRow, row.patient_id)
        if patient.code != entry.details.patient_code:
            outcome.warnings.append(
                f"It now belongs to patient {patient.code}, so the row's visit, group and "
                "attributes are left out."
            )
            return False
        outcome.warnings += apply_details(session, patient, row, entry.details.study)
        outcome.warnings += apply_test(session, row, entry.details.study.test)
        audit.record(session, "imported recording again", patient.id, row.id)
        _mark_done(session, recording_id, entry, stamp)
    return True


def _mark_done(session: Session, recording_id: int, entry: Entry, stamp: str) -> None:
    earlier = delete(ImportedFileRow).filter_by(recording_id=recording_id)
    session.execute(earlier.where(ImportedFileRow.stamp.startswith(stamp)))
    for each in {stamp, _with_details(stamp, entry)}:
        session.merge(ImportedFileRow(stamp=each, recording_id=recording_id))


def _with_details(stamp: str, entry: Entry) -> str:
    study = entry.details.study
    return stamp + _digest(asdict(study)) if study else stamp


def _stored_under(studio: Studio, stamp: str) -> int | None:
    found = select(ImportedFileRow.recording_id).filter_by(stamp=stamp).join(RecordingRow)
    with studio.reading() as session:
        return session.scalar(found.where(RecordingRow.state == "visible"))


def _status_if_done(studio: Studio, recording_id: int) -> str | None:
    """Return the status if no work is left. Without a model, measuring is the last step."""
    status = get_recording(studio, recording_id).job_status
    if status == "no_model":
        with studio.reading() as session:
            recording = visible_recording(session, recording_id)
            movement = session.get(MovementRow, recording_id)
            if movement is not None and not has_model(session, recording):
                return status
    return status if status == "ready" else None


def _stamp(entry: Entry) -> str:
    """Return a hash of the entry's options and of its files' sizes and modification times."""
    details, files = entry.details, [entry.path]
    if entry.path.is_dir():
        files = sorted(Path(at, name) for at, _, names in os.walk(entry.path) for name in names)
    files += filter(None, [details.labels.file])
    # Only what is set counts, so that an option which a later version adds changes no stamp.
    options = {k: v for k, v in (asdict(details.reading) | asdict(details.labels)).items() if v}
    if details.labels.label_offset == 0:
        options["label_offset"] = 0
    options |= {"wear": asdict(details.wear)} if details.wear else {}
    facts = [
        entry.path,
        details.patient_code,
        details.placement,
        options,
        list(map(_file_stat, files)),
    ]
    return _digest(facts)


def _digest(facts: object) -> str:
    return hashlib.sha256(json.dumps(facts, default=str, sort_keys=True).encode()).hexdigest()


def _file_stat(file: Path) -> tuple[Path, int, int] | None:
    try:
        status = file.stat()
    except OSError:  # Reading it will say what is wrong.
        return None
    return file, status.st_size, status.st_mtime_ns
