"""Listing, changing and deleting stored recordings."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from typing import Literal
from zoneinfo import ZoneInfo

from sqlalchemy import ColumnElement, and_, func, select
from sqlalchemy.orm import Session

from db.models import FindingRow, JobRow, PatientRow, RecordingRow, StreamRow
from har_engine.notices import Notice
from har_engine.placements import Placement
from har_engine.recording import SENSORS, Sensor
from har_studio.core import audit
from har_studio.core.access import Action, visible_patients
from har_studio.core.codec import unpack
from har_studio.core.stored_notices import decode_notice, notice_from_json
from har_studio.core.studio import Studio, visible_recording
from har_studio.core.text import clean_name, clean_placement
from har_studio.services.analysis.model_choice import no_model_error
from har_studio.services.analysis.predictions import ITS_ANALYSIS, queue_analysis
from har_studio.services.annotation.effective_labels import effective_approval, effective_checked_ms
from har_studio.services.patients import patients
from har_studio.services.samples.staging import purge

Status = Literal["queued", "analysing", "ready", "failed", "cancelled", "no_model"]

_STATUS_OF_JOB: dict[str, Status] = {
    "queued": "queued",
    "running": "analysing",
    "done": "ready",
    "failed": "failed",
    "cancelled": "cancelled",
}


@dataclass(frozen=True)
class RecordingInfo:
    """A stored recording.

    `start_time` is in the patient's time zone, if they have one. `checked_ms` is the time that has
    reference labels.
    """

    id: int
    name: str
    patient_code: str
    placement: Placement
    start_time: datetime | None
    timezone: str | None
    duration_ms: int
    rate_hz: float
    sensors: tuple[Sensor, ...]
    has_gravity: bool
    simulated: bool
    warnings: tuple[Notice, ...]
    status: Status
    progress: float
    message: str
    job_id: int | None
    checked_ms: int
    approved: bool = False


def list_recordings(
    studio: Studio, search: str = "", limit: int = 100, offset: int = 0
) -> list[RecordingInfo]:
    """List the newest first. Each word of `search` must be in the name, code or placement."""
    with studio.reading() as session:
        return _describe(session, search_condition(session, search), limit, offset)


def count_recordings(studio: Studio, search: str = "") -> int:
    with studio.reading() as session:
        matching = search_condition(session, search)
        count = select(func.count()).select_from(RecordingRow).where(matching)
        return session.scalars(count.join(PatientRow) if search.strip() else count).one()


def recordings_of_patients(session: Session, patient_ids: Collection[int]) -> list[RecordingInfo]:
    """Return all recordings of these patients, newest first."""
    return _describe(session, RecordingRow.patient_id.in_(patient_ids), None, 0)


def get_recording(studio: Studio, recording_id: int) -> RecordingInfo:
    with studio.reading() as session:
        visible_recording(session, recording_id)
        return _describe(session, RecordingRow.id == recording_id, 1, 0)[0]


def update_recording(
    studio: Studio,
    recording_id: int,
    *,
    name: str,
    patient_code: str,
    placement: str,
    start_time: datetime | None,
) -> None:
    """Change the details. A new placement is analysed afresh; a person's labels stay."""
    name, placement = clean_name(name), clean_placement(placement)
    with studio.writing(Action.EDIT_RECORDINGS) as session:
        row = visible_recording(session, recording_id)
        code = patients.clean_code(patient_code, simulated=row.simulated)
        before = session.get_one(PatientRow, row.patient_id)
        after = patients.ensure_patient(session, code, before.timezone)
        row.patient_id = after.id
        patients.check_nothing_is_lost(session, before, after)
        audit.record(session, "changed recording", row.patient_id, row.id)
        if row.patient_id != before.id:
            detail = f"to patient {row.patient_id}"
            audit.record(session, "moved recording", before.id, row.id, detail)
        patients.drop_patient_if_empty(session, before.id)
        row.name = name
        set_start(row, start_time)
        if placement != row.placement:
            row.placement, row.model_id = placement, None
            queue_analysis(session, row)


