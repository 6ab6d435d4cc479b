"""Carrying a person's labels between linked recordings, each of which keeps its own log.

What describes a device and not its wearer is never carried or painted over: gaps, non-wear and
faults. Each annotation notes which of its spans were carried, so that they can follow a new offset.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any
from uuid import NAMESPACE_OID, uuid5

import numpy as np
from sqlalchemy import select

from db.models import EditRow
from har_engine.labels import NO_DATA, NON_WEAR
from har_engine.linking.clock import Clock
from har_engine.placements import placement_text
from har_engine.segments import Segment, Track
from har_engine.utils.arrays import merged_edges, true_runs
from har_studio.core.codec import decode_tracks, encode_tracks
from har_studio.services.annotation.edit_summaries import Summary
from har_studio.services.annotation.edits import Edit, differing_spans
from har_studio.services.labels.catalogue import label_set
from har_studio.services.samples.links import clock_between, linked_to

if TYPE_CHECKING:
    from har_studio.services.annotation.annotation_log import AnnotationLog

#: The key of the activity, beside those of the tiers.
_ACTIVITY = ""
#: In an entry's `change`: where the carried spans that it replaced had come from.
SOURCES = "sources"
_EMPTY = Track.of()


def carry_edits(log: "AnnotationLog", edits: Sequence[tuple[Edit, Summary]]) -> None:
    """Repeat edits that were just made in a log, in that person's logs of the linked recordings."""
    others = linked_to(log.session, log.recording)
    if not others and log.row.carried is None:
        return
    of_device = _device_labels(log)
    changes = []
    for edit, _ in edits:
        changes.append(_sources_after(log, edit, _changes(edit, of_device)))
        _note_sources(log, edit, changes[-1])
    where = f", on the {placement_text(log.recording.placement)} recording"
    for row in others:
        other, clock = log.of_recording(row.id).started(), clock_between(log.recording, row)
        moved = [
            {key: _moved(times, clock, other) for key, times in each.items()} for each in changes
        ]
        copies = []
        for (edit, summary), times in zip(edits, moved, strict=True):
            copies.append(copy := _copy(edit, times, clock, other, of_device))
            if not copy.is_empty:
                start_ms, end_ms = np.clip(clock.times(np.array(summary[1:])), 0, row.duration_ms)
                other.append(copy, Summary(summary.text + where, int(start_ms), int(end_ms)))
        other.save(carry=False)
        # A person's label over detected non-wear is a correction of this sensor, and stays its own.
        detected = _having(other.base, of_device)
        for copy, each in zip(copies, moved, strict=True):
            _note_sources(other, copy, each | {_ACTIVITY: each[_ACTIVITY].without(detected)})


def join_labels(logs: Sequence["AnnotationLog"], author_id: int | None = None) -> None:
    """Give each of one person's logs the spans that were made in the others, by today's clocks.

    Spans that were made in a log stay as they are, even where another log has other labels.
    """
    of_device, sources = _device_labels(logs[0]), [str(log.recording.id) for log in logs]
    made = [_made_in(log, sources, of_device) for log in logs]
    blind = [_having(log.track, of_device) for log in logs]
    for log, own, marked in zip(logs, made, blind, strict=True):
        own_blind = marked.overlay(_having(log.base, of_device))
        old, noted = _persons_tracks(log, of_device), decode_tracks(log.row.carried)
        tracks: dict[str, Track] = {}
        for other, theirs, their_blind in reversed(list(zip(logs, made, blind, strict=True))):
            if other is log:
                continue
            source, clock = str(other.recording.id), clock_between(other.recording, log.recording)
            for key in {**theirs, **old}:
                new = _moved(theirs.get(key, _EMPTY), clock, log)
                if key == _ACTIVITY:
                    # A sensor that was marked as off the body no longer has what came from it.
                    earlier = old[key].within(_having(noted.get(key, _EMPTY), [source]))
                    new = earlier.within(clock.track(their_blind)).overlay(new).without(own_blind)
                new = new.without(own.get(key, _EMPTY))
                tracks[key] = tracks.get(key, _EMPTY).overlay(new)
                noted[key] = noted.get(key, _EMPTY).overlay(_labelled(new, source))
        joined = {key: track.overlay(own.get(key, _EMPTY)) for key, track in tracks.items()}
        _store_joined(log, old, joined, author_id)
        log.row.carried = encode_tracks(noted)


def disagreement_ms(one: "AnnotationLog", other: "AnnotationLog") -> int:
    """Return for how long a person's labels differ between two logs, in runs of 1 s or more."""
    of_device, clock = _device_labels(one), clock_between(other.recording, one.recording)
    own = _activities(one.track, of_device)
    theirs = clock.track(_activities(other.track, of_device))
    runs = _differing(own.within(theirs), theirs.within(own), origins=False)
    return int(runs.duration_ms[runs.duration_ms >= 1000].sum())


def _device_labels(log: "AnnotationLog") -> tuple[str, ...]:
    return NO_DATA, NON_WEAR, label_set(log.session).fault


def _activities(track: Track, of_device: Iterable[str]) -> Track:
    return track.take(~track.has_origin("model") & ~track.has_label(of_device))


def _persons_tracks(log: "AnnotationLog", of_device: Iterable[str]) -> dict[str, Track]:
    return {_ACTIVITY: _activities(log.track, of_device), **log.tiers.own}


def _made_in(
    log: "AnnotationLog", sources: Sequence[str], of_device: Iterable[str]
) -> dict[str, Track]:
    """Return the person's spans without those that were carried from these recordings."""
    noted = decode_tracks(log.row.carried)
    return {
        key: track.without(_having(noted.get(key, _EMPTY), sources))
        for key, track in _persons_tracks(log, of_device).items()
    }


