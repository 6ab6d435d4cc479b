"""What goes into a summary, and what comes out."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta
from typing import Literal, NamedTuple

from har_engine.clinical.definitions import Definitions
from har_engine.clinical.measures import MeasureValues
from har_engine.clinical.movement.measuring import Movement
from har_engine.labels import LabelKind
from har_engine.placements import Placement
from har_engine.segments import Track
from har_engine.utils.arrays import Ints

BoutKind = Literal["sedentary", "walking", "stairs"]


@dataclass(frozen=True, eq=False)
class Labelled:
    """One recording as a summary sees it.

    `track` holds a person's labels over the model's, and may be empty. Signal that it leaves
    out is known from `movement.enmo`; without ENMO, mark such time as `unknown` in the track.
    Non-wear is read from the track alone, where a person may have corrected it.
    """

    key: int
    #: Aware; None for a recording with no clock time.
    start: datetime | None
    placement: Placement
    track: Track
    #: None until the recording is analysed.
    movement: Movement | None
    #: The kind of each label that is not built in.
    kinds: Mapping[str, LabelKind] = field(default_factory=dict)
    approved: bool = False
    #: The labels on the model's card. None stands for the placement's starter model.
    model_labels: tuple[str, ...] | None = None


class Span(NamedTuple):
    """A piece of a strip. `key` and `at_ms` find its start in a recording, if it is in one."""

    start_ms: int
    end_ms: int
    label: str
    key: int | None
    at_ms: int | None


@dataclass(frozen=True, eq=False)
class Strip:
    """A day or a session from end to end with no hole, in ms from its start, held as columns.

    Missing time is `no_data`, and worn time with no activity is `unknown`. `codes` index
    `labels`. Where time is missing, `keys` and `at_ms` are -1.
    """

    start_ms: Ints
    end_ms: Ints
    codes: Ints
    labels: tuple[str, ...]
    keys: Ints
    at_ms: Ints

    def __len__(self) -> int:
        return len(self.codes)

    def __iter__(self) -> Iterator[Span]:
        columns = (self.start_ms, self.end_ms, self.codes, self.keys, self.at_ms)
        for start, end, code, key, at in zip(*(each.tolist() for each in columns), strict=True):
            place = (None, None) if at < 0 else (key, at)
            yield Span(start, end, self.labels[code], *place)


class Bout(NamedTuple):
    """It starts at `at_ms` of recording `key`, and may run on into the next recording."""

    kind: BoutKind
    key: int
    at_ms: int
    #: In the patient's zone; None with no clock time.
    start: datetime | None
    duration_s: float
    #: None for a sedentary bout, and where steps cannot be had.
    steps: int | None
    cadence_spm: float | None


class SitToStand(NamedTuple):
    key: int
    at_ms: int
    start: datetime | None
    #: An estimate. None where the rise is only inferred from a change of posture.
    duration_s: float | None


class LengthClass(NamedTuple):
    """The bouts of one class of length, titled such as `10 min to 30 min`."""

    title: str
    bouts: int
    total_s: float


@dataclass(frozen=True, eq=False)
class Day:
    date: date
    #: The day's first instant, in the patient's zone.
    start: datetime
    length_s: float
    valid: bool
    strip: Strip
    figures: MeasureValues

    def clock(self, ms: float) -> datetime:
        """The local time at a place on the strip, also when the clocks change."""
        instant = self.start.astimezone(UTC) + timedelta(milliseconds=ms)
        return instant.astimezone(self.start.tzinfo)


@dataclass(frozen=True, eq=False)
class Session:
    """One whole recording by itself, with totals for figures.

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


@dataclass(frozen=True, eq=False)
class Summary:
    zone: str
    definitions: Definitions
    #: The period, both ends included. None if none was asked for and nothing is dated.
    first: date | None
    last: date | None
    #: In order: the dates of the period on which something was recorded.
    days: tuple[Day, ...]
    #: Per valid day. Everything is unavailable if there is none.
    average: MeasureValues
    #: Over all days of the period, valid or not. Read wear time and provenance here.
    total: MeasureValues
    #: Those that start in the period, in order. Undated ones are in their sessions only.
    bouts: tuple[Bout, ...]
    sit_to_stands: tuple[SitToStand, ...]
    sessions: tuple[Session, ...]
    #: What a reader should know about these figures, a sentence or two each.
    notes: tuple[str, ...] = ()

    @property
    def valid_days(self) -> int:
        return sum(day.valid for day in self.days)
