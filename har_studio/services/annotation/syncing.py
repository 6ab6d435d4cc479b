"""Keeping an editor's copy of an annotation and the stored one in step."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any

from pydantic import Field
from sqlalchemy import ColumnElement, case, select

from db.models import EditRow
from har_engine.errors import InputError
from har_engine.segments import Track
from har_engine.tiers import TierSet
from har_studio.core import audit
from har_studio.core.access import Action, may
from har_studio.core.studio import Studio
from har_studio.services.annotation.annotation_log import (
    AnnotationLog,
    existing_log,
    has_pending_import,
    own_log,
)
from har_studio.services.annotation.edit_summaries import Summary, replay_text, summarize
from har_studio.services.annotation.edits import (
    REPLAYS,
    Edit,
    Note,
    Uid,
    check_edit,
    check_tier_changes,
    notes_by_uid,
    renamed_spans,
)
from har_studio.services.annotation.effective_labels import viewed_labels
from har_studio.services.annotation.history import notes_at
from har_studio.services.annotation.linked_labels import SOURCES
from har_studio.services.annotation.tiers.tier_log import Tracks
from har_studio.services.annotation.undo_stacks import is_undoable, stack_tops
from har_studio.services.labels.aliases import aliases
from har_studio.services.labels.catalogue import label_set
from har_studio.services.labels.tier_catalogue import tier_set

MAX_BATCH = 500
MAX_NOTES = 20_000
MAX_UNSAVED = 20_000
MAX_VIDEO_OFFSET_MS = 10 * 366 * 86_400_000


@dataclass(frozen=True)
class Position:
    """What an editor has read: the last entry's uid, the prediction, and the log's stamp."""

    head: str | None
    base: int | None
    names: str = ""


@dataclass(frozen=True)
class Reach:
    """Asks for the top `depth` edits of each stack in place of the whole log.

    Without the log an editor cannot see which of its `unsaved` edits arrived, so it names them.
    """

    depth: Annotated[int, Field(ge=0)]
    unsaved: Annotated[list[Uid], Field(max_length=MAX_UNSAVED, fail_fast=True)]


@dataclass(frozen=True)
class Stack:
    """The edits to undo or to redo, the next one last, and whether more lie below them."""

    edits: list[dict[str, Any]]
    more: bool


@dataclass(frozen=True)
class Snapshot:
    """The track is `painted` over `base`. The editor applies `aliases` to its unsaved edits."""

    base: Track
    painted: Track
    notes: list[Note]
    aliases: Mapping[str, str]
    #: By "undo" and "redo", if a `Reach` asked for them.
    stacks: Mapping[str, Stack] = field(default_factory=dict)
    #: The person's own spans of each tier, and what lies beneath them.
    tiers: Tracks = field(default_factory=dict)
    tiers_beneath: Tracks = field(default_factory=dict)


@dataclass(frozen=True)
class Update:
    """The entries after a position. For an outdated position, a snapshot.

    Unless a `Reach` was given, every entry comes with a snapshot.
    """

    key: str
    position: Position
    base_method: str | None
    video_offset_ms: int
    entries: list[dict[str, Any]]
    snapshot: Snapshot | None
    read_only: bool = False
    #: Those of the unsaved edits of a `Reach` that are in the log.
    stored: Sequence[str] = ()


@dataclass(frozen=True)
class Stopped:
    """The edit at which a batch stopped. Without a `refusal`, it met a conflict."""

    uid: str
    refusal: str | None = None


def read_update(
    studio: Studio,
    recording_id: int,
    known: Position | None = None,
    view: str = "",
    reach: Reach | None = None,
) -> Update:
    """Return what is new in one's own draft, or in a read-only view of `viewed_labels`."""
    if view or not may(studio, Action.LABEL):
        update = _read_view(studio, recording_id, known, view)
    else:
        if known is None or known.head is None:
            _import_supplied(studio, recording_id)
        update = _read_own(studio, recording_id, known, reach)
    if known is None:
        audit.record_view(studio, "viewed labels", recording_id=recording_id)
    return update


