"""Putting the nights of a sleep diary into the night tier of the patients' recordings."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

from sqlalchemy import select
from sqlalchemy.orm import Session

from db.models import PatientRow, RecordingRow
from har_engine.errors import InputError
from har_engine.exchange.diary.reader import FIRST_EVENING, Diary, DiaryNight
from har_engine.notices import Advice
from har_engine.reading.common.notes import quoted
from har_engine.segments import Segment, Track
from har_engine.tiers import ERASED, IN_BED, NIGHT
from har_engine.utils.formatting import counted, listed_text
from har_studio.core.access import Action, visible_patients
from har_studio.core.studio import Studio
from har_studio.core.text import check_zone_name
from har_studio.services.annotation.tiers.tier_import import write_tiers
from har_studio.services.patients.patients import describe_patient, visible_patient
from har_studio.services.recordings.recordings import recordings_of_patients
from har_studio.services.summaries.periods import Calendar

#: A diary's night also clears this much on either side, of detected and of earlier imported rest.
_CLEARED_MS = 4 * 3_600_000
#: A recording that starts this soon after midnight starts in its first night.
_SMALL_HOURS = timedelta(hours=4)
_MOST_NAMED = 5


@dataclass(frozen=True)
class DiaryOptions:
    """How a diary is placed.

    `patient` is whose it is, or which rows are taken. `timezone` is the one that it was kept in,
    by default the patient's. `first_night` is the evening of night 1, where nights are numbered.
    """

    patient: int | str | None = None
    timezone: str | None = None
    first_night: date | None = None


@dataclass
class DiaryPlan:
    """What an import does. `nights` are those that a recording holds, as code, start and end."""

    nights: list[tuple[str, datetime, datetime]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    tracks: dict[int, Track] = field(default_factory=dict)
    is_repeat: bool = False

    @property
    def outcome(self) -> str:
        """What to say once it is imported."""
        if self.is_repeat:
            return "Nothing changed: these nights were imported before."
        return f"Imported {counted(len(self.nights), 'night')}."


def preview_diary(studio: Studio, diary: Diary, options: DiaryOptions) -> DiaryPlan:
    with studio.reading(Action.LABEL) as session:
        return _plan(session, diary, options)


def import_diary(studio: Studio, diary: Diary, options: DiaryOptions) -> DiaryPlan:
    """Import all of a diary or nothing. It lies over detected nights, and under corrections."""
    with studio.writing(Action.LABEL) as session:
        plan = _plan(session, diary, options)
        changed = [
            write_tiers(session, recording_id, {NIGHT: track}, supplied=True)
            for recording_id, track in plan.tracks.items()
        ]
    plan.is_repeat = not any(changed)
    return plan


def remove_diary(studio: Studio, patient: int | str) -> bool:
    """Remove the nights that came with a patient's recordings, and say whether there were any."""
    with studio.writing(Action.LABEL) as session:
        own = select(RecordingRow.id).filter_by(patient_id=visible_patient(session, patient).id)
        removed = [
            write_tiers(session, recording_id, {NIGHT: Track.of()}, supplied=True, replace=True)
            for recording_id in session.scalars(own.filter_by(state="visible")).all()
        ]
    return any(removed)


def _plan(session: Session, diary: Diary, options: DiaryOptions) -> DiaryPlan:
    if options.timezone:
        check_zone_name(options.timezone)
    plan = DiaryPlan()
    for patient, nights in _by_patient(session, diary, options.patient, plan.notes):
        _add_patient(session, plan, patient, nights, options)
    if not plan.nights:
        raise InputError(
            " ".join([f"No night of {diary.name} lies in a recording.", *plan.notes[:_MOST_NAMED]]),
            "Check the diary's dates and the recordings' start times.",
        )
    return plan


def _by_patient(
    session: Session, diary: Diary, only: int | str | None, notes: list[str]
) -> Iterator[tuple[PatientRow, list[DiaryNight]]]:
    nights: dict[str | None, list[DiaryNight]] = {}
    for night in diary.nights:
        nights.setdefault(night.patient, []).append(night)
    if only is not None:
        patient = visible_patient(session, only)
        if not (own := nights.get(patient.code) or nights.get(None)):
            codes = listed_text([quoted(code or "") for code in nights], _MOST_NAMED)
            raise InputError(
                f"{diary.name} has no night of patient {patient.code}, only of {codes}.",
                "Write the patient's code as it is here.",
            )
        yield patient, own
        return
    if None in nights:
        raise InputError(
            f"{diary.name} does not say whose nights these are.",
            Advice("Add a column headed patient, or {set patient}."),
        )
    for patient in session.scalars(
        select(PatientRow).where(visible_patients(session, PatientRow.id)).order_by(PatientRow.code)
    ).all():
        if patient.code in nights:
            yield patient, nights.pop(patient.code)
    if nights:
        codes = listed_text([quoted(code or "") for code in nights], _MOST_NAMED)
        notes.append(f"Left out the nights of {codes}: there is no such patient.")


