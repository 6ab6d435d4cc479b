"""Listing, changing and deleting stored recordings."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Literal

from sqlalchemy import ColumnElement, and_, func, select
from sqlalchemy.orm import Session

from db.models import FindingRow, JobRow, PatientRow, RecordingRow, StreamRow
from har_engine.models.verdict import CHECKED_FROM_SHARE, NOT_JUDGED, Verdict, checked_share
from har_engine.notices import Notice
from har_engine.placements import Placement
from har_engine.recording import SENSORS, Sensor, TimeColumn
from har_engine.signal.screening.results import FAULT_CODE
from har_studio.core import audit
from har_studio.core.access import Action, visible_patients
from har_studio.core.codec import unpack
from har_studio.core.search import has_words
from har_studio.core.stored_notices import decode_notice, notice_from_json
from har_studio.core.studio import Studio, visible_recording
from har_studio.core.text import clean_name, clean_placement
from har_studio.services.analysis.model_choice import no_model_error
from har_studio.services.analysis.predictions import (
    ITS_ANALYSIS,
    queue_analysis,
    shown_prediction_id,
)
from har_studio.services.analysis.verdicts import stored_verdicts
from har_studio.services.annotation.base_change import show_model
from har_studio.services.annotation.effective_labels import (
    effective_approval,
    effective_checked_ms,
    effective_labels,
)
from har_studio.services.labels.catalogue import label_set
from har_studio.services.patients import patients
from har_studio.services.patients.study_details import set_visit
from har_studio.services.recordings.clinic_marks import short_tests
from har_studio.services.recordings.quality.findings import (
    Grade,
    all_findings,
    grade_of,
    warning_key,
)
from har_studio.services.recordings.starts import (
    future_notes,
    is_same_start,
    placed_start,
    set_start,
    start_of,
)
from har_studio.services.recordings.unlinking import leave_link, withdraw_combined
from har_studio.services.samples.links import Link, link_of, members, queue_combining
from har_studio.services.samples.quality import Finding, SignalQuality, stored_qualities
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
    reference labels, and `checked_share` is of the time that was worn and sound. `warnings` are
    those of reading and labelling. `findings` hold them too, beside what was measured.
    `status` is that of the default labels, and `job_status` that of the whole analysis.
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
    job_status: Status
    progress: float
    message: str
    job_id: int | None
    checked_ms: int
    approved: bool = False
    #: On the model's labels, if there are any.
    verdict: Verdict | None = None
    time_column: TimeColumn | None = None
    checked_share: float = 0.0
    wear_period_ms: tuple[int | None, int | None] = (None, None)
    #: None until this version has measured the recording.
    quality: SignalQuality | None = None
    #: The `warning_key` of each finding that someone found harmless.
    dismissed: frozenset[str] = frozenset()
    visit: str | None = None
    link: Link | None = None
    #: Whether it is short, and marked as a clinic test as a whole.
    is_test: bool = False

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        return all_findings(self.warnings, self.quality, self.verdict_on_figures, self.dismissed)

    @property
    def grade(self) -> Grade:
        return grade_of(self.findings, self.quality)

    @property
    def other_methods_due(self) -> bool:
        """Whether it has its default labels, while the other methods wait or run."""
        return self.status == "ready" and self.job_status in ("queued", "analysing")

    def is_dismissed(self, warning: Notice) -> bool:
        return warning_key(warning.code, warning.finding) in self.dismissed

    @property
    def verdict_on_figures(self) -> Verdict | None:
        """The verdict on the labels in force, of which a person may have checked some.

        A clinic test has none, since no model times it.
        """
        if self.is_test or self.verdict is None:
            return None
        return self.verdict.after_checking(self.checked_share)


def list_recordings(
    studio: Studio, search: str = "", limit: int = 100, offset: int = 0
) -> list[RecordingInfo]:
    """List the newest first. Each word of `search` is in the name, code, placement or visit."""
    with studio.reading() as session:
        return describe_recordings(session, search_condition(session, search), limit, offset)


def count_recordings(studio: Studio, search: str = "") -> int:
    with studio.reading() as session:
        matching = search_condition(session, search)
        count = select(func.count()).select_from(RecordingRow).where(matching)
        return session.scalars(count.join(PatientRow) if search.strip() else count).one()


def recordings_of_patients(session: Session, patient_ids: Collection[int]) -> list[RecordingInfo]:
    """Return all recordings of these patients, newest first."""
    return describe_recordings(session, RecordingRow.patient_id.in_(patient_ids))


def get_recording(studio: Studio, recording_id: int) -> RecordingInfo:
    with studio.reading() as session:
        visible_recording(session, recording_id)
        return describe_recordings(session, RecordingRow.id == recording_id)[0]


def update_recording(
    studio: Studio,
    recording_id: int,
    *,
    name: str,
    patient_code: str,
    placement: str,
    start_time: datetime | None,
    allow_similar: bool = False,
    visit: str | None = None,
) -> list[str]:
    """Change the details, and return notes on what follows from that.

    A start without an offset is in the zone that the recording was shown in before the change.
    A new placement is analysed afresh; a person's labels stay. An empty `visit` takes the
    recording out of its visit, and None leaves it there.
    """
    name, placement = clean_name(name), clean_placement(placement)
    with studio.writing(Action.EDIT_RECORDINGS) as session:
        row = visible_recording(session, recording_id)
        code = patients.clean_code(patient_code, simulated=row.simulated)
        if not allow_similar:
            patients.refuse_similar(session, code)
        patient = session.get_one(PatientRow, row.patient_id)
        start, notes = placed_start(row, start_time, patient.timezone), []
        if code != patient.code:
            set_start(row, start)
            notes = _move(session, row, patient, code)
        elif not is_same_start(start, start_of(row, patient.timezone)):
            # A bare clock time stays one, so that it follows a correction of the patient's zone.
            is_bare = row.start_offset_s is None and start_time and not start_time.tzinfo
            set_start(row, start_time if is_bare else start)
            if row.link:
                notes.append(
                    "The offset to its linked recordings stays as it is. Summaries place them all "
                    f"by the start of “{members(session, row)[0].name}”, if that has one."
                )
        audit.record(session, "changed recording", row.patient_id, row.id)
        row.name = name
        if visit is not None:
            set_visit(session, row, visit)
        if placement != row.placement:
            row.placement = placement
            withdraw_combined(session, row)
            queue_combining(session, row)
            show_model(session, row, None)
            queue_analysis(session, row)
    return notes + future_notes(start)


def _move(session: Session, row: RecordingRow, source: PatientRow, code: str) -> list[str]:
    """Give a recording to another patient. One who exists already keeps their zone, or none."""
    notes = ["It is no longer linked, and keeps its labels."] if leave_link(session, row) else []
    if (target := patients.find_patient(session, code)) is None:
        target = patients.add_patient(session, code, source.timezone)
        zone = f", with the time zone {source.timezone}" if source.timezone else ""
        notes.append(f"Patient {code} was added{zone}.")
    row.patient_id = target.id
    audit.record(session, "moved recording", source.id, row.id, f"to patient {target.id}")
    if target.timezone not in (None, source.timezone) and (start := start_of(row, target.timezone)):
        notes.append(
            f"It starts at {start:%Y-%m-%d %H:%M} in {target.timezone}, the zone of patient {code}."
        )
    if not patients.recording_count(session, source.id):
        notes.append(f"Patient {source.code} stays, with no recording.")
    return notes


def is_last_recording(studio: Studio, recording_id: int) -> bool:
    """Return whether the recording is its patient's only one."""
    with studio.reading() as session:
        patient_id = visible_recording(session, recording_id).patient_id
        return patients.recording_count(session, patient_id) == 1