def _having(track: Track, labels: Sequence[str]) -> Track:
    return track.take(track.has_label(labels))


def _labelled(times: Track, label: str) -> Track:
    same = times.renamed(dict.fromkeys(times.labels, label))
    return same.merged(across_origins=True)


def _moved(track: Track, clock: Clock, log: "AnnotationLog") -> Track:
    return clock.track(track).clip(0, log.recording.duration_ms)


def _differing(one: Track, other: Track, *, origins: bool = True) -> Track:
    """Return the time in which two tracks differ. A span differs from a hole."""
    edges_ms = merged_edges(one.start_ms, one.end_ms, other.start_ms, other.end_ms)
    at_ms, names = edges_ms[:-1], (*{*one.labels, *other.labels},)
    differs = one.codes_at(at_ms, names) != other.codes_at(at_ms, names)
    if origins:
        first, second = (np.append(each.origins, -1)[each.rows_at(at_ms)] for each in (one, other))
        differs |= first != second
    return Track.from_bounds(edges_ms[true_runs(differs)], "")


def _changes(edit: Edit, of_device: Sequence[str]) -> dict[str, Track]:
    """Return the time that an edit changes, in the activity and in each tier."""
    before, after = Track.of(edit.before), Track.of(edit.after)
    changed = _differing(_activities(before, of_device), _activities(after, of_device))
    times = {_ACTIVITY: changed.without(_having(after, of_device))}
    for key, change in edit.tiers.items():
        times[key] = _labelled(Track.of(change.before).overlay(Track.of(change.after)), "")
    return times


def _copy(
    edit: Edit,
    times: dict[str, Track],
    clock: Clock,
    other: "AnnotationLog",
    of_device: Sequence[str],
) -> Edit:
    """Return the edit that has the same effect on another log, within these times."""
    tiers = dict(other.tiers.own)
    for key, change in edit.tiers.items():
        spans = _moved(Track.of(change.after), clock, other)
        tiers[key] = tiers.get(key, _EMPTY).without(times[key]).overlay(spans)
    changes = other.tiers.changes_to(tiers) if edit.tiers else {}
    copy = Edit(_uid_of_copy(edit.uid, other), edit.kind, other.base_id, tiers=changes)
    if edit.target:
        # As an edit of its own, a carried undo would be the next thing to undo on the other log.
        target = _uid_of_copy(edit.target, other)
        copy = replace(copy, target=target) if other.has(target) else replace(copy, kind="restore")
    if len(changed := times[_ACTIVITY]) == 0:
        return copy
    # With the neighbours, so that a span which grows stays one span.
    extent = int(changed.start_ms[0]) - 1, int(changed.end_ms[-1]) + 1
    old = Track.of(other.spans_between(*extent))
    new = clock.track(_activities(Track.of(edit.after), of_device))
    top = other.base.clip(*extent).overlay(new).within(changed)
    painted = old.overlay(top.without(_having(old, of_device)))
    before, after = differing_spans(old, painted.merged())
    return replace(copy, before=before, after=after)


def _uid_of_copy(uid: str, log: "AnnotationLog") -> str:
    return uuid5(NAMESPACE_OID, f"{uid} {log.recording.uid}").hex


def _sources_after(log: "AnnotationLog", edit: Edit, times: dict[str, Track]) -> dict[str, Track]:
    """Return the times that a saved edit changed, labelled with the recording that each is from.

    That is the log's own, unless an undo or a redo brings back a label that was carried.
    """
    replaced: Mapping[str, Sequence[Any]] = {}
    if edit.target:
        revision = select(EditRow.sequence).filter_by(uid=edit.uid).scalar_subquery()
        reversed_change = log.session.scalar(
            select(EditRow.change)
            .where(EditRow.annotation_id == log.row.id, EditRow.sequence < revision)
            .where((EditRow.uid == edit.target) | (EditRow.target == edit.target))
            .order_by(EditRow.sequence.desc())
            .limit(1)
        )
        replaced = (reversed_change or {}).get(SOURCES, {})
    return {
        key: _labelled(changed, str(log.recording.id)).overlay(
            Track.of(Segment(*span) for span in replaced.get(key, ())).within(changed)
        )
        for key, changed in times.items()
    }


def _note_sources(log: "AnnotationLog", edit: Edit, sources: dict[str, Track]) -> None:
    """Note where the spans of a saved edit are from, and keep in its entry what that replaces."""
    noted, replaced = decode_tracks(log.row.carried), {}
    for key, new in sources.items():
        old = noted.get(key, _EMPTY)
        both = old.overlay(new)
        noted[key] = both.take(~both.has_label([str(log.recording.id)]))
        if spans := [span[:3] for span in old.within(new)]:
            replaced[key] = spans
    log.row.carried = encode_tracks(noted)
    if replaced and (entry := log.session.scalar(select(EditRow).filter_by(uid=edit.uid))):
        entry.change = (entry.change or {}) | {SOURCES: replaced}


def _store_joined(
    log: "AnnotationLog", old: dict[str, Track], new: dict[str, Track], author_id: int | None
) -> None:
    changed = {key: _differing(old.get(key, _EMPTY), track) for key, track in new.items()}
    tiers = {key: track for key, track in new.items() if key != _ACTIVITY and len(changed[key])}
    track = log.track
    if len(changed[_ACTIVITY]):
        track = track.overlay(log.base.overlay(new[_ACTIVITY]).within(changed[_ACTIVITY])).merged()
    edit = replace(log.edit_to("link", track), tiers=log.tiers.changes_to(log.tiers.own | tiers))
    log.store(edit, "Took the labels of the linked recordings", author_id, carry=False)
