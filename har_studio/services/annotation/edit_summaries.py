"""An edit in a few words, for the history."""

from collections.abc import Mapping
from typing import NamedTuple

from har_engine.labels import label_text
from har_engine.segments import Segment
from har_studio.services.annotation.edits import Edit, Note, renamed_spans

_QUOTED_CHARACTERS = 60
#: The text for each kind of edit that names labels.
WORDING = {
    "relabel": "Labelled as {labels}",
    "confirm": "Confirmed {labels}",
    "move": "Moved a boundary of {labels}",
    "split": "Split {labels}",
    "merge": "Merged into {labels}",
    "transition": "Inserted {labels}",
    "take": "Took {labels}",
    "import": "Imported {labels}",
}


class Summary(NamedTuple):
    text: str
    start_ms: int
    end_ms: int


def summarize(edit: Edit, aliases: Mapping[str, str] | None = None) -> Summary:
    """Describe an edit. Its range leaves out the neighbouring spans that only made room."""
    if not edit.after and (edit.added or edit.removed):
        note = (*edit.added, *edit.removed)[0]
        words = " ".join(note.text.split())
        words = words if len(words) <= _QUOTED_CHARACTERS else f"{words[:_QUOTED_CHARACTERS]}…"
        verb = "Added" if edit.added else "Removed"
        return Summary(f"{verb} the note “{words}”", note.start_ms, note.end_ms)
    changed = renamed_spans(_changed(edit) or edit.after, aliases or {})
    names = list(dict.fromkeys(label_text(span.label) for span in changed))
    labels = ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")
    touched: list[Segment | Note] = [*changed, *edit.added, *edit.removed]
    return Summary(
        WORDING.get(edit.kind, "Changed {labels}").format(labels=labels),
        min((each.start_ms for each in touched), default=0),
        max((each.end_ms for each in touched), default=0),
    )


def replay_text(kind: str, target_text: str) -> str:
    return f"{'Undid' if kind == 'undo' else 'Redid'}: {target_text}"


def _changed(edit: Edit) -> list[Segment]:
    """Return the new spans that are not remains of old ones: a person's, if there are any."""
    changed, old_spans = [], iter(edit.before)
    old = next(old_spans, None)
    for span in edit.after:
        while old and old.end_ms <= span.start_ms:
            old = next(old_spans, None)
        alike = old and (old.label, old.origin) == (span.label, span.origin)
        if not (old and alike and span.end_ms <= old.end_ms):
            changed.append(span)
    return [span for span in changed if span.origin != "model"] or changed
