"""Storing a recording: all of it becomes visible at once, or none of it does."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

from sqlalchemy import select
from sqlalchemy.exc import DBAPIError
from sqlalchemy.orm import Session

from db.models import PatientRow, RecordingRow
from har_engine.errors import InputError
from har_engine.reading.common.notes import about_the_signal
from har_engine.reading.common.options import ReadOptions, given_zone
from har_engine.recording import Recording, duration_ms, unloaded
from har_engine.segments import Track
from har_engine.signal.fingerprint import fingerprint
from har_engine.signal.std_trend import std_trend
from har_engine.utils.concurrency import run_both
from har_engine.utils.formatting import counted
from har_studio.core import audit
from har_studio.core.access import Action, actor_of, require
from har_studio.core.stored_notices import notice_to_json
from har_studio.core.studio import Studio, visible_recording
from har_studio.core.text import clean_name, clean_placement
from har_studio.services.analysis.predictions import Methods, queue_analysis
from har_studio.services.annotation.label_import import add_to_stored, adopt_labels
from har_studio.services.annotation.labelling import add_supplied
from har_studio.services.annotation.tiers.tier_import import import_tiers
from har_studio.services.labels.catalogue import clean_label
from har_studio.services.patients import patients
from har_studio.services.patients.study_details import NO_DETAILS, StudyDetails, apply_details
from har_studio.services.recordings.clinic_marks import apply_test
from har_studio.services.recordings.copies import has_other_start
from har_studio.services.recordings.starts import future_notes, set_start, start_of
from har_studio.services.samples.staging import purge, staged_recording, sweep, write_samples


@dataclass(frozen=True)
class Imported:
    """The result of an import. `notes` tell the user where it differs from what was asked."""

    id: int
    already_stored: bool
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Again:
    """What to do if the samples are stored already.

    `copy_id` names a recording from `find_copy` to take for this one, whatever its start.
    `replace_labels` removes the labels imported before. It is None if nobody was asked.
    """

    copy_id: int | None = None
    apply_start: bool = False
    replace_labels: bool | None = None


class ImportObserver:
    """Is told of an import's steps inside their transactions. By raising, it undoes the step."""

    def staged(self, session: Session, recording_id: int) -> None:
        """The hidden recording was added, and its samples are about to be written."""

    def stored(self, session: Session, imported: Imported) -> None:
        """The recording becomes visible, or was found to be stored already."""


@dataclass(frozen=True)
class _Request:
    fingerprint: str
    patient_code: str
    placement: str
    timezone: str | None
    labels: Track
    dataset: str | None
    start: datetime | None
    again: Again
    time_column: list[float] | None
    study: StudyDetails
    tiers: Mapping[str, Track]
    methods: Methods | None


def import_recording(
    studio: Studio,
    recording: Recording,
    *,
    name: str,
    patient_code: str,
    placement: str,
    labels: Track | None = None,
    timezone: str | None = None,
    progress: Callable[[float], None] | None = None,
    simulated: bool = False,
    dataset: str | None = None,
    again: Again | None = None,
    study: StudyDetails = NO_DETAILS,
    tiers: Mapping[str, Track] | None = None,
    methods: Methods | None = None,
    observer: ImportObserver | None = None,
) -> Imported:
    """Store a recording and queue its analysis. A duplicate returns the stored one's id.

    `labels` are painted over those that the recording itself carries. `tiers` are by name.
    """
    require(studio, Action.UPLOAD)
    start = recording.start_time
    given = given_zone(ReadOptions(timezone=timezone))
    zone = given or (start.tzinfo if start else None)
    # A bare offset, or the UTC of epoch times, does not say where the patient lives.
    zone_name = zone.key if isinstance(zone, ZoneInfo) else "UTC" if given is UTC else None
    digest, trend = run_both(
        lambda: fingerprint(recording),
        lambda: std_trend(unloaded(recording, "acc"), recording.coverage["acc"]),
    )
    request = _Request(
        digest,
        patients.clean_code(patient_code, simulated=simulated),
        clean_placement(placement),
        zone_name,
        supplied_labels(duration_ms(recording), recording.labels, labels),
        dataset,
        start.replace(tzinfo=start.tzinfo or zone) if start else None,
        again or Again(),
        list(recording.time_column) if recording.time_column else None,
        study,
        tiers or {},
        methods,
    )
    staged = RecordingRow(
        state="importing",
        name=clean_name(name),
        placement=request.placement,
        duration_ms=duration_ms(recording),
        has_gravity=recording.has_gravity,
        simulated=simulated,
        dataset=dataset,
        time_column=request.time_column,
        warnings=list(map(notice_to_json, about_the_signal(recording.warnings))),
    )
    set_start(staged, request.start)
    sweep(studio)
    observer = observer or ImportObserver()
    with studio.writing() as session:
        if duplicate := _as_duplicate(session, request):
            observer.stored(session, duplicate)
            return duplicate
        session.add(staged)
        session.flush()
        observer.staged(session, staged.id)
    try:
        write_samples(studio, staged.id, recording, trend, progress or (lambda _: None))
        with studio.writing(Action.UPLOAD) as session:
            # Another import may have stored the same file in the meantime.
            imported = _as_duplicate(session, request) or _publish(session, staged.id, request)
            observer.stored(session, imported)
            return imported
    finally:
        with suppress(InputError, DBAPIError):  # If this fails, the next sweep removes it.
            purge(studio, staged.id)


