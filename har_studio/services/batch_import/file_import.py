"""Storing a recording that was read from a file, with its label file, and analysing it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from db.models import RecordingRow
from har_engine.reading import ReadOptions
from har_engine.recording import Recording, duration_ms
from har_engine.segments import Track
from har_studio.core.access import Action
from har_studio.core.studio import Studio
from har_studio.services.analysis.predictions import Methods, request_analysis
from har_studio.services.annotation.label_import import NO_ORIGINS, renamed, renamed_tiers
from har_studio.services.annotation.label_options import (
    FileSpans,
    LabelChoice,
    RecordingFacts,
    name_map,
    read_spans,
)
from har_studio.services.jobs.control import finish_job
from har_studio.services.labels.tier_catalogue import get_tier_set
from har_studio.services.patients.patients import clean_code, find_patient
from har_studio.services.patients.study_details import NO_DETAILS, StudyDetails
from har_studio.services.recordings.copies import find_copy
from har_studio.services.recordings.importing import Again, Imported, import_recording
from har_studio.services.recordings.quality.wear_period import (
    WHOLE_RECORDING,
    WearPeriod,
    set_wear_period,
)
from har_studio.services.recordings.recordings import RecordingInfo, get_recording
from har_studio.services.recordings.starts import set_start, start_of
from har_studio.services.samples.movement import ensure_movement
from har_studio.services.samples.signals import reusing_samples


@dataclass(frozen=True)
class FileDetails:
    """The user's options for a file. `alone` is False if they apply to several files."""

    patient_code: str
    placement: str
    reading: ReadOptions
    labels: LabelChoice
    alone: bool = False
    wear: WearPeriod = WHOLE_RECORDING
    study: StudyDetails = NO_DETAILS
    methods: Methods | None = None


def store_file(
    studio: Studio,
    recording: Recording,
    name: str,
    details: FileDetails,
    warn: Callable[[str], None],
    progress: Callable[[float], None],
) -> Imported:
    _check_wear_period(studio, recording, details)
    track, tiers = FileSpans(Track.of(), {})
    if file := details.labels.file:
        given = RecordingFacts.of(recording, name), details.reading.encoding, get_tier_set(studio)
        track, tiers = read_spans(
            details.labels, *given, lambda notice: warn(notice.about(file.name))
        )
    tracks = filter(None, (recording.labels, track, *tiers.values()))
    names = name_map(details.labels.pairs, *tracks, warn=warn, alone=details.alone)
    if recording.labels:
        warn(NO_ORIGINS)
    if recording.labels and names:
        recording = replace(recording, labels=renamed(recording.labels, names))
    again, about_copy = _if_stored(studio, recording, details)
    stored = import_recording(
        studio,
        recording,
        name=name,
        patient_code=details.patient_code,
        placement=details.placement,
        labels=renamed(track, names) if track else None,
        tiers=renamed_tiers(tiers, names),
        timezone=details.reading.timezone,
        progress=progress,
        again=again,
        study=details.study,
        methods=details.methods,
    )
    notes = stored.notes if stored.already_stored else stored.notes + about_copy
    # A copy that is stored under another patient is not the recording that the period is for.
    if details.wear and get_recording(studio, stored.id).patient_code == details.patient_code:
        notes += tuple(set_wear_period(studio, stored.id, details.wear))
    return replace(stored, notes=notes)


def _check_wear_period(studio: Studio, recording: Recording, details: FileDetails) -> None:
    """Refuse a period that does not fit the recording, before anything is stored."""
    if not details.wear:
        return
    with studio.reading(Action.EDIT_RECORDINGS) as session:
        patient = find_patient(session, details.patient_code)
    row = RecordingRow()
    set_start(row, recording.start_time)
    start = start_of(row, patient.timezone) if patient and patient.timezone else None
    details.wear.bounds_ms(start or recording.start_time, duration_ms(recording))


def _if_stored(
    studio: Studio, recording: Recording, details: FileDetails
) -> tuple[Again, tuple[str, ...]]:
    """Decide about samples that are stored already, where nobody can be asked.

    A missing start is filled in. A stored one is never changed: the file is stored, with a note.
    """
    replace_labels = details.labels.replace or None
    code = clean_code(details.patient_code)
    if (copy := find_copy(studio, recording, code)) is None:
        return Again(replace_labels=replace_labels), ()
    if copy.patient_code == code and not (copy.other_start and copy.start_time):
        return Again(copy.id, apply_start=True, replace_labels=replace_labels), ()
    note = (
        f"It has the same samples as recording {copy.id} of patient {copy.patient_code}, but "
        "another start, so both are stored and counted. If they are one, delete this one and "
        "edit the other on the Recordings page."
    )
    return Again(replace_labels=replace_labels), (note,)


def wait_for_analysis(
    studio: Studio,
    recording_id: int,
    progress: Callable[[float], None],
    just_stored: Recording | None = None,
) -> RecordingInfo:
    """Wait for the analysis to end. One that had failed or was cancelled is tried again.

    `just_stored` has the recording's samples, which then need not be read back.
    """
    if get_recording(studio, recording_id).job_status != "ready":
        request_analysis(studio, recording_id)
    while (info := get_recording(studio, recording_id)).job_id is not None:
        if info.job_status not in ("queued", "analysing"):
            break
        with reusing_samples(studio, recording_id, just_stored):
            finish_job(studio, info.job_id, progress)
    if info.status == "no_model":
        ensure_movement(studio, recording_id)
    return info
