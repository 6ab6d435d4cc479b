"""One patient over a period: stored labels and movement in, the engine's summary out."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta

from sqlalchemy import select
from sqlalchemy.orm import Session

from db.models import MovementRow, RecordingRow
from har_engine.clinical.change.comparison import Comparison
from har_engine.clinical.change.visits import Visit
from har_engine.clinical.clinic_tests.results import HOW_TIMED, ClinicTest
from har_engine.clinical.movement import measuring
from har_engine.clinical.summary import Summary, SummaryInput, short_tests, summarise
from har_engine.clinical.trends import previous_period
from har_engine.labels import BUILTIN_LABELS, LabelSet
from har_engine.methods import COMBINED
from har_engine.models.starter import is_starter_based
from har_engine.models.verdict import NOT_JUDGED, Verdict
from har_engine.signal.calibration import Calibration
from har_engine.utils.formatting import listed_text
from har_studio.core import audit
from har_studio.core.studio import Studio
from har_studio.services.analysis.predictions import (
    ModelUse,
    is_being_analysed,
    model_use,
)
from har_studio.services.analysis.verdicts import stored_verdicts
from har_studio.services.annotation.base_change import confirmed_models
from har_studio.services.annotation.effective_labels import (
    LabelBasis,
    effective_labels,
    sees_own_work_only,
)
from har_studio.services.annotation.flags import Flag, list_flags
from har_studio.services.definitions import study_definitions
from har_studio.services.labels.catalogue import label_set
from har_studio.services.patients.patients import PatientInfo, describe_patient, visible_patient
from har_studio.services.recordings.quality.findings import DOUBTS
from har_studio.services.recordings.recordings import RecordingInfo, recordings_of_patients
from har_studio.services.samples.movement import ensure_movement, find_movement, is_measured
from har_studio.services.summaries.clinic_tests import stored_tests
from har_studio.services.summaries.linked import as_linked
from har_studio.services.summaries.periods import Calendar

_DAY = timedelta(days=1)
_MOST_NAMED = 3
_ABOUT_LABELS = ("no_walking", "doubtful_orientation", "out_of_distribution", "gyro_unused")
_UNFINISHED = {
    "queued": "Its analysis has not finished, so figures may change.",
    "analysing": "Its analysis has not finished, so figures may change.",
    "cancelled": "Its analysis was cancelled before it had labels.",
    "failed": "Its analysis failed, so only a person's labels and intensity count.",
}


@dataclass(frozen=True)
class PatientSummary:
    """A patient's summary, with what it rests on. In it, a recording's key is its id.

    `first` and `last` are the period, both included; None if no recording has a clock time.
    `previous` covers as many days just before, and is None if they have no data. `dates` are all
    of the patient's dates with data, in order. `zone` is the IANA zone that days are counted in:
    the patient's, or else the latest recording's offset from UTC, which `warnings` then says.

    `recordings` (newest first) are those in the period and those with no clock time. `models`
    labelled them: `card.data` and `card.protocol` say on whom each was validated, and
    `card.caveats` what to know. `flags` are the patient's open ones, of any date.

    `label_bases` says whose labels each of the `recordings` has, and `recording_dates` on which
    dates it has data. With `own_work_only`, the reader was shown nobody else's labels.
    """

    patient: PatientInfo
    first: date | None
    last: date | None
    zone: str
    summary: Summary
    previous: Summary | None
    dates: tuple[date, ...]
    recordings: tuple[RecordingInfo, ...]
    models: tuple[ModelUse, ...]
    warnings: tuple[str, ...]
    flags: tuple[Flag, ...]
    label_bases: Mapping[int, LabelBasis] = field(default_factory=dict)
    recording_dates: Mapping[int, Sequence[date]] = field(default_factory=dict)
    own_work_only: bool = False
    #: By recording, for those whose labels rest on a model's.
    verdicts: Mapping[int, Verdict] = field(default_factory=dict)
    #: The versions of `measure_movement` behind the figures. An old one awaits measuring again.
    measuring_versions: tuple[int, ...] = (measuring.VERSION,)
    #: All of the patient's clinic tests, whatever the period: undated ones, then oldest first.
    tests: tuple[ClinicTest, ...] = ()
    #: The short recordings of those tests. No model times them, so they have no verdict here.
    test_recordings: frozenset[int] = frozenset()
    #: The model that each recording's labels rest on, if any.
    model_ids: Mapping[int, int] = field(default_factory=dict)
    #: All named visits in order of time, and two of them compared. `with_visits` fills these in.
    visits: tuple[Visit, ...] = ()
    comparison: Comparison | None = None
    #: What the engine summarised, from which a split by a tier is made.
    inputs: Sequence[SummaryInput] = field(default=(), repr=False, compare=False)

    def label_bases_on(self, day: date) -> list[LabelBasis]:
        """Return the distinct bases of the recordings with data on a date."""
        bases = (each for each in self.label_bases.items() if each[0] not in self.test_recordings)
        return sorted({basis for key, basis in bases if day in self.recording_dates.get(key, ())})


def patient_summary(
    studio: Studio, code: str | int, first: date | None = None, last: date | None = None
) -> PatientSummary:
    """Summarise a patient, by code or id. The default period is the last week of their data."""
    with studio.reading() as session:
        patient_id = visible_patient(session, code).id
        own = select(RecordingRow.id).filter_by(patient_id=patient_id)
        unmeasured = session.scalars(own.where(~is_measured(), ~is_being_analysed())).all()
    audit.record_view(studio, "viewed summary", patient_id)
    # No worker may be running, as under the command line.
    for recording_id in unmeasured:
        ensure_movement(studio, recording_id)
    with studio.reading() as session:
        patient = describe_patient(session, visible_patient(session, patient_id))
        recordings = recordings_of_patients(session, [patient_id])
        found = stored_summary(session, patient, recordings, label_set(session), first, last)
        found = with_tests(session, found, recordings)
    return replace(found, flags=tuple(list_flags(studio, patient_id=patient_id)))


def with_tests(
    session: Session, report: PatientSummary, recordings: Sequence[RecordingInfo]
) -> PatientSummary:
    """Fill in the clinic tests of these recordings, for which their samples are read."""
    tests = stored_tests(session, recordings, report.zone, report.summary.labels)
    return replace(report, tests=tests)


def stored_summary(
    session: Session,
    patient: PatientInfo,
    recordings: Sequence[RecordingInfo],
    labels: LabelSet,
    first: date | None = None,
    last: date | None = None,
) -> PatientSummary:
    """Summarise the patient's `recordings` as they are stored, reading no samples or flags."""
    calendar = Calendar.of(session, patient, recordings)
    shown = {each.id for each in recordings} - calendar.starts.keys()
    needed, before = set(shown), None
    if period := calendar.period(first, last):
        (first, last), before = period, previous_period(*period)
        shown |= calendar.between(first, last)
        needed |= calendar.between(before[0] - _DAY, last + _DAY)
    reader = _Reader(session, calendar, recordings)
    labelled = [reader.labelled(each) for each in reversed(recordings) if each.id in needed]
    definitions, previous = study_definitions(session), None
    if before and calendar.between(*before):
        dated = [each for each in labelled if each.start]
        previous = summarise(dated, calendar.zone, definitions, *before, labels)
    tested = short_tests(labelled, definitions)
    recordings = [each for each in recordings if each.id in shown]
    summary = summarise(labelled, calendar.zone, definitions, first, last, labels)
    # A test is timed from the signal, so its model matters only if it marked a fall.
    unused = tested - {fall.key for fall in summary.falls}
    models = dict.fromkeys(reader.model_ids.get(e.id) for e in recordings if e.id not in unused)
    if summary.test_sessions and not (summary.days or summary.sessions or summary.falls):
        summary = replace(summary, notes=(HOW_TIMED,))
    return PatientSummary(
        patient,
        first,
        last,
        calendar.zone,
        summary,
        previous,
        calendar.all_dates,
        tuple(recordings),
        tuple(reader.models[model_id] for model_id in models if model_id),
        (*calendar.warnings, *_warnings(recordings, reader, tested)),
        flags=(),
        label_bases={each.id: reader.label_bases[each.id] for each in recordings},
        recording_dates=calendar.dates,
        own_work_only=sees_own_work_only(session),
        verdicts=_verdicts(
            session, [e for e in recordings if e.id not in tested], reader.model_ids
        ),
        test_recordings=tested,
        measuring_versions=_measuring_versions(session, needed),
        model_ids=reader.model_ids,
        inputs=[each for each in labelled if each.key not in tested],
    )


