"""A summary, with its days and sessions."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta

from har_engine.clinical.definitions import Definitions
from har_engine.clinical.events.detection import Bout, SitToStand
from har_engine.clinical.events.falls import Fall
from har_engine.clinical.events.night_figures import Night
from har_engine.clinical.events.strip import Strip
from har_engine.clinical.measures import MeasureValues
from har_engine.labels import LabelSet
from har_engine.placements import Placement


@dataclass(frozen=True, eq=False)
class Day:
    date: date
    #: The day's first instant, in the patient's zone.
    start: datetime
    length_s: float
    valid: bool
    strip: Strip
    figures: MeasureValues
    #: The time in bed, in ms from the day's start.
    in_bed_ms: tuple[tuple[int, int], ...] = ()

    def clock(self, ms: float) -> datetime:
        """Return the local time `ms` after the day's start, also when the clocks change."""
        instant = self.start.astimezone(UTC) + timedelta(milliseconds=ms)
        return instant.astimezone(self.start.tzinfo)


@dataclass(frozen=True, eq=False)
class Session:
    """One whole recording by itself. Its figures are totals.

    A recording is a session if it has no clock time, is as short as a clinic test, or has no
    time on a valid day. A dated one also counts in its days.
    """

    key: int
    start: datetime | None
    placement: Placement
    length_s: float
    strip: Strip
    figures: MeasureValues
    bouts: tuple[Bout, ...]
    sit_to_stands: tuple[SitToStand, ...]
    falls: tuple[Fall, ...] = ()
    nights: tuple[Night, ...] = ()


@dataclass(frozen=True, eq=False)
class Summary:
    zone: str
    definitions: Definitions
    labels: LabelSet
    #: The period, both ends included. None if none was asked for and nothing is dated.
    first: date | None
    last: date | None
    #: In order: the dates of the period on which something was recorded.
    days: tuple[Day, ...]
    #: Per valid day. Everything is unavailable if there is none.
    average: MeasureValues
    #: Over all days of the period, valid or not. Read wear time and provenance here.
    total: MeasureValues
    #: The bouts that start in the period, in order. Undated ones are in their sessions only.
    bouts: tuple[Bout, ...]
    sit_to_stands: tuple[SitToStand, ...]
    sessions: tuple[Session, ...]
    #: What a reader should know about these figures, a sentence or two each.
    notes: tuple[str, ...] = ()
    #: Suspected and confirmed: those of the period in order, then those of the other sessions.
    falls: tuple[Fall, ...] = ()
    #: Those that end in the period in order, then those of the other sessions.
    nights: tuple[Night, ...] = ()
    #: Short recordings of clinic tests. They count in no day, but their falls are listed.
    test_sessions: tuple[Session, ...] = ()

    @property
    def valid_days(self) -> int:
        return sum(day.valid for day in self.days)