def supplied_labels(length_ms: int, own: Track | None, given: Track | None) -> Track:
    """Return the labels that an import brings: those given, over the recording's own."""
    labels = Track.of()
    for track in filter(None, (own, given)):
        inside = track.clip(0, length_ms)
        if len(inside) == 0:
            raise InputError(
                "None of the labels lies within the recording.",
                "Check that they belong to it, and count from its start.",
            )
        names = {name: clean_label(name) for name in inside.labels}
        labels = labels.overlay(Track.of(span._replace(label=names[span.label]) for span in inside))
    return labels


def _publish(session: Session, recording_id: int, request: _Request) -> Imported:
    row = staged_recording(session, recording_id)
    patient, notes = _patient_for(session, request)
    row.state, row.patient_id, row.fingerprint = "visible", patient.id, request.fingerprint
    audit.record(session, "imported recording", patient.id, row.id)
    notes += apply_details(session, patient, row, request.study)
    notes += apply_test(session, row, request.study.test)
    labels, about_names = adopt_labels(session, request.labels)
    add_supplied(session, row.id, actor_of(session).user_id, labels)
    notes += import_tiers(session, row.id, request.tiers, replace=None, supplied=True)
    queue_analysis(session, row, request.methods)
    notes += future_notes(start_of(row, patient.timezone))
    return Imported(row.id, already_stored=False, notes=(*about_names, *notes))


def _patient_for(session: Session, request: _Request) -> tuple[PatientRow, list[str]]:
    """Find or add the patient, and return notes on what the import means for them."""
    code, zone, notes = request.patient_code, request.timezone, []
    if (patient := patients.find_patient(session, code)) is None:
        # Two patients can be joined later, while the days of two people in one would mislead.
        notes = [
            f"Patient {code} was added beside {other}, whose code differs only in case. If they "
            "are one person, change this recording's patient on the Recordings page."
            for other in patients.codes_like(session, code)[:1]
        ]
        return patients.add_patient(session, code, zone), notes
    if zone and patient.timezone is None:
        patient.timezone = zone
        audit.record(session, "changed patient", patient.id, detail="timezone")
        if others := patients.recording_count(session, patient.id):
            notes.append(
                f"Patient {code} had no time zone, and was given {zone}. It also holds for their "
                f"{counted(others, 'other recording')}."
            )
    elif zone not in (None, patient.timezone):
        notes.append(f"Times are shown in {patient.timezone}, the zone of patient {code}.")
    return patient, notes


def _as_duplicate(session: Session, request: _Request) -> Imported | None:
    if (copy_id := request.again.copy_id) is not None:
        row = visible_recording(session, copy_id)
    elif same := session.scalar(select(RecordingRow).filter_by(fingerprint=request.fingerprint)):
        row = same
    else:
        return None
    row.dataset = row.dataset or request.dataset
    row.time_column = row.time_column or request.time_column
    audit.record(session, "imported recording again", row.patient_id, row.id)
    patient = session.get_one(PatientRow, row.patient_id)
    notes = [
        f"It stays with the {what} {stored}, not {asked}. Change that on the Recordings page."
        for what, stored, asked in (
            ("patient", patient.code, request.patient_code),
            ("placement", row.placement, request.placement),
        )
        if stored != asked
    ]
    if patient.code == request.patient_code:
        notes += apply_details(session, patient, row, request.study)
        notes += apply_test(session, row, request.study.test)
    if has_other_start(row, patient.timezone, request.start):
        notes += _other_start(session, row, patient, request)
    replace = request.again.replace_labels
    if len(request.labels):
        notes += add_to_stored(session, row.id, request.labels, replace=replace, supplied=True)
    notes += import_tiers(session, row.id, request.tiers, replace=replace, supplied=True)
    return Imported(row.id, already_stored=True, notes=tuple(notes))


def _other_start(
    session: Session, row: RecordingRow, patient: PatientRow, request: _Request
) -> list[str]:
    if not request.again.apply_start:
        return ["Its start stays as it is stored. Change that on the Recordings page."]
    require(session, Action.EDIT_RECORDINGS)
    # The fingerprint stays, since models name the recordings that they learned from by it.
    set_start(row, request.start)
    audit.record(session, "changed recording", patient.id, row.id, "start")
    notes = _patient_for(session, request)[1] if patient.code == request.patient_code else []
    start = start_of(row, patient.timezone)
    applied = f"Its start was set to {start:%Y-%m-%d %H:%M %Z}".strip()
    return [f"{applied}.", *notes, *future_notes(start)]