def _measuring_versions(session: Session, recording_ids: Collection[int]) -> tuple[int, ...]:
    stored = select(MovementRow.version).where(MovementRow.recording_id.in_(recording_ids))
    return tuple(sorted(session.scalars(stored.distinct()))) or (measuring.VERSION,)


def _verdicts(
    session: Session, recordings: Sequence[RecordingInfo], model_ids: Mapping[int, int]
) -> dict[int, Verdict]:
    """Return the verdicts on the labels in force. Approved ones may be of an earlier model."""
    labelled = {each.id: each.checked_share for each in recordings if each.id in model_ids}
    stored = stored_verdicts(session, labelled)
    return {
        key: stored.get((key, model_ids[key]), NOT_JUDGED).after_checking(checked_share)
        for key, checked_share in labelled.items()
    }


class _Reader:
    """Reads recordings for the engine, and notes whose predictions their labels rest on."""

    def __init__(
        self, session: Session, calendar: Calendar, recordings: Sequence[RecordingInfo]
    ) -> None:
        self._session, self._calendar, self._recordings = session, calendar, recordings
        self.models: dict[int, ModelUse] = {}
        self.model_ids: dict[int, int] = {}
        self.label_bases: dict[int, LabelBasis] = {}
        self.calibrations: dict[int, Calibration] = {}

    def labelled(self, info: RecordingInfo) -> SummaryInput:
        labels = effective_labels(self._session, info.id)
        self.label_bases[info.id] = labels.basis
        log, card = labels.log, None
        if labels.prediction:
            model_id = self.model_ids[info.id] = labels.prediction.model_id
            if model_id not in self.models:
                self.models[model_id] = model_use(self._session, model_id, log.recording)
            card = self.models[model_id].card
        movement = find_movement(self._session, log.recording)
        if movement and movement.calibration:
            self.calibrations[info.id] = movement.calibration
        found = SummaryInput(
            info.id,
            self._calendar.starts.get(info.id),
            info.placement,
            labels.track,
            movement,
            approved=labels.approved,
            model_labels=card.labels if card else tuple(BUILTIN_LABELS),
            by_starter=card is not None and is_starter_based(card),
            confirmed_models=confirmed_models(labels),
            tiers=labels.tiers,
        )
        combined = labels.prediction is not None and labels.prediction.method.startswith(COMBINED)
        return as_linked(found, info, self._recordings, combined=combined)


