"""What the pages' lists cost with 1,000 recordings against 10: `python -m benchmarks.lists`."""

import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from sqlalchemy import delete, select

from benchmarks.support.common import publish, table
from benchmarks.support.lists_data import FEW, MANY, build
from db.models import DigestRow, UserRow
from har_studio.core.access import Action, may
from har_studio.core.studio import Studio
from har_studio.services.annotation.flags import list_flags
from har_studio.services.labels.catalogue import list_labels
from har_studio.services.models.method_comparison import MOST_RECORDINGS
from har_studio.services.patients.clinician_access import list_clinicians
from har_studio.services.patients.patients import get_patient
from har_studio.services.recordings.choices import (
    has_demo,
    patient_codes,
    recording_choices,
    scorable_recordings,
)
from har_studio.services.recordings.recordings import (
    count_recordings,
    get_recording,
    list_recordings,
)
from har_studio.services.samples.intensity import shown_by_level
from har_studio.services.summaries import count_patients, patient_overviews, patient_summary
from har_studio.services.team.handover import count_local_work
from har_studio.services.team.tasks import my_work

TARGET = 1.5
FIRSTS, REPEATS = 5, 3

# Each function makes the calls of one page, and returns the number of rows that it shows.


def recordings(studio: Studio, search: str = "") -> int:
    count_recordings(studio)
    if search:
        count_recordings(studio, search)
    has_demo(studio)
    list_flags(studio)
    return len(list_recordings(studio, search, 15))


def patients(studio: Studio, search: str = "") -> int:
    count_patients(studio)
    if search:
        count_patients(studio, search)
    return len(patient_overviews(studio, search, 10))


def summary(studio: Studio) -> int:
    patient = get_patient(studio, 1)
    if may(studio, Action.GIVE_PATIENTS):
        list_clinicians(studio, patient.id)
    found = patient_summary(studio, patient.code)
    list_labels(studio)
    return len(shown_by_level(studio, found.summary.sessions, found.summary.definitions))


def work(studio: Studio) -> int:
    found = my_work(studio)
    list_flags(studio)
    count_local_work(studio)
    return sum(len(tasks.listed) for tasks in vars(found).values())


def chooser(studio: Studio) -> int:
    offered = recording_choices(studio)
    get_recording(studio, next(iter(offered)))
    return len(offered)


def set_chooser(studio: Studio) -> int:
    count_recordings(studio)
    real, _ = (
        scorable_recordings(studio, "", MOST_RECORDINGS, simulated=simulated)
        for simulated in (False, True)
    )
    get_recording(studio, real[0].id)
    return len(real)


ADMINISTRATOR, BOTH = ("administrator",), ("administrator", "clinician")
PAGES: list[tuple[str, Callable[[Studio], int], tuple[str, ...]]] = [
    ("Recordings", recordings, ADMINISTRATOR),
    ("Recordings, one found", lambda studio: recordings(studio, "visit P-3"), ADMINISTRATOR),
    ("Recordings, all found", lambda studio: recordings(studio, "visit"), ADMINISTRATOR),
    ("Patients", patients, BOTH),
    ("Patients, one found", lambda studio: patients(studio, "P-3"), BOTH),
    ("Patients, all found", lambda studio: patients(studio, "-"), BOTH),
    ("A patient's summary", summary, BOTH),
    ("My work", work, ADMINISTRATOR),
    ("The chooser of Analysis, Review and Methods", chooser, BOTH),
    ("Methods' chooser of a set", set_chooser, ADMINISTRATOR),
    ("Upload's patients", lambda studio: len(patient_codes(studio)), ADMINISTRATOR),
]


def acting_as(studio: Studio, role: str) -> Studio:
    with studio.reading() as session:
        return studio.acting_as(session.scalars(select(UserRow.id).filter_by(role=role)).one())


def forget(studio: Studio) -> None:
    """As after a start, with no figures kept: no connection, compiled query or page in memory."""
    with studio.writing() as session:
        session.execute(delete(DigestRow))
    studio.database.engine.dispose()
    studio.database.engine.clear_compiled_cache()


def cpu_ms(page: Callable[[Studio], int], studio: Studio) -> float:
    # SQLite works in this thread, and other processes disturb its CPU time less than the clock.
    began = time.thread_time()
    page(studio)
    return 1000 * (time.thread_time() - began)


def compared(few: list[float], many: list[float]) -> list[str]:
    ratio = median(many) / median(few)
    return [f"{median(few):.1f}, {median(many):.1f}", f"{ratio:.2f}" + " (over)" * (ratio > TARGET)]


def measure(page: Callable[[Studio], int], studios: list[Studio]) -> list[str]:
    rows = ", ".join(f"{page(studio):,}" for studio in studios)
    firsts, laters = ([], []), ([], [])
    for _ in range(FIRSTS):
        for studio, first, later in zip(studios, firsts, laters, strict=True):
            forget(studio)
            first.append(cpu_ms(page, studio))
            later.extend(cpu_ms(page, studio) for _ in range(REPEATS))
    return [rows, *compared(*firsts), *compared(*laters)]


def report(studios: tuple[Studio, Studio]) -> str:
    rows = [
        [title, role, *measure(page, [acting_as(studio, role) for studio in studios])]
        for title, page, roles in PAGES
        for role in roles
    ]
    header = ["Page", "As", "Rows shown", "First call, ms", "Ratio", "Later calls, ms", "Ratio"]
    note = f"Pairs are for {FEW} recordings, then {MANY:,}. The target is a ratio within {TARGET}."
    return f"{table(header, rows)}\n\n{note}"


def main() -> None:
    with TemporaryDirectory() as folder:
        studios = build(Path(folder))
        if [count_recordings(studio) for studio in studios] != [FEW, MANY]:
            raise SystemExit("The databases do not hold the recordings that they should.")
        publish("speed.md", "lists", report(studios))


if __name__ == "__main__":
    main()
