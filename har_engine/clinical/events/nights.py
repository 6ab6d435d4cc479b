"""The nights of a whole timeline, and the time that is known to be waking."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from har_engine.clinical.definitions import Definitions
from har_engine.clinical.events.bouts import Blocks
from har_engine.clinical.events.recordings import PlacedRecording
from har_engine.clinical.events.timeline import Timeline
from har_engine.clinical.movement.rest.periods import BROKEN_H, LEAST_WORN_SHARE, without_naps
from har_engine.labels import NO_DATA, NON_WEAR
from har_engine.placements import PLACEMENTS, Placement
from har_engine.utils.arrays import Bools, Ints, true_runs

#: Some of a `partial` night was not recorded. One that is `too_long` may hold a day in bed.
Status = Literal["complete", "partial", "too_long"]
Source = Literal["detected", "imported", "checked"]

_HOUR_MS = 3_600_000
_RULES_BY_TRUST = ("trunk", "thigh", "wrist", None)
_MARGIN_MS = 60_000
_SHORTEST_DAY_MS = 12 * _HOUR_MS
#: Longer than this between two nights, or beside one, a night must have been missed.
_LONGEST_DAY_MS, _LONGEST_OPEN_DAY_MS = 21 * _HOUR_MS, 18 * _HOUR_MS


@dataclass(frozen=True, eq=False)
class RestPeriod:
    """Spans of the night tier that follow each other closely, in the files of one placement."""

    #: Its segments, with any between its spans.
    block: slice
    #: For each of these, whether it is in bed. A gap between two files is.
    in_bed: Bools
    placement: Placement
    source: Source
    status: Status


def find_nights(timeline: Timeline, definitions: Definitions) -> list[RestPeriod]:
    """Return the nights in order, each from one placement.

    A person's night wins over a detected one, a complete over a partial, and then the sensor
    that the user chose, the trunk, the thigh and the wrist.
    """
    placements = dict.fromkeys(each.recording.placement for each in timeline.placed)
    found = [each for name in placements for each in _periods(timeline, name, definitions)]
    found.sort(key=lambda each: _precedence(timeline, each), reverse=True)
    bounds_ms = _bounds_ms(timeline, found)
    kept = bounds_ms[:, 1] - bounds_ms[:, 0] >= 1000 * definitions.night_s
    kept[kept] = without_naps(bounds_ms[kept], -np.flatnonzero(kept))
    for row, period in enumerate(found):
        start_ms, end_ms = bounds_ms[row]
        apart_ms = np.maximum(bounds_ms[kept, 0] - end_ms, start_ms - bounds_ms[kept, 1])
        if period.source != "detected":
            kept[row] |= (apart_ms >= 0).all()
        elif period.status == "partial" and kept.any():  # Part of a first or last night.
            kept[row] |= (apart_ms >= _SHORTEST_DAY_MS).all()
    return sorted((found[row] for row in np.flatnonzero(kept)), key=lambda each: each.block.start)


def waking_hours(
    timeline: Timeline, nights: list[RestPeriod], definitions: Definitions
) -> tuple[Bools, Bools]:
    """Mark the segments in bed, and the worn ones that are known not to be.

    Wear is known to be waking only if it lies within a day's length of a night.
    """
    worn = ~timeline.has_label((NO_DATA, NON_WEAR))
    in_bed, at_night, waking = np.zeros((3, len(worn)), bool)
    known = [night for night in nights if night.status != "too_long"]
    if not known:
        return in_bed, waking
    for night in nights:
        at_night[night.block] = True
    for night in known:
        in_bed[night.block], waking[night.block] = night.in_bed, ~night.in_bed
    unworn = Blocks(*true_runs(~worn).T)
    off = unworn.take(unworn.sum(timeline.duration_ms) >= 1000 * definitions.night_s)
    days = Blocks(*true_runs(~at_night & ~off.mask(len(worn))).T).trimmed_to(worn)
    start_ms, end_ms = timeline.edges_ms[days.first], timeline.edges_ms[days.stop]
    bedtimes_ms, rises_ms = _bounds_ms(timeline, known).T
    following = np.searchsorted(bedtimes_ms, start_ms)
    rose_ms = np.append(-np.inf, rises_ms)[following]
    bedtime_ms = np.append(bedtimes_ms, np.inf)[following]
    beside = np.minimum(end_ms - rose_ms, bedtime_ms - start_ms) <= _LONGEST_OPEN_DAY_MS
    waking |= days.take(beside | (bedtime_ms - rose_ms <= _LONGEST_DAY_MS)).mask(len(worn))
    return in_bed, waking & worn


def _periods(
    timeline: Timeline, placement: Placement, definitions: Definitions
) -> Iterator[RestPeriod]:
    own = [each for each in timeline.placed if each.recording.placement == placement]
    if not any(len(each.nights) for each in own):
        return
    recorded, worn, ruled_out, in_bed, imported, checked = np.zeros((6, len(timeline.codes)), bool)
    for each in own:
        block = timeline.between(each.start_ms, each.end_ms)
        at_ms = timeline.edges_ms[block] - each.offset_ms
        rows, spans = each.track.rows_at(at_ms), each.nights.rows_at(at_ms)
        recorded[block] |= rows >= 0
        worn[block] |= np.append(~each.track.has_label([NON_WEAR]), False)[rows]
        ruled_out[block] |= _ruled_out(each, at_ms)
        in_bed[block] |= spans >= 0
        imported[block] |= np.append(each.nights.has_origin("imported"), False)[spans]
        checked[block] |= np.append(~each.nights.has_origin("model", "imported"), False)[spans]
    duration_ms = timeline.duration_ms
    runs = Blocks(*true_runs(in_bed).T)
    joined = runs.joined(runs.between().sum(duration_ms) < BROKEN_H * _HOUR_MS)
    for block in map(slice, joined.first.tolist(), joined.stop.tolist()):
        source: Source = "imported" if imported[block].any() else "detected"
        source = "checked" if checked[block].any() else source
        length_ms, detected = duration_ms[block].sum(), source == "detected"
        if detected and duration_ms[block] @ ~ruled_out[block] < LEAST_WORN_SHARE * length_ms:
            continue
        # The sensor must have seen the person up before and after. A marked night needs no wear.
        seen, margin_ms = (worn, _MARGIN_MS) if detected else (recorded, 1)
        beyond_ms = timeline.edges_ms[[block.start, block.stop]] + [-margin_ms, margin_ms - 1]
        beyond = np.searchsorted(timeline.edges_ms, beyond_ms, side="right") - 1
        covered = duration_ms[block] @ recorded[block] >= definitions.covered_share * length_ms
        whole = np.append(seen, False)[beyond].all() and (covered or not detected)
        status: Status = "complete" if whole else "partial"
        if detected and length_ms > 1000 * definitions.longest_night_s:
            status = "too_long"
        yield RestPeriod(block, in_bed[block] | ~recorded[block], placement, source, status)


def _ruled_out(placed: PlacedRecording, at_ms: Ints) -> Bools:
    """Mark the instants that are non-wear by a person's word, as outside the wear period."""
    off, movement = placed.track.take(placed.track.has_label([NON_WEAR])), placed.recording.movement
    rows = off.rows_at(at_ms)
    detected = movement is not None and movement.non_wear.rows_at(at_ms) >= 0
    return np.asarray((rows >= 0) & ~(np.append(off.has_origin("model"), False)[rows] & detected))


def _precedence(timeline: Timeline, period: RestPeriod) -> tuple[bool, bool, bool, int, int]:
    start_ms, end_ms = _bounds_ms(timeline, [period])[0].tolist()
    own = (each for each in timeline.placed if each.recording.placement == period.placement)
    return (
        period.source != "detected",
        period.status == "complete",
        any(e.recording.chosen and e.start_ms < end_ms and e.end_ms > start_ms for e in own),
        -_RULES_BY_TRUST.index(PLACEMENTS[period.placement].rest_rule),
        end_ms - start_ms,
    )


def _bounds_ms(timeline: Timeline, periods: list[RestPeriod]) -> Ints:
    edges = np.array([(each.block.start, each.block.stop) for each in periods], np.int64)
    return timeline.edges_ms[edges.reshape(-1, 2)]
