"""The quality of all recordings, worst first, and dismissing warnings. No samples are read."""

from collections.abc import Collection
from typing import get_args

from sqlalchemy import select

from db.models import PatientRow, RecordingRow
from har_engine.errors import InputError
from har_studio.core import audit
from har_studio.core.access import Action
from har_studio.core.studio import Studio, visible_recording
from har_studio.services.recordings.quality.findings import (
    VERDICT,
    Grade,
    doubts_among,
    warning_key,
)
from har_studio.services.recordings.recordings import (
    RecordingInfo,
    describe_recordings,
    search_condition,
)

_AT_ONCE = 2000


def quality_table(studio: Studio, search: str = "") -> list[RecordingInfo]:
    """Return the matching recordings by grade, then by their doubts, then by the time lost."""
    with studio.reading(Action.LABEL) as session:
        matching = select(RecordingRow.id).join(PatientRow).where(search_condition(session, search))
        ids = session.scalars(matching).all()
        infos = [
            info
            for first in range(0, len(ids), _AT_ONCE)
            for info in describe_recordings(
                session, RecordingRow.id.in_(ids[first : first + _AT_ONCE]), reads_labels=False
            )
        ]
    audit.record_view(studio, "viewed quality table")
    return sorted(infos, key=_rank)


def dismiss_warnings(
    studio: Studio, recording_id: int, keys: Collection[str], *, dismissed: bool = True
) -> None:
    """Mark findings as harmless by their `warning_key`, or take that back. No figure changes."""
    with studio.writing(Action.EDIT_RECORDINGS) as session:
        row = visible_recording(session, recording_id)
        (info,) = describe_recordings(session, RecordingRow.id == recording_id)
        if not set(keys) <= {warning_key(*each[:2]) for each in info.findings} - {VERDICT}:
            raise InputError(
                "The recording has no such warning to dismiss.",
                "Reload the page. A verdict gives way only when a person checks the labels.",
            )
        row.dismissed = sorted({*row.dismissed, *keys} if dismissed else {*row.dismissed} - {*keys})
        action = "dismissed warning" if dismissed else "restored warning"
        audit.record(session, action, row.patient_id, row.id, ", ".join(sorted(keys)))


def _rank(info: RecordingInfo) -> tuple[int, int, int, float, int]:
    doubts = doubts_among(info.findings)
    poor = sum(each.weight == "poor" for each in doubts)
    worn = info.quality.worn_ms / info.duration_ms if info.quality else 1
    return get_args(Grade).index(info.grade), -poor, -len(doubts), worn, -info.id
