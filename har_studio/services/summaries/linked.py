"""Putting linked recordings on one clock for a summary."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime

from har_engine.clinical.events.recordings import LinkedInput, SummaryInput
from har_engine.linking.clock import Clock
from har_engine.placements import PLACEMENTS
from har_engine.utils.datetimes import clock_after
from har_studio.services.recordings.recordings import RecordingInfo

#: A trunk sensor that covers this share of another's time settles its sitting against lying.
_MOSTLY = 0.9


def aligned_starts(
    starts: Mapping[int, datetime], recordings: Sequence[RecordingInfo]
) -> dict[int, datetime]:
    """Return the starts, with each linked recording's taken from its reference's and its offset.

    If the reference has no start, another recording's serves. One that had none gets one.
    """
    aligned, groups = dict(starts), defaultdict(list)
    for each in recordings:
        if each.link:
            groups[each.link.key].append((each.link.basis is not None, each.id, each.link.clock))
    for group in groups.values():
        if dated := sorted(each for each in group if each[1] in starts):
            _, first_id, first_clock = dated[0]
            start = starts[first_id]
            for _, key, clock in group:
                aligned[key] = clock_after(start, (clock.offset_ms - first_clock.offset_ms) / 1000)
    return aligned


def as_linked(
    found: SummaryInput, info: RecordingInfo, recordings: Sequence[RecordingInfo], *, combined: bool
) -> SummaryInput:
    """Add what a summary must know of a recording's link, and take its clock's drift out."""
    if (link := info.link) is None:
        return found
    group = [(each, each.link) for each in recordings if each.link and each.link.key == link.key]
    # The time of the one whose labels count stays as it is, so that the editor opens there.
    _, lead = min(group, key=lambda one: (not one[1].chosen, PLACEMENTS[one[0].placement].priority))
    drift = Clock(0, link.clock.then(lead.clock.inverse()).drift_ppm)
    start_ms, movement = round(link.clock.offset_ms), found.movement
    if drift.drift_ppm and movement and movement.step_ms is not None:
        movement = replace(movement, step_ms=drift.times(movement.step_ms))
    with_trunk = combined and any(
        min(start_ms + info.duration_ms, its.clock.offset_ms + other.duration_ms)
        - max(start_ms, its.clock.offset_ms)
        >= _MOSTLY * info.duration_ms
        for other, its in group
        if PLACEMENTS[other.placement].body_part == "trunk"
    )
    linked = LinkedInput(link.key, start_ms, link.chosen, combined, with_trunk)
    return replace(found, track=drift.track(found.track), movement=movement, link=linked)
