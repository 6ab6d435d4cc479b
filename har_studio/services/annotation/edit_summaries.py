"""An edit in a few words, for the history."""

from typing import NamedTuple

from har_engine.labels import label_text
from har_engine.segments import Segment
from har_studio.services.annotation.edits import Edit, Note

_QUOTED_CHARACTERS = 60
_WORDING = {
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


def summarize(edit: Edit) -> Summary:
    """The range is what the person changed, without the neighbours that made room."""
    if not edit.after and (edit.added or edit.removed):
        note = (*edit.added, *edit.removed)[0]
        words = " ".join(note.text.split())
        words = words if len(words) <= _QUOTED_CHARACTERS else f"{words[:_QUOTED_CHARACTERS]}…"
        verb = "Added" if edit.added else "Removed"
        return Summary(f"{verb} the note “{words}”", note.start_ms, note.end_ms)
    changed = _changed(edit) or edit.after
    names = list(dict.fromkeys(label_text(span.label) for span in changed))
    labels = ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")
    parts: list[Segment | Note] = [*changed, *edit.added, *edit.removed]
    return Summary(
        _WORDING.get(edit.kind, "Changed {labels}").format(labels=labels),
        min((part.start_ms for part in parts), default=0),
        max((part.end_ms for part in parts), default=0),
    )


def _changed(edit: Edit) -> list[Segment]:
    """The new spans that are not just a part of an old one; a person's, if there are any."""
    changed, old_spans = [], iter(edit.before)
    old = next(old_spans, None)
    for span in edit.after:
        while old and old.end_ms <= span.start_ms:
            old = next(old_spans, None)
        alike = old and (old.label, old.origin) == (span.label, span.origin)
        if not (old and alike and span.end_ms <= old.end_ms):
            changed.append(span)
    return [span for span in changed if span.origin != "model"] or changed
