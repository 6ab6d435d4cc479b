"""Two databases that differ only in size: ten analysed recordings, and copies of their rows."""

import sqlite3
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from sqlalchemy import Column, Table

from benchmarks.support.common import data_file
from db.models import Base
from har_engine.datasets.hapt import load_hapt
from har_studio.core.studio import Studio, open_studio
from har_studio.services.accounts.administration import add_account
from har_studio.services.annotation.flags import add_flag
from har_studio.services.jobs.control import finish_analyses
from har_studio.services.patients.clinician_access import grant_access
from har_studio.services.patients.patients import get_patient
from har_studio.services.recordings.importing import import_recording
from har_studio.services.team.assignments import assign
from har_studio.services.team.submissions import submit

FEW, MANY = 10, 1000
ACCOUNTS = ("administrator", "clinician", "annotator")
_START = datetime(2026, 3, 2, 10, tzinfo=UTC)
_UNIQUE_TEXTS = ("uid", "fingerprint")


def build(folder: Path) -> tuple[Studio, Studio]:
    small, large = folder / "few.sqlite", folder / "many.sqlite"
    studio = open_studio(f"sqlite:///{small}")
    _fill(studio)
    with closing(sqlite3.connect(small)) as source, closing(sqlite3.connect(large)) as target:
        source.backup(target)
        _multiply(target, MANY // FEW)
    return studio, open_studio(f"sqlite:///{large}")


def _fill(studio: Studio) -> None:
    """Store ten patients of one clinician: two assigned, one submitted and one flagged."""
    _, clinician, annotator = (add_account(studio, f"{r}@example.org", r, None) for r in ACCOUNTS)
    ids = []
    for number, labelled in enumerate(load_hapt(data_file("hapt.zip"))[:FEW]):
        code = f"P-{number}"
        recording = replace(labelled.source, start_time=_START)
        stored = import_recording(
            studio,
            recording,
            name=f"visit {number}",
            patient_code=code,
            placement="waist",
            labels=labelled.reference,
            timezone="Europe/Berlin",
        )
        grant_access(studio, get_patient(studio, code).id, clinician)
        ids.append(stored.id)
    if failures := finish_analyses(studio, lambda _: None):
        raise SystemExit(f"The analysis failed: {failures}")
    assign(studio, ids[:3], [annotator])
    submit(studio.acting_as(annotator), ids[0])
    add_flag(studio, ids[3], 0, 5000, "Check this.")


def _multiply(connection: sqlite3.Connection, times: int) -> None:
    """Copy the patients with every row that refers to them, samples and predictions included."""
    copied: dict[str, Table] = {}
    for table in Base.metadata.sorted_tables:
        parents = {key.column.table.name for key in table.foreign_keys}
        if table.name == "patients" or parents & copied.keys():
            copied[table.name] = table
    largest = {
        name: connection.execute(f"SELECT coalesce(max(id), 0) FROM {name}").fetchone()[0]
        for name, table in copied.items()
        if "id" in table.c
    }

    def shifted(column: Column) -> str:
        owner = next((key.column.table.name for key in column.foreign_keys), None)
        owner = {"id": column.table.name, "base_id": "predictions"}.get(column.name, owner)
        if owner in largest:
            return f"{column.name} + n * {largest[owner]}"
        if column.name == "code":
            return "replace(code, 'P', 'C' || n)"
        return f"{column.name} || '-' || n" if column.name in _UNIQUE_TEXTS else f'"{column.name}"'

    counter = f"WITH RECURSIVE copy(n) AS (SELECT 1 UNION SELECT n + 1 FROM copy LIMIT {times - 1})"
    for name, table in copied.items():
        names = ", ".join(f'"{column.name}"' for column in table.c)
        values = ", ".join(map(shifted, table.c))
        connection.execute(
            f"{counter} INSERT INTO {name} ({names}) SELECT {values} FROM copy, {name}"
        )
    connection.commit()
    if broken := connection.execute("PRAGMA foreign_key_check").fetchall():
        raise SystemExit(f"The copies refer to rows that do not exist: {broken[:3]}")