def _import_supplied(studio: Studio, recording_id: int) -> None:
    with studio.reading() as session:
        if not has_pending_import(AnnotationLog(session, recording_id, studio.user_id)):
            return
    with studio.writing() as session:
        existing_log(session, recording_id, studio.user_id)


def _read_view(studio: Studio, recording_id: int, known: Position | None, view: str) -> Update:
    with studio.reading() as session:
        labels = viewed_labels(session, recording_id, view)
        log, position, snapshot = labels.log, Position(labels.stamp, None), None
        if known != position:
            notes, tiers = list(notes_at(log, labels.revision)), labels.checked_tiers.tracks
            snapshot = Snapshot(labels.track, Track.of(), notes, {}, {}, tiers, log.tiers.beneath)
        method = labels.prediction.method if labels.prediction else None
        key = f"{log.recording.uid}-view"
        return Update(key, position, method, log.row.video_offset_ms, [], snapshot, True)


def _read_own(
    studio: Studio, recording_id: int, known: Position | None, reach: Reach | None
) -> Update:
    with studio.reading() as session:
        log = AnnotationLog(session, recording_id, studio.user_id)
        row, own = log.row, EditRow.annotation_id == log.row.id
        after, stamp = None, log.stamp
        if known and (known.base, known.names) == (log.base_id, stamp):
            at_head = select(EditRow.sequence).where(own, EditRow.uid == known.head)
            after = session.scalar(at_head) if known.head else 0
        later = EditRow.sequence > (after or 0)
        unplayable = select(EditRow.uid).where(own, later, ~is_undoable(log)).limit(1)
        whole = after is None or session.scalar(unplayable) is not None
        entries = {} if whole and reach else _entries(log, later, beside_snapshot=whole)
        if reach is None:
            # An editor of the first release would send these back unchanged in an undo.
            for entry in entries.values():
                entry.pop("tiers", None)
        head = session.scalar(select(EditRow.uid).where(own, EditRow.sequence == row.revision))
        stored: Sequence[str] = ()
        if reach and reach.unsaved:
            stored = session.scalars(
                select(EditRow.uid).where(own, EditRow.uid.in_(reach.unsaved))
            ).all()
        return Update(
            _key(log),
            Position(head, log.base_id, stamp),
            log.prediction.method if log.prediction else None,
            row.video_offset_ms,
            list(entries.values()),
            _snapshot(log, reach) if whole else None,
            stored=stored,
        )


def _snapshot(log: AnnotationLog, reach: Reach | None) -> Snapshot:
    stacks = {}
    if reach:
        for kind, top in zip(REPLAYS, stack_tops(log, reach.depth), strict=True):
            entries: dict[int, dict[str, Any]] = {}
            for first in range(0, len(top.revisions), MAX_BATCH):
                batch = top.revisions[first : first + MAX_BATCH]
                entries |= _entries(log, EditRow.sequence.in_(batch))
            stacks[kind] = Stack([entries[revision] for revision in top.revisions], top.more)
    notes, names = list(log.notes.values()), aliases(log.session)
    return Snapshot(log.base, log.painted, notes, names, stacks, log.tiers.own, log.tiers.beneath)


def _entries(
    log: AnnotationLog, chosen: ColumnElement[bool], *, beside_snapshot: bool = False
) -> dict[int, dict[str, Any]]:
    """Return the chosen entries by revision. One that cannot be undone has no change."""
    names = aliases(log.session)
    change = case((is_undoable(log), EditRow.change))
    found = log.session.execute(
        select(EditRow.sequence, EditRow.uid, EditRow.kind, EditRow.base_id, EditRow.target, change)
        .where(EditRow.annotation_id == log.row.id, chosen)
        .order_by(EditRow.sequence)
    )
    # Beside a snapshot, entries serve only for undoing, which needs no body of an undo.
    return {
        revision: {"uid": uid, "kind": kind, "base": base, "target": target}
        | (_replayable(body, names) if body and not (beside_snapshot and kind in REPLAYS) else {})
        for revision, uid, kind, base, target, body in found
    }


