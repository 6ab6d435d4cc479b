"""Flags: a clinician's note on a moment of a recording, which an annotator resolves."""

from dataclasses import dataclass
from datetime import UTC, datetime

from sqlalchemy import select

from db.models import FlagRow, RecordingRow, now
from har_engine.errors import InputError
from har_studio.core import audit
from har_studio.core.access import Action, visible_patients
from har_studio.core.studio import MAX_ID, Studio, visible_recording
from har_studio.core.text import clean_text
from har_studio.services.annotation.edits import clip_span

MAX_FLAG_CHARACTERS = 2000
_MOST_LISTED = 200


@dataclass(frozen=True)
class Flag:
    """An open flag on a span, in ms from the recording's start."""

    id: int
    recording_id: int
    recording_name: str
    start_ms: int
    end_ms: int
    text: str
    created_at: datetime


def add_flag(studio: Studio, recording_id: int, start_ms: int, end_ms: int, text: str) -> int:
    """Add a flag and return its id. The span is clipped, and the note becomes one line."""
    text = clean_text(" ".join(text.split()), "note", MAX_FLAG_CHARACTERS)
    with studio.writing() as session:
        duration_ms = visible_recording(session, recording_id).duration_ms
        start_ms, end_ms = clip_span(duration_ms, start_ms, end_ms)
        row = FlagRow(
            recording_id=recording_id,
            start_ms=start_ms,
            end_ms=end_ms,
            text=text,
            author_id=studio.user_id,
        )
        session.add(row)
        session.flush()
        audit.record(session, "added flag", recording_id=recording_id, detail=f"flag {row.id}")
        return row.id


def list_flags(
    studio: Studio, *, recording_id: int | None = None, patient_id: int | None = None
) -> list[Flag]:
    """Return the oldest open flags."""
    found = (
        select(FlagRow, RecordingRow.name)
        .join_from(FlagRow, RecordingRow)
        .where(RecordingRow.state == "visible", FlagRow.resolved_at.is_(None))
    )
    with studio.reading() as session:
        found = found.where(visible_patients(session, RecordingRow.patient_id))
        if recording_id is not None:
            found = found.where(RecordingRow.id == visible_recording(session, recording_id).id)
        if patient_id is not None:
            found = found.where(RecordingRow.patient_id == patient_id)
        return [
            Flag(
                row.id,
                row.recording_id,
                name,
                row.start_ms,
                row.end_ms,
                row.text,
                row.created_at.replace(tzinfo=UTC),
            )
            for row, name in session.execute(found.order_by(FlagRow.id).limit(_MOST_LISTED))
        ]


def resolve_flag(studio: Studio, flag_id: int) -> None:
    """Close a flag. It is kept, with who closed it first and when."""
    with studio.writing(Action.LABEL) as session:
        row = session.get(FlagRow, flag_id) if 0 < flag_id <= MAX_ID else None
        if row is None:
            raise InputError(f"There is no flag {flag_id}.", "Reload the page.")
        visible_recording(session, row.recording_id)
        if row.resolved_at is None:
            row.resolved_at, row.resolver_id = now(), studio.user_id
            audit.record(session, "resolved flag", None, row.recording_id, f"flag {row.id}")