def delete_recording(studio: Studio, recording_id: int) -> None:
    """Delete a recording with its samples, predictions and annotations.

    Its patient stays, except that the simulated one goes with the last of the demo.
    """
    with studio.writing(Action.DELETE) as session:
        row = visible_recording(session, recording_id)
        patient = session.get_one(PatientRow, row.patient_id)
        leave_link(session, row)
        audit.record(session, "deleted recording", patient.id, row.id)
        row.state, row.patient_id, row.fingerprint = "discarded", None, None
        if patient.simulated and not patients.recording_count(session, patient.id):
            session.delete(patient)
    purge(studio, recording_id)


def search_condition(session: Session, search: str) -> ColumnElement[bool]:
    text = RecordingRow.name + " " + PatientRow.code + " " + RecordingRow.placement
    text += " " + func.coalesce(RecordingRow.visit, "")
    return and_(
        RecordingRow.state == "visible",
        visible_patients(session, RecordingRow.patient_id),
        has_words(session, text, search),
    )


def describe_recordings(
    session: Session,
    condition: ColumnElement[bool],
    limit: int | None = None,
    offset: int = 0,
    *,
    reads_labels: bool = True,
) -> list[RecordingInfo]:
    """Describe recordings, newest first.

    Without `reads_labels`, checked non-wear adds to the checked share, which is then an estimate.
    """
    found = session.execute(
        select(RecordingRow, PatientRow, JobRow, effective_checked_ms(session))
        .add_columns(effective_approval(session), shown_prediction_id())
        .join_from(RecordingRow, PatientRow)
        .outerjoin(JobRow, ITS_ANALYSIS)
        .where(condition)
        .order_by(RecordingRow.id.desc())
        .limit(limit)
        .offset(offset)
    ).all()
    ids = [row.id for row, *_ in found]
    streams = select(StreamRow.recording_id, StreamRow.channel, StreamRow.rate_hz)
    rates_hz, recorded_ms = {}, {}
    for recording_id, channel, rate_hz, samples in session.execute(
        streams.add_columns(StreamRow.samples).where(
            StreamRow.recording_id.in_(ids), StreamRow.channel.in_(SENSORS)
        )
    ):
        rates_hz[recording_id, channel] = rate_hz
        recorded_ms[recording_id, channel] = round(1000 * samples / rate_hz)
    notes: defaultdict[tuple[int, int | None], list[Notice]] = defaultdict(list)
    noted = select(FindingRow).where(FindingRow.recording_id.in_(ids), FindingRow.kind == "noted")
    for note in session.scalars(noted.order_by(FindingRow.id)):
        notes[note.recording_id, note.model_id].append(decode_notice(unpack(note.data)))
    verdicts, qualities = stored_verdicts(session, ids), stored_qualities(session, ids)
    tests = short_tests(session, ids)

    def share(recording_id: int, checked_ms: int) -> float:
        quality = qualities.get(recording_id)
        worn_ms = quality.worn_ms if quality else recorded_ms[recording_id, "acc"]
        estimate = min(checked_ms / max(worn_ms, 1), 1.0)
        excludes = quality and quality.non_wear_ms + quality.fault_ms
        # Non-wear that a person marked must not make the verdict give way to their checking.
        if checked_ms and reads_labels and (excludes or estimate >= CHECKED_FROM_SHARE):
            return checked_share(effective_labels(session, recording_id).track, label_set(session))
        return estimate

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
            warnings=(*_read_warnings(row, qualities.get(row.id)), *notes[row.id, row.model_id]),
            status="ready" if job and job.labelled else _job_status(job),
            job_status=_job_status(job),
            progress=job.progress if job else 0.0,
            message=job.message if job else str(no_model_error(row.placement)),
            job_id=job.id if job else None,
            checked_ms=checked_ms,
            approved=approval_id is not None,
            verdict=verdicts.get((row.id, row.model_id), NOT_JUDGED) if prediction_id else None,
            checked_share=share(row.id, checked_ms),
            wear_period_ms=(row.wear_start_ms, row.wear_end_ms),
            quality=qualities.get(row.id),
            dismissed=frozenset(row.dismissed),
            link=link_of(row),
            visit=row.visit,
            is_test=row.id in tests,
            time_column=TimeColumn(*row.time_column) if row.time_column else None,
        )
        for row, patient, job, checked_ms, approval_id, prediction_id in found
    ]


def _job_status(job: JobRow | None) -> Status:
    return _STATUS_OF_JOB[job.state] if job else "no_model"


def _read_warnings(row: RecordingRow, quality: SignalQuality | None) -> list[Notice]:
    """Return the warnings of reading, with the faults that an earlier reader did not find."""
    warnings = list(map(notice_from_json, row.warnings))
    if quality and all(each.code != FAULT_CODE for each in warnings):
        warnings += (Notice(*each[:2]) for each in quality.findings if each.code == FAULT_CODE)
    return warnings
