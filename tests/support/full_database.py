"""A small database with a row in every table. All its signal is simulated."""

import gzip
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from db.models import ImportedFileRow
from har_engine.errors import InputError
from har_engine.reading import ReadOptions
from har_engine.recording import Recording
from har_engine.segments import Track
from har_engine.simulation import simulate
from har_studio.core.home import DATABASE_FILE
from har_studio.services.accounts.administration import add_account
from har_studio.services.accounts.sign_ins import sign_in
from har_studio.services.annotation.edits import Edit, Note
from har_studio.services.annotation.flags import add_flag
from har_studio.services.annotation.history import restore
from har_studio.services.annotation.syncing import apply_edits, read_update
from har_studio.services.definitions import set_definitions
from har_studio.services.jobs.control import cancel_job, finish_analyses, finish_job
from har_studio.services.labels.catalogue import add_label
from har_studio.services.labels.renaming import merge_labels
from har_studio.services.labels.tier_catalogue import add_tier
from har_studio.services.models.catalogue import use_model
from har_studio.services.models.job_status import get_model_job
from har_studio.services.models.training_requests import start_adaptation, start_training
from har_studio.services.patients.clinician_access import grant_access
from har_studio.services.patients.patients import list_patients, update_patient
from har_studio.services.patients.study_details import StudyDetails
from har_studio.services.recordings.importing import import_recording
from har_studio.services.recordings.presets import save_preset
from har_studio.services.summaries.overviews import patient_overviews
from har_studio.services.summaries.visits import patient_visits
from har_studio.services.team.adjudication import combine
from har_studio.services.team.assignments import assign
from har_studio.services.team.submissions import approve, return_submission, submit
from tests.support.labelling import confirm, mark, relabel
from tests.support.uploads import ask_for, send

FORMATS = Path(__file__).parents[1] / "storage" / "formats"
PASSWORD = "only for the tests"
ROLES = ("administrator", "reviewer", "annotator", "clinician")


def unpack_full_database(home, fixture=None):
    """Put a fixture, by default the newest, into a home, and give the file."""
    fixture = fixture or max(FORMATS.glob("*.sqlite.gz"))
    home.mkdir(mode=0o700, exist_ok=True)
    file = home / DATABASE_FILE
    file.touch(0o600)
    file.write_bytes(gzip.decompress(fixture.read_bytes()))
    return file


def fill_database(studio, text="simulated-{}".format, account="simulated-{}".format):
    """Patients and recordings 1 and 2. All that users type is made by `text`, from a word."""
    add_label(studio, text("label"), "dynamic", "#112233", "walking")
    add_label(studio, text("typo"), "other", "#445566")
    save_preset(studio, text("preset"), ReadOptions(rate_hz=50))
    set_definitions(studio, {"valid_day_h": 9.5, "walking_lengths_s": (10, 60)})
    for number in (1, 2):
        _add_patient(studio, number, text)
    with studio.writing() as session:
        session.add(ImportedFileRow(stamp="0" * 64, recording_id=1))
    _add_models(studio, text)
    users = {role: add_account(studio, account(role), role, PASSWORD) for role in ROLES}
    sign_in(studio, account("reviewer"), PASSWORD, "127.0.0.1")
    with suppress(InputError):
        sign_in(studio, account("reviewer"), "wrong", "127.0.0.1")
    reviewer, annotator, clinician = (studio.acting_as(users[role]) for role in ROLES[1:])
    for number in (1, 2):
        grant_access(studio, number, clinician.user_id)
        add_flag(clinician, number, 1000, 2000, text(f"flag{number}"))
        assign(reviewer, [number], [annotator.user_id, reviewer.user_id])
        for person, label in ((annotator, "lying"), (reviewer, text("typo"))):
            relabel(person, number, 22_000, 25_000, label)
            _add_note(person, number, text(f"note{number}"))
    merge_labels(studio, text("typo"), text("label"))
    relabel(annotator, 1, 0, 5000, "running")
    restore(annotator, 1, 3)
    confirm(annotator, 1, 0, 40_000)
    add_tier(studio, text("tier"), [text("aid")])
    for number in (1, 2):
        mark(annotator, number, text("tier"), 1000, 9000, text("aid"))
        mark(studio, number, "test", 0, 20_000, "walk 10 m", supplied=True)
    approve(reviewer, submit(annotator, 2))
    return_submission(reviewer, submit(annotator, 1), text("returned1"))
    submit(reviewer, 1)
    combine(reviewer, 2, annotator.user_id, reviewer.user_id)
    unfinished = send(annotator, text("file2"), b"time,ax,ay,az\n", until=4)
    ask_for(annotator, unfinished, text("code2"))
    patient_overviews(studio)
    patient_visits(studio, list_patients(studio), unnamed=False)


def _add_patient(studio, number, text):
    """Not marked as simulated, since training refuses what is."""
    made = simulate([("walking", 20), ("sitting", 20)], number, gyro=False)
    names = {"walking": text("label"), "sitting": "sitting"}
    code = text(f"code{number}")
    import_recording(
        studio,
        Recording(made.streams, datetime(2026, 3, number, 9, tzinfo=UTC)),
        name=text(f"recording{number}"),
        patient_code=code,
        placement="wrist",
        labels=Track.of(span._replace(label=names[span.label]) for span in made.labels),
        study=StudyDetails(
            text(f"visit{number}"), text(f"group{number}"), {"aid": text(f"attribute{number}")}
        ),
    )
    update_patient(studio, number, code=code, name=text(f"name{number}"), timezone="Europe/Berlin")


def _add_models(studio, text):
    training = start_training(studio, [1, 2], name=text("model"), recognizers=["context"])
    finish_job(studio, training)
    use_model(studio, get_model_job(studio, training).model_id, reanalyse=True)
    assert finish_analyses(studio, lambda _: None) == {}
    finish_job(studio, start_adaptation(studio, text("code1"), "wrist"))
    cancel_job(studio, start_training(studio, [1, 2], name=text("cancelled")))


def _add_note(studio, recording_id, text):
    update = read_update(studio, recording_id)
    uid = f"note-{studio.user_id}-of-{recording_id}"
    edit = Edit(uid, "note", update.position.base, added=[Note(uid, 3000, 4000, text)])
    assert apply_edits(studio, recording_id, update.key, [edit]) is None
