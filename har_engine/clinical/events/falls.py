"""Falls, suspected by a model or confirmed by a person, and the time on the floor after each."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, tzinfo
from typing import NamedTuple

import numpy as np

from har_engine.clinical.definitions import Definitions
from har_engine.clinical.events.days import local
from har_engine.clinical.events.recordings import PlacedRecording
from har_engine.clinical.events.stand_ins import NOT_WALKING, SUSPECTED_FALL
from har_engine.clinical.events.timeline import NO_ACTIVITY, Timeline
from har_engine.utils.arrays import Bools, Ints, true_runs

_FALLS = ("falling", SUSPECTED_FALL)
#: Spans of one sensor that lie this close are parts of one fall.
_PARTS_MS = 5000
#: The starters' falls were checked down to 12.5 Hz. An impact is too brief for much slower samples.
LEAST_RATE_HZ = 10


class Fall(NamedTuple):
    """A fall that starts at `at_ms` of recording `key`."""

    key: int
    at_ms: int
    #: In the patient's zone; None with no clock time.
    start: datetime | None
    duration_s: float
    #: Whether a person checked it. Otherwise it is only suspected.
    confirmed: bool
    #: From the fall's end until the person is upright. None if the posture after it is not known.
    floor_s: float | None
    #: Whether they were seen to get up. If not, `floor_s` is the least that it can have been.
    got_up: bool

    @property
    def status(self) -> str:
        return "confirmed" if self.confirmed else "suspected"


class _Span(NamedTuple):
    """One recording's span of a fall, on the timeline's clock. `owner` indexes `placed`."""

    start_ms: int
    end_ms: int
    owner: int
    confirmed: bool


@dataclass(frozen=True, eq=False)
class Falls:
    """A timeline's falls. `first` is the segment in which each starts, in order."""

    first: Ints
    confirmed: Bools
    #: The segments in which a fall would have been noticed, by a model or by a person.
    screened: Bools
    #: Without their `start`, which is `clock_ms` on the timeline.
    undated: tuple[Fall, ...]
    clock_ms: tuple[int, ...]

    def listed(self, block: slice, zone: tzinfo | None, shift_ms: int = 0) -> tuple[Fall, ...]:
        """Return the falls that start in a block. The timeline's zero is at `shift_ms`."""
        rows = slice(*np.searchsorted(self.first, [block.start, block.stop]).tolist())
        return tuple(
            fall._replace(start=local(ms + shift_ms, zone)) if zone else fall
            for fall, ms in zip(self.undated[rows], self.clock_ms[rows], strict=True)
        )


def find_falls(timeline: Timeline, short_gap: Bools, definitions: Definitions) -> Falls:
    """Find each fall once, however many sensors saw it. One checked span confirms it."""
    groups = _grouped(sorted(_spans(timeline)), definitions)
    first = np.searchsorted(timeline.edges_ms, [group[0].start_ms for group in groups])
    floors = _times_on_floor(timeline, groups, short_gap, definitions)
    falls, clock_ms = [], []
    for group, floor in zip(groups, floors, strict=True):
        shown = next((span for span in group if span.confirmed), group[0])
        own = [span for span in group if span.owner == shown.owner]
        placed, start_ms = timeline.placed[shown.owner], own[0].start_ms
        place = placed.recording.key, start_ms - placed.offset_ms, None
        falls.append(Fall(*place, (own[-1].end_ms - start_ms) / 1000, shown.confirmed, *floor))
        clock_ms.append(start_ms)
    able = np.array([*map(_can_suspect, timeline.placed), False])
    checked = timeline.is_checked & ~timeline.has_label(NO_ACTIVITY)
    confirmed = np.array([fall.confirmed for fall in falls], bool)
    screened = able[timeline.worn_by].any(axis=0) | checked
    return Falls(first, confirmed, screened, tuple(falls), tuple(clock_ms))


def _can_suspect(placed: PlacedRecording) -> bool:
    """Say whether a model that knows falls labelled this recording."""
    recording, track = placed.recording, placed.track
    rate_hz = recording.movement.rate_hz if recording.movement else None
    return (
        "falling" in recording.model_labels
        and not recording.gait_only
        and (rate_hz is None or rate_hz >= LEAST_RATE_HZ)
        and bool((track.has_origin("model") & ~track.has_label(NO_ACTIVITY)).any())
    )


def _spans(timeline: Timeline) -> Iterator[_Span]:
    """Yield each recording's spans, but no suspected one that a person overruled in another."""
    shown = timeline.has_label(_FALLS)
    for owner, placed in enumerate(timeline.placed):
        for span in placed.track.take(placed.track.has_label(_FALLS)):
            start_ms, end_ms = span.start_ms + placed.offset_ms, span.end_ms + placed.offset_ms
            confirmed = span.label != SUSPECTED_FALL
            if confirmed or shown[timeline.between(start_ms, end_ms)].any():
                yield _Span(start_ms, end_ms, owner, confirmed)


def _grouped(spans: list[_Span], definitions: Definitions) -> list[list[_Span]]:
    """Join the parts of a fall, and then the falls of different sensors whose clocks differ."""
    parts: dict[int, list[list[_Span]]] = {}
    for span in spans:
        own = parts.setdefault(span.owner, [])
        if own and span.start_ms - own[-1][-1].end_ms <= _PARTS_MS:
            own[-1].append(span)
        else:
            own.append([span])
    groups: list[list[_Span]] = []
    recent: list[list[_Span]] = []
    for fall in sorted(fall for own in parts.values() for fall in own):
        since_ms = fall[0].start_ms - 1000 * definitions.same_fall_s
        recent = [group for group in recent if max(span.end_ms for span in group) >= since_ms]
        unmatched = (g for g in recent if all(span.owner != fall[0].owner for span in g))
        if group := next(unmatched, None):
            group.extend(fall)
        else:
            groups.append(fall)
            recent.append(fall)
    return groups


def _times_on_floor(
    timeline: Timeline, groups: list[list[_Span]], short_gap: Bools, definitions: Definitions
) -> Iterator[tuple[float | None, bool]]:
    """Yield the time from each fall until upright, or until the posture is no longer known."""
    if not groups:
        return
    edges_ms, never = timeline.edges_ms, np.iinfo(np.int64).max
    runs_ms = edges_ms[true_runs(timeline.counts_as("upright", "walking"))]
    lasting = runs_ms[:, 1] - runs_ms[:, 0] >= 1000 * definitions.up_after_fall_s
    up_ms = np.append(runs_ms[lasting, 0], never)
    unknown = timeline.has_label((*NO_ACTIVITY, NOT_WALKING)) & ~short_gap
    unknown_until_ms = np.append(edges_ms[1:][unknown], never)
    unknown_ms = np.append(edges_ms[:-1][unknown], edges_ms[-1])
    next_ms = [*(group[0].start_ms for group in groups[1:]), never]
    for group, next_fall_ms in zip(groups, next_ms, strict=True):
        # Until then, a sensor whose clock is ahead still shows the walk before the fall.
        landed_ms = max(span.end_ms for span in group)
        rises_ms = int(up_ms[np.searchsorted(up_ms, landed_ms)])
        lost_ms = int(unknown_ms[np.searchsorted(unknown_until_ms, landed_ms, side="right")])
        if rises_ms <= min(lost_ms, next_fall_ms):
            yield (rises_ms - landed_ms) / 1000, True
        else:
            yield max(min(lost_ms, next_fall_ms) - landed_ms, 0) / 1000 or None, False
