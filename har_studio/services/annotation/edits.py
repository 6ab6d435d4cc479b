"""What an edit is, and which edits are well formed."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from types import GenericAlias
from typing import Annotated, Any, Literal, NamedTuple, TypeVar, get_args

from pydantic import Field, GetPydanticSchema

from har_engine.errors import InputError
from har_engine.labels import NO_DATA
from har_engine.segments import Segment, Track
from har_engine.tiers import TierSet

MAX_NOTE_CHARACTERS = 10_000

Uid = Annotated[str, Field(pattern=r"^[0-9A-Za-z-]{8,64}$")]
_FAIL_FAST = {"fail_fast": True}  # pydantic's own FailFast takes a list, but no Sequence.
_Item = TypeVar("_Item")
#: A sequence whose validation stops at the first bad item, since each error takes memory.
Items = Annotated[
    Sequence[_Item],
    GetPydanticSchema(
        lambda source, schema_of: schema_of(GenericAlias(list, get_args(source))) | _FAIL_FAST
    ),
]
Kind = Literal[
    "relabel",
    "confirm",
    "move",
    "split",
    "merge",
    "transition",
    "take",
    "relabel_all",
    "confirm_all",
    "absorb",
    "accept",
    "erase",
    "note",
    "import",
    "restore",
    "combine",
    "link",
    "undo",
    "redo",
]
#: These replay the entry that their `target` names, backwards or forwards.
REPLAYS = ("undo", "redo")


class Note(NamedTuple):
    uid: Uid
    start_ms: int
    end_ms: int
    text: str


class TierChange(NamedTuple):
    """Replaces a person's own spans of a tier. There may be holes, and either side may be empty."""

    before: Items[Segment]
    after: Items[Segment]

    @property
    def extent(self) -> tuple[int, int]:
        sides = [spans for spans in self if spans]
        return min(each[0].start_ms for each in sides), max(each[-1].end_ms for each in sides)


@dataclass(frozen=True)
class Edit:
    """Replaces the whole spans `before` by `after`, and the notes `removed` by `added`.

    `base` is the id of the prediction that it was made on. `before` and `after` are the activity.
    `tiers` has the changes to tiers, by their keys, so an editor that knows no tiers ignores them.
    """

    uid: Uid
    kind: Kind
    base: int | None
    before: Items[Segment] = ()
    after: Items[Segment] = ()
    removed: Items[Note] = ()
    added: Items[Note] = ()
    target: Uid | None = None
    tiers: Mapping[str, TierChange] = field(default_factory=dict)

    @property
    def is_empty(self) -> bool:
        return not (self.after or self.added or self.removed or self.tiers)

    def renamed(self, names: Mapping[str, str]) -> "Edit":
        if not names:
            return self
        before, after = (renamed_spans(spans, names) for spans in (self.before, self.after))
        return replace(self, before=before, after=after)


def renamed_spans(spans: Iterable[Sequence[Any]], names: Mapping[str, str]) -> list[Segment]:
    """Return spans, or their stored fields, with labels replaced."""
    return [
        Segment(start_ms, end_ms, names.get(label, label), *rest)
        for start_ms, end_ms, label, *rest in spans
    ]


def stored_tier_changes(change: Mapping[str, Any] | None) -> dict[str, TierChange]:
    """Read the changes to tiers from an entry's `change`."""
    return {
        key: TierChange(*(renamed_spans(spans, {}) for spans in sides))
        for key, sides in (change or {}).get("tiers", {}).items()
    }


def notes_by_uid(notes: Iterable[Sequence[Any]]) -> dict[str, Note]:
    """Read stored notes. The first release let an edit add one uid twice: the last counts."""
    return {fields[0]: Note(*fields) for fields in notes}


def check_edit(edit: Edit, duration_ms: int, labels: Collection[str]) -> None:
    """Refuse an edit that would be wrong whatever the annotation holds."""
    if fault := _fault_of_kind(edit) or _fault_of_spans(edit, duration_ms) or _fault_of_notes(edit):
        raise InputError(fault, "Discard this edit and make it again.")
    for label in {span.label for span in edit.after} - {span.label for span in edit.before}:
        if label not in labels:
            remedy = "Choose one from the list of labels."
            raise InputError(f"There is no label {label[:100]!r}.", remedy)
    for note in edit.added:
        _check_note(note, duration_ms)


def check_tier_changes(edit: Edit, duration_ms: int, tiers: TierSet) -> None:
    """Refuse changes to tiers that would be wrong whatever the annotation holds."""
    for key, change in edit.tiers.items():
        if fault := _fault_of_tier_change(change, duration_ms):
            raise InputError(fault, "Discard this edit and make it again.")
        # An undo may reach a tier that was removed since, and must not block the edits below.
        if edit.kind in REPLAYS and key not in tiers:
            continue
        if key not in tiers or not all(map(tiers[key].holds, {s.label for s in change.after})):
            raise InputError(
                "The edit names a tier or a label that does not exist.",
                "It may have been removed in Settings. Discard this edit.",
            )