def _warnings(
    recordings: Sequence[RecordingInfo], reader: _Reader, tested: Collection[int]
) -> Iterator[str]:
    """Yield each warning once, after the names of the recordings that it is about."""
    about: dict[str, list[str]] = {}
    for each in recordings:
        unfinished = None if each.id in reader.model_ids else _UNFINISHED.get(each.status)
        # Whoever reads the figures must know of a doubt, even one that was dismissed.
        kept = (one for one in each.warnings if one.code in DOUBTS or not each.is_dismissed(one))
        if each.id in tested:
            unfinished, kept = None, (one for one in kept if one.code not in _ABOUT_LABELS)
        notices = (*kept, reader.calibrations.get(each.id, Calibration()).warning)
        for warning in filter(None, (unfinished, *(one.finding for one in notices if one))):
            about.setdefault(warning, []).append(known_as(each))
    for warning, names in about.items():
        noun = "Recordings" if len(names) > 1 else "Recording"
        yield f"{noun} {listed_text(list(dict.fromkeys(names)), _MOST_NAMED)}: {warning}"


def known_as(info: RecordingInfo) -> str:
    """Return the words that follow "Recording" in a sentence about it."""
    start = info.start_time
    return f"of {start.day} {start:%b %Y at %H:%M}" if start else f"“{info.name}”"
