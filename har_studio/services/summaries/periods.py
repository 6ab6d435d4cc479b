"""Where a patient's recordings lie in the calendar, without reading their labels."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np
from sqlalchemy import select
from sqlalchemy.orm import Session

from db.models import RecordingRow, StreamRow
from har_engine.clinical.events.days import check_period
from har_engine.errors import InputError
from har_engine.utils.arrays import Floats
from har_studio.core.codec import decode_runs
from har_studio.services.patients.patients import PatientInfo
from har_studio.services.recordings.recordings import RecordingInfo
from har_studio.services.summaries.linked import aligned_starts

_REST_OF_WEEK = timedelta(days=6)
_YEARS = range(1800, 2400)


@dataclass(frozen=True)
class Calendar:
    """`starts` and `dates` are by recording, for those with a clock time."""

    zone: str
    warnings: tuple[str, ...]
    starts: dict[int, datetime]
    dates: dict[int, list[date]]

    @classmethod
    def of(
        cls, session: Session, patient: PatientInfo, recordings: Sequence[RecordingInfo]
    ) -> "Calendar":
        clocks = {each.id: each.start_time for each in recordings if each.start_time}
        name, warnings = patient.timezone or "UTC", []
        if clocks and not patient.timezone:
            name, warning = _fallback_zone(list(clocks.values()))
            warnings.append(warning)
        zone = ZoneInfo(name)
        starts = {key: at.replace(tzinfo=at.tzinfo or zone) for key, at in clocks.items()}
        starts = aligned_starts(starts, recordings)
        runs = session.execute(
            select(StreamRow.recording_id, StreamRow.runs)
            .join_from(StreamRow, RecordingRow)
            .where(RecordingRow.patient_id == patient.id, StreamRow.channel == "acc")
        )
        dates = {
            key: _dates(starts[key], decode_runs(blob), zone) for key, blob in runs if key in starts
        }
        return cls(name, tuple(warnings), starts, dates)

    @property
    def all_dates(self) -> tuple[date, ...]:
        return tuple(sorted({day for days in self.dates.values() for day in days}))

    def between(self, first: date, last: date) -> set[int]:
        """Return the recordings with data on any of these dates."""
        return {key for key, days in self.dates.items() if any(first <= d <= last for d in days)}

    def period(self, first: date | None, last: date | None) -> tuple[date, date] | None:
        """Check a period and fill its open ends: the last date with data, and 6 days before."""
        for day in filter(None, (first, last)):
            if day.year not in _YEARS:
                raise InputError(f"The date {day} is out of range.", "Check its year.")
        check_period(first, last)
        last = last or max(filter(None, (first, *self.all_dates)), default=None)
        return (first or last - _REST_OF_WEEK, last) if last else None


def _fallback_zone(starts: Sequence[datetime]) -> tuple[str, str]:
    """Return a zone for a patient who has none, and the warning that goes with it."""
    offset = max((at for at in starts if at.tzinfo), default=datetime.min).utcoffset()
    hours = offset / timedelta(hours=1) if offset else 0
    # The IANA list has fixed zones for whole hours only, and their signs are reversed.
    hours = int(hours) if hours in range(-12, 15) else 0
    clock = "by the device's clock" if offset is None else f"in UTC{hours:+}".removesuffix("+0")
    return f"Etc/GMT{-hours:+}" if hours else "UTC", (
        f"The patient has no time zone, so days are counted {clock}, with no change of the "
        "clocks. Set the zone in the patient's details."
    )


def _dates(start: datetime, runs_s: Floats, zone: ZoneInfo) -> list[date]:
    start = start.astimezone(UTC)
    first, last = (
        (start + timedelta(seconds=s)).astimezone(zone).date() for s in (0, runs_s[-1, 1])
    )
    days = [first + timedelta(n) for n in range((last - first).days + 2)]
    midnights_s = [(datetime.combine(day, time(), zone) - start).total_seconds() for day in days]
    runs_s = runs_s.round(3)
    begun = np.searchsorted(runs_s[:, 0], midnights_s[1:], side="left")
    ended = np.searchsorted(runs_s[:, 1], midnights_s[:-1], side="right")
    return [days[index] for index in np.flatnonzero(begun > ended)]