def _replayable(change: dict[str, Any], names: Mapping[str, str]) -> dict[str, Any]:
    """Return a logged change with its labels' current names, and with each note once."""
    sides = ("before", "after") if names else ()
    spans = {side: renamed_spans(change[side], names) for side in sides}
    change.pop(SOURCES, None)
    return change | spans | {"added": list(notes_by_uid(change["added"]).values())}


def apply_edits(
    studio: Studio, recording_id: int, key: str, edits: Sequence[Edit]
) -> Stopped | None:
    """Commit edits in order, up to the first that does not fit. Skip uids that are stored."""
    if len(edits) > MAX_BATCH:
        raise InputError(f"The batch has {len(edits)} edits.", f"Send at most {MAX_BATCH}.")
    with studio.writing() as session:
        labels, tiers = label_set(session), tier_set(session)
        log = own_log(session, recording_id)
        _check_key(log, key)
        named = [uid for edit in edits for uid in (edit.uid, edit.target) if uid]
        logged = list(session.scalars(select(EditRow).where(EditRow.uid.in_(named))))
        foreign = {row.uid for row in logged if row.annotation_id != log.row.id}
        known = {
            row.uid: Summary(row.summary, row.start_ms, row.end_ms)
            for row in logged
            if row.uid not in foreign
        }
        stopped = None
        # An editor may have made them before a label was renamed.
        for edit in (sent.renamed(labels.aliases) for sent in edits):
            if edit.uid in known:
                continue
            try:
                check_edit(edit, log.recording.duration_ms, labels)
                check_tier_changes(edit, log.recording.duration_ms, tiers)
                _check_against_log(log, edit, known, foreign)
            except InputError as error:
                stopped = Stopped(edit.uid, str(error))
                break
            if not log.fits(edit):
                stopped = Stopped(edit.uid)
                break
            known[edit.uid] = _summary(edit, known, tiers)
            log.append(edit, known[edit.uid])
        log.save()
    return stopped


def set_video_offset(studio: Studio, recording_id: int, key: str, offset_ms: int) -> None:
    if abs(offset_ms) > MAX_VIDEO_OFFSET_MS:
        raise InputError("The video's offset is over ten years.", "Check its unit.")
    with studio.writing() as session:
        log = own_log(session, recording_id)
        _check_key(log, key)
        log.row.video_offset_ms = offset_ms
        session.add(log.row)


def _key(log: AnnotationLog) -> str:
    """Return a name for an annotation that, unlike its id, no other database has."""
    return f"{log.recording.uid}-{log.row.annotator_id}"


def _check_key(log: AnnotationLog, key: str) -> None:
    if key != _key(log):
        raise InputError(
            "These edits belong to another account, or to a recording in another database.",
            "Go back to that one to save them, or reload the page to work on this one.",
        )


def _check_against_log(
    log: AnnotationLog, edit: Edit, known: dict[str, Summary], foreign: set[str]
) -> None:
    if edit.uid in foreign or (edit.target and edit.target not in known):
        raise InputError("The edit names an entry that is not in this history.", "Discard it.")
    if len(log.notes) + len(edit.added) - len(edit.removed) > MAX_NOTES:
        raise InputError(f"A recording holds at most {MAX_NOTES:,} notes.", "Remove some.")


def _summary(edit: Edit, known: dict[str, Summary], tiers: TierSet) -> Summary:
    if edit.target is None:
        return summarize(edit, tiers=tiers)
    target = known[edit.target]
    return target._replace(text=replay_text(edit.kind, target.text))
