"""The options of select boxes. These queries run on every page, so they read little."""

from typing import NamedTuple

from sqlalchemy import Select, func, select
from sqlalchemy.orm import Session

from db.models import JobRow, PatientRow, RecordingRow
from db.queue import UNFINISHED
from har_studio.core.access import visible_patients
from har_studio.core.studio import Studio
from har_studio.services.analysis.predictions import ITS_ANALYSIS
from har_studio.services.annotation.effective_labels import effective_checked_ms
from har_studio.services.patients.patients import SIMULATED_CODE
from har_studio.services.recordings.recordings import search_condition

_MOST_OFFERED = 100


class Scorable(NamedTuple):
    """A recording that methods can be scored on."""

    id: int
    name: str
    patient_code: str
    duration_ms: int
    simulated: bool


def option_text(recording_id: int, name: str, patient_code: str) -> str:
    # Two recordings can share a name, and a select box tells options apart by their text.
    return f"{name} · {patient_code} · #{recording_id}"


def recording_choices(
    studio: Studio, search: str = "", limit: int = _MOST_OFFERED
) -> dict[int, str]:
    """Return the option text of the newest matching recordings, by id."""
    with studio.reading() as session:
        rows = session.execute(_newest(session, search, limit)).all()
    return {row_id: option_text(row_id, name, code) for row_id, name, code in rows}


def scorable_recordings(
    studio: Studio, search: str, limit: int, *, simulated: bool
) -> list[Scorable]:
    """Return the newest matching recordings that are analysed and have reference labels."""
    # Filter by the patient code, because it has an index.
    is_demo = PatientRow.code == SIMULATED_CODE
    has_ended = (JobRow.state == "done") | (JobRow.labelled & JobRow.state.not_in(UNFINISHED))
    is_analysed = select(has_ended).where(ITS_ANALYSIS).scalar_subquery()
    with studio.reading() as session:
        rows = session.execute(
            _newest(session, search, limit)
            .add_columns(RecordingRow.duration_ms, RecordingRow.simulated)
            .where(is_demo if simulated else ~is_demo)
            .where(is_analysed, effective_checked_ms(session) > 0)
        ).all()
    return list(map(Scorable._make, rows))


def _newest(session: Session, search: str, limit: int) -> Select[int, str, str]:
    found = select(RecordingRow.id, RecordingRow.name, PatientRow.code).join(PatientRow)
    return (
        found.where(search_condition(session, search)).order_by(RecordingRow.id.desc()).limit(limit)
    )


def patient_codes(studio: Studio) -> list[str]:
    """Return the sorted codes of all real patients."""
    with studio.reading() as session:
        # One row is quicker to fetch than a row each, and no code holds a line break.
        joined = select(func.aggregate_strings(PatientRow.code, "\n"))
        # With no other column to look at, the codes come from their index, already in order.
        real = joined.where(PatientRow.code != SIMULATED_CODE)
        codes = session.scalar(real.where(visible_patients(session, PatientRow.id)))
    return sorted(codes.split("\n")) if codes else []


def has_demo(studio: Studio) -> bool:
    with studio.reading() as session:
        demo = select(PatientRow.id).filter_by(code=SIMULATED_CODE)
        return session.scalar(demo.where(visible_patients(session, PatientRow.id))) is not None
