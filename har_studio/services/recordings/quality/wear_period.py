"""A recording's wear period, outside which the device counts as not worn."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from db.models import PatientRow
from har_engine.errors import InputError
from har_engine.reading.common.cells import date_readings, parse_date_time, parse_number
from har_engine.reading.common.notes import quoted
from har_engine.segments import Track
from har_engine.utils.datetimes import clock_after
from har_engine.utils.formatting import duration_text
from har_studio.core import audit
from har_studio.core.access import Action
from har_studio.core.studio import Studio, visible_recording
from har_studio.services.annotation.effective_labels import effective_labels
from har_studio.services.recordings.spreadsheet_dates import from_day_count
from har_studio.services.recordings.starts import start_of
from har_studio.services.samples.exclusions import outside_wear_period
from har_studio.services.samples.links import queue_combining
from har_studio.services.samples.movement import find_movement
from har_studio.services.samples.quality import store_quality

Bounds = tuple[int | None, int | None]

#: A number that gives a date this near the start is hardly meant as seconds.
_NEAR = timedelta(days=60)


@dataclass(frozen=True)
class WearPeriod:
    """A period as typed. Each end is a date and time, seconds from the start, or empty if open."""

    start: str = ""
    end: str = ""
    date_order: str | None = None

    def __bool__(self) -> bool:
        return bool(self.start or self.end)

    def bounds_ms(self, start: datetime | None, duration_ms: int) -> Bounds:
        """Return the ends in a recording. One that does not lie within it is None."""
        first, last = (self._offset_ms(text.strip(), start) for text in (self.start, self.end))
        if first is not None and last is not None and first >= last:
            raise InputError("The wear period does not end after it starts.", "Swap the two times.")
        if (first or 0) >= duration_ms or (last is not None and last <= 0):
            extent = " to ".join(moment_text(ms, start) for ms in (0, duration_ms))
            raise InputError(
                f"The wear period lies outside the recording, which runs from {extent}"
                f"{'' if start else ' s'}.",
                "Check the times, and the recording's start.",
            )
        return first if first and first > 0 else None, last if last and last < duration_ms else None

    def _offset_ms(self, text: str, start: datetime | None) -> int | None:
        if not text:
            return None
        day = from_day_count(text)
        if day and start and abs(day - start.replace(tzinfo=None)) < _NEAR:
            raise InputError(
                f"The wear period's {quoted(text)} can be seconds, or a spreadsheet's count of "
                f"days for {day:%Y-%m-%d %H:%M:%S}.",
                "Write it as a date and time.",
            )
        if (seconds := parse_number(text, ".")) is not None and math.isfinite(1000 * seconds):
            return round(1000 * seconds)
        moment = self._moment(text)
        if start is None:
            raise InputError(
                f"The recording has no clock time, so {quoted(text)} cannot be placed in it.",
                "Give the wear period in seconds from its start, or set its start first.",
            )
        if moment.tzinfo and not start.tzinfo:
            raise InputError(
                f"The recording has no time zone, so {quoted(text)} cannot be placed in it.",
                "Give the time on the device's clock, without an offset.",
            )
        zone = start.tzinfo or UTC
        moment_s, start_s = (
            at.replace(tzinfo=at.tzinfo or zone).timestamp() for at in (moment, start)
        )
        return round(1000 * (moment_s - start_s))

    def _moment(self, text: str) -> datetime:
        readings = date_readings(text)
        moment = parse_date_time(text) or readings.get((self.date_order or "").strip().lower())
        if moment is None and len(set(readings.values())) == 1:
            moment = next(iter(readings.values()))
        if moment is None or ":" not in text:
            raise InputError(
                f"The wear period's {quoted(text)} is not one date and time.",
                "Write it as 2025-03-14 09:30, or as seconds from the recording's start.",
            )
        return moment


WHOLE_RECORDING = WearPeriod()


def moment_text(at_ms: int | None, start: datetime | None) -> str:
    """Return an end of a wear period as it can be typed again."""
    if at_ms is None:
        return ""
    if start is None:
        return f"{at_ms / 1000:.3f}".rstrip("0").rstrip(".")
    moment = clock_after(start, at_ms / 1000)
    # In the hour that occurs twice, only the offset tells which is meant.
    return f"{moment:%Y-%m-%d %H:%M:%S%z}" if moment.fold else f"{moment:%Y-%m-%d %H:%M:%S}"


def set_wear_period(studio: Studio, recording_id: int, period: WearPeriod) -> list[str]:
    """Set or clear the wear period, and return notes on what follows from that."""
    with studio.writing(Action.EDIT_RECORDINGS) as session:
        row = visible_recording(session, recording_id)
        start = start_of(row, session.get_one(PatientRow, row.patient_id).timezone)
        row.wear_start_ms, row.wear_end_ms = period.bounds_ms(start, row.duration_ms)
        audit.record(session, "changed recording", row.patient_id, row.id, "wear period")
        if (movement := find_movement(session, row)) and movement.rate_hz:
            store_quality(session, row, movement)
        queue_combining(session, row)
        outside = outside_wear_period(row)
        own = effective_labels(session, row.id).track.persons_activities()
    if len(outside) == 0:
        return ["The wear period covers the whole recording."]
    notes = [f"Outside the wear period, {_length(outside)} count as not worn."]
    activities = own.take(~own.has_label(outside.labels))
    if kept := [span for each in outside for span in activities.clip(*each[:2])]:
        notes.append(
            f"A person labelled {_length(Track.of(kept))} of that time, and those labels still "
            "count. Change them in Review."
        )
    return notes


def _length(track: Track) -> str:
    return duration_text(track.duration_ms.sum() / 1000)