def clip_span(duration_ms: int, start_ms: int, end_ms: int) -> tuple[int, int]:
    """Clip a span to the recording, and refuse one that is empty or outside it."""
    if not start_ms < end_ms:
        raise InputError("The span is empty.", "Choose an end that is after the start.")
    if end_ms <= 0 or start_ms >= duration_ms:
        raise InputError(
            "The span lies outside the recording.",
            f"Choose times from 0 to {duration_ms / 1000:.3f} s.",
        )
    return max(int(start_ms), 0), min(int(end_ms), duration_ms)


def same_span(one: Segment, other: Segment) -> bool:
    """Compare two spans without their confidence, which is a float and nobody's decision."""
    return one[:3] == other[:3] and one.origin == other.origin


def differing_spans(
    old_spans: Iterable[Segment], new_spans: Iterable[Segment]
) -> tuple[list[Segment], list[Segment]]:
    """Return both lists of spans from their first difference to their last."""
    old, new = list(old_spans), list(new_spans)
    first = _common_prefix(old, new)
    last = _common_prefix(old[first:][::-1], new[first:][::-1])
    return old[first : len(old) - last], new[first : len(new) - last]


def paint_in_order(edits: Sequence[Track]) -> Track:
    """Paint the edits over each other in order. Halving avoids a quadratic cost."""
    if len(edits) <= 1:
        return edits[0] if edits else Track.of()
    half = len(edits) // 2
    return paint_in_order(edits[:half]).overlay(paint_in_order(edits[half:]))


def _common_prefix(old: list[Segment], new: list[Segment]) -> int:
    """Return how many leading spans the two lists have in common."""
    differing = (i for i, same in enumerate(map(same_span, old, new)) if not same)
    return next(differing, min(len(old), len(new)))


def _fault_of_kind(edit: Edit) -> str | None:
    if edit.kind in ("import", "restore", "combine", "link"):
        return f"An editor cannot send an edit of the kind {edit.kind}."
    if (edit.kind in REPLAYS) != (edit.target is not None):
        return "An undo or a redo names its target, and no other edit does."
    if edit.kind in REPLAYS:
        return None
    if edit.is_empty:
        return "The edit changes nothing."
    for sides in ((edit.before, edit.after), *edit.tiers.values()):
        had, has = (any(span.origin == "imported" for span in spans) for spans in sides)
        if has and not had:
            return "Only an import can make imported labels."
    return None


def _fault_of_spans(edit: Edit, duration_ms: int) -> str | None:
    for spans in (edit.before, edit.after):
        if fault := _fault_of_values(spans, duration_ms):
            return fault
        if any(one.end_ms != other.start_ms for one, other in pairwise(spans)):
            return "The spans overlap or leave a hole."
    if _extent(edit.before) != _extent(edit.after):
        return "The new spans cover another time than those that they replace."
    if _gaps(edit.before) != _gaps(edit.after):
        return "The edit changes a gap in the signal."
    return None


def _fault_of_tier_change(change: TierChange, duration_ms: int) -> str | None:
    for spans in change:
        if fault := _fault_of_values(spans, duration_ms):
            return fault
        if any(one.end_ms > other.start_ms for one, other in pairwise(spans)):
            return "The spans of a tier overlap."
        if any(span.origin not in ("confirmed", "corrected", "imported") for span in spans):
            return "An edit of a tier holds only spans that a person checked."
    return None if any(change) else "The edit names a tier that it does not change."


def _fault_of_values(spans: Sequence[Segment], duration_ms: int) -> str | None:
    if not all(0 <= span.start_ms < span.end_ms <= duration_ms for span in spans):
        return "A span is empty or lies outside the recording."
    if not all(0 <= span.confidence <= 1.001 for span in spans):
        return "A confidence is not between 0 and 1."
    return None


def _fault_of_notes(edit: Edit) -> str | None:
    for verb, notes in (("removes", edit.removed), ("adds", edit.added)):
        if len({note.uid for note in notes}) < len(notes):
            return f"The edit {verb} a note twice."
    return None


def _extent(spans: Sequence[Segment]) -> tuple[int, int] | None:
    return (spans[0].start_ms, spans[-1].end_ms) if spans else None


def _gaps(spans: Sequence[Segment]) -> list[tuple[int, int, str]]:
    return [(span.start_ms, span.end_ms, span.origin) for span in spans if span.label == NO_DATA]


def _check_note(note: Note, duration_ms: int) -> None:
    if not 0 <= note.start_ms <= note.end_ms <= duration_ms:
        raise InputError("The note lies outside the recording.", "Choose a time within it.")
    if not note.text.strip() or "\0" in note.text:
        raise InputError("The note is empty or holds a null character.", "Type it again.")
    if len(note.text) > MAX_NOTE_CHARACTERS:
        raise InputError(
            f"The note has {len(note.text):,} characters.", f"Use at most {MAX_NOTE_CHARACTERS:,}."
        )
