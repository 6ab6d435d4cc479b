"""Asking people to label recordings. An assignment ends when its labels are submitted."""

from collections.abc import Sequence

from db.models import AssignmentRow
from har_engine.errors import InputError
from har_studio.core import audit
from har_studio.core.access import Action
from har_studio.core.studio import MAX_ID, Studio, visible_recording
from har_studio.services.team.people import labeller


def assign(studio: Studio, recording_ids: Sequence[int], user_ids: Sequence[int]) -> int:
    """Assign each recording to each person, and return the number of new assignments."""
    with studio.writing(Action.ASSIGN) as session:
        if not (recording_ids and user_ids):
            raise InputError("Nothing was assigned.", "Choose a recording and a person.")
        users = [labeller(session, one).id for one in dict.fromkeys(user_ids)]
        recordings = [visible_recording(session, one).id for one in dict.fromkeys(recording_ids)]
        pairs = [(recording_id, user_id) for recording_id in recordings for user_id in users]
        new = [pair for pair in pairs if session.get(AssignmentRow, pair) is None]
        for recording_id, user_id in new:
            asked = {"recording_id": recording_id, "user_id": user_id}
            session.add(AssignmentRow(**asked, assigned_by=studio.user_id))
            audit.record(session, "assigned recording", None, recording_id, f"account {user_id}")
        return len(new)


def unassign(studio: Studio, recording_id: int, user_id: int) -> None:
    """Withdraw an assignment. The labels that the person has made are kept."""
    with studio.writing(Action.ASSIGN) as session:
        visible_recording(session, recording_id)
        if 0 < user_id <= MAX_ID and (row := session.get(AssignmentRow, (recording_id, user_id))):
            session.delete(row)
            audit.record(session, "withdrew assignment", None, recording_id, f"account {user_id}")