def delete_recording(studio: Studio, recording_id: int) -> None:
    """Delete a recording with its samples, predictions and annotations."""
    with studio.writing(Action.DELETE) as session:
        row = visible_recording(session, recording_id)
        patient_id = row.patient_id
        audit.record(session, "deleted recording", patient_id, row.id)
        row.state, row.patient_id, row.fingerprint = "discarded", None, None
        patients.drop_patient_if_empty(session, patient_id)
    purge(studio, recording_id)


def set_start(row: RecordingRow, start_time: datetime | None) -> None:
    offset = start_time.utcoffset() if start_time else None
    row.start_clock = start_time.replace(tzinfo=None) if start_time else None
    row.start_offset_s = None if offset is None else round(offset.total_seconds())


def start_of(row: RecordingRow, zone_name: str | None) -> datetime | None:
    if row.start_clock is None:
        return None
    zone = ZoneInfo(zone_name) if zone_name else None
    if row.start_offset_s is None:
        return row.start_clock.replace(tzinfo=zone)
    start = row.start_clock.replace(tzinfo=timezone(timedelta(seconds=row.start_offset_s)))
    return start.astimezone(zone) if zone else start


def search_condition(session: Session, search: str) -> ColumnElement[bool]:
    text = RecordingRow.name + " " + PatientRow.code + " " + RecordingRow.placement
    # SQLite's LIKE ignores case as it is, and folding it first would only cost time.
    holds = text.contains if session.get_bind().dialect.name == "sqlite" else text.icontains
    words = (holds(word, autoescape=True) for word in search.split()[:20])
    return and_(
        RecordingRow.state == "visible", visible_patients(session, RecordingRow.patient_id), *words
    )


def _describe(
    session: Session, condition: ColumnElement[bool], limit: int | None, offset: int
) -> list[RecordingInfo]:
    found = session.execute(
        select(RecordingRow, PatientRow, JobRow, effective_checked_ms(session))
        .add_columns(effective_approval(session))
        .join_from(RecordingRow, PatientRow)
        .outerjoin(JobRow, ITS_ANALYSIS)
        .where(condition)
        .order_by(RecordingRow.id.desc())
        .limit(limit)
        .offset(offset)
    ).all()
    ids = [row.id for row, *_ in found]
    streams = select(StreamRow.recording_id, StreamRow.channel, StreamRow.rate_hz)
    rates_hz = {
        (recording_id, channel): rate_hz
        for recording_id, channel, rate_hz in session.execute(
            streams.where(StreamRow.recording_id.in_(ids), StreamRow.channel.in_(SENSORS))
        )
    }
    notes: defaultdict[tuple[int, int | None], list[Notice]] = defaultdict(list)
    noted = select(FindingRow).where(FindingRow.recording_id.in_(ids), FindingRow.kind == "noted")
    for note in session.scalars(noted.order_by(FindingRow.id)):
        notes[note.recording_id, note.model_id].append(decode_notice(unpack(note.data)))
    return [
        RecordingInfo(
            id=row.id,
            name=row.name,
            patient_code=patient.code,
            placement=clean_placement(row.placement),
            start_time=start_of(row, patient.timezone),
            timezone=patient.timezone,
            duration_ms=row.duration_ms,
            rate_hz=rates_hz[row.id, "acc"],
            sensors=tuple(sensor for sensor in SENSORS if (row.id, sensor) in rates_hz),
            has_gravity=row.has_gravity,
            simulated=row.simulated,
            warnings=(*map(notice_from_json, row.warnings), *notes[row.id, row.model_id]),
            status=_STATUS_OF_JOB[job.state] if job else "no_model",
            progress=job.progress if job else 0.0,
            message=job.message if job else str(no_model_error(row.placement)),
            job_id=job.id if job else None,
            checked_ms=checked_ms,
            approved=approval_id is not None,
        )
        for row, patient, job, checked_ms, approval_id in found
    ]
