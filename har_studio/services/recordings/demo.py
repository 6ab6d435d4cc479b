"""The simulated patient that a first visit offers."""

from collections.abc import Callable

from db.queue import SHORT_MS
from har_engine.clinical.clinic_tests.protocols import parse_protocol
from har_studio.core.access import Action, require
from har_studio.core.studio import Studio
from har_studio.services.patients.patients import SIMULATED_CODE
from har_studio.services.patients.study_details import StudyDetails

# Until late March its clocks show UTC, in which the simulated days are laid out.
_ZONE = "Europe/London"


def is_demo_day(simulated: bool, duration_ms: int) -> bool:
    """Return whether this is one of the demo's days, which get only the default method."""
    return simulated and duration_ms > SHORT_MS


def load_demo(studio: Studio, progress: Callable[[float], None] = lambda _: None) -> list[int]:
    """Store the simulated recordings, once each, and return their ids, the clinic visit's first."""
    # These are slow to import, and every analysis asks `is_demo_day`.
    from har_engine.simulation.demo import DEMO_RECORDINGS, demo_parts
    from har_studio.services.recordings.importing import import_recording

    require(studio, Action.UPLOAD)
    ids: list[int] = []
    for name, recording, visit, test in demo_parts():
        stored = import_recording(
            studio,
            recording,
            name=name,
            patient_code=SIMULATED_CODE,
            placement="waist",
            timezone=_ZONE,
            simulated=True,
            study=StudyDetails(visit, test=parse_protocol(test)),
        )
        ids.append(stored.id)
        progress(len(ids) / DEMO_RECORDINGS)
    return ids