def _add_patient(
    session: Session,
    plan: DiaryPlan,
    patient: PatientRow,
    nights: Sequence[DiaryNight],
    options: DiaryOptions,
) -> None:
    recordings = recordings_of_patients(session, [patient.id])
    calendar = Calendar.of(session, describe_patient(session, patient), recordings)
    if not calendar.starts:
        plan.notes.append(
            f"Left out patient {patient.code}, who has no recording with a clock time."
        )
        return
    zone, shift, notes = ZoneInfo(options.timezone or calendar.zone), timedelta(), []
    if not (options.timezone or patient.timezone):
        notes.append("There is no time zone, so times were read by the recordings' clock.")
    if any(night.numbered for night in nights):
        first = options.first_night or _first_evening(calendar, patient.code)
        shift = first - FIRST_EVENING
        notes.append(f"Night 1 begins on the evening of {first}.")
    spans = _on_the_clock(nights, zone, shift, notes)
    used = set()
    for each in recordings:
        if start := calendar.starts.get(each.id):
            zero_ms = round(start.timestamp() * 1000)
            own = {(a - zero_ms, b - zero_ms): (a, b) for a, b in spans}
            if held := [(a, b) for a, b in own if b > 0 and a < each.duration_ms]:
                plan.tracks[each.id] = _track(held)
                used |= {own[span] for span in held}
    for start_ms, end_ms in sorted(used):
        times = (datetime.fromtimestamp(ms / 1000, zone) for ms in (start_ms, end_ms))
        plan.nights.append((patient.code, next(times), next(times)))
    if outside := [span for span in spans if span not in used]:
        day = datetime.fromtimestamp(outside[0][0] / 1000, zone).date()
        notes.append(f"Left out {counted(len(outside), 'night')} in no recording (first: {day}).")
    plan.notes += [f"Patient {patient.code}: {note}" for note in notes]


def _first_evening(calendar: Calendar, code: str) -> date:
    if any((b - a).days > 1 for a, b in pairwise(calendar.all_dates)):
        raise InputError(
            f"The diary numbers its nights, and patient {code} has several periods of recording.",
            Advice("{Set first_night to} the date on which night 1 begins."),
        )
    return (min(calendar.starts.values()).astimezone(ZoneInfo(calendar.zone)) - _SMALL_HOURS).date()


def _on_the_clock(
    nights: Sequence[DiaryNight], zone: ZoneInfo, shift: timedelta, notes: list[str]
) -> list[tuple[int, int]]:
    """Return the nights in order, in ms since 1970. One that is written twice counts once."""

    def instant_ms(moment: datetime, night: DiaryNight) -> int:
        moment = (moment + shift * night.numbered).replace(tzinfo=moment.tzinfo or zone)
        if moment.utcoffset() != moment.replace(fold=1).utcoffset():
            notes.append(
                f"The clocks change at {moment:%Y-%m-%d %H:%M} (line {night.line}). That time was "
                "read by the clock as it was before the change."
            )
        return round(moment.timestamp() * 1000)

    lines = {
        (instant_ms(each.start, each), instant_ms(each.end, each)): each.line for each in nights
    }
    spans = sorted(lines)
    for span, following in zip(spans, [*spans[1:], None], strict=True):
        if span[1] <= span[0]:
            raise InputError(
                f"The night in line {lines[span]} ends before it starts.", "Check its times."
            )
        if following and following[0] < span[1]:
            raise InputError(
                f"The nights in lines {lines[span]} and {lines[following]} overlap.",
                "Check their dates. A bedtime after midnight goes with the date before it.",
            )
    return spans


def _track(spans_ms: Sequence[tuple[int, int]]) -> Track:
    """Return nights as spans of the tier, with erased time around each."""
    track = Track.of()
    for start_ms, end_ms in spans_ms:
        track = track.overlay(
            Track.of([Segment(start_ms - _CLEARED_MS, end_ms + _CLEARED_MS, ERASED)])
        )
    return track.overlay(Track.of(Segment(*span, IN_BED) for span in spans_ms))
