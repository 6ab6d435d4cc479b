"""A summary, with its days and sessions."""

from dataclasses import dataclass
from datetime import date, datetime

from har_engine.clinical.definitions import Definitions
from har_engine.clinical.events.detection import Bout, SitToStand
from har_engine.clinical.events.falls import Fall
from har_engine.clinical.events.night_figures import Night
from har_engine.clinical.events.strip import Strip
from har_engine.clinical.measures import MeasureValues
from har_engine.labels import LabelSet
from har_engine.placements import Placement
from har_engine.utils.datetimes import clock_after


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
        return clock_after(self.start, ms / 1000)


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

    @property
    def all_time(self) -> list[MeasureValues]:
        """The figures that together cover all recorded time once, whether or not it makes days."""
        undated = (each for each in self.sessions if each.start is None)
        return [self.total, *(each.figures for each in (*undated, *self.test_sessions))]

    def over_all_time(self, key: str) -> float:
        """Return a measure's sum over `all_time`. Where it is unavailable, it adds nothing."""
        return float(sum(each[key] or 0 for each in self.all_time))
