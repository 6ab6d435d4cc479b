"""A patient's code is in their own row alone, whatever was done with models and whenever."""

import json
import sqlite3
from contextlib import closing

import pypdfium2
import pytest
from sqlalchemy import delete
from streamlit.testing.v1 import AppTest

from db.models import SuppliedTiersRow
from db.pseudonyms import name_with_codes, name_without_codes
from har_engine.models.serialization import unzip_files, zip_files
from har_engine.recording import Recording
from har_engine.segments import Track
from har_engine.simulation import simulate
from har_studio.core.studio import open_studio
from har_studio.reports import patient_pdf
from har_studio.services.jobs.control import finish_analyses, finish_job
from har_studio.services.maintenance.checking import check_studio
from har_studio.services.maintenance.erasure import erase_patient
from har_studio.services.models.catalogue import delete_model, get_model, list_models, use_model
from har_studio.services.models.exchange import export_model, import_model
from har_studio.services.models.job_status import get_model_job, resume_model_job
from har_studio.services.models.model_comparison import compare_with_current
from har_studio.services.models.training_requests import start_adaptation, start_training
from har_studio.services.patients.patients import update_patient
from har_studio.services.recordings.importing import import_recording
from har_studio.services.recordings.reanalysis import outdated_recordings
from har_studio.services.recordings.recordings import get_recording
from har_studio.services.summaries.patient import patient_summary
from har_studio.ui.models.cards import headline
from tests.conftest import ROOT
from tests.support.full_database import FORMATS, unpack_full_database


def add_patient(studio, code, placement):
    made = simulate([("walking", 12), ("sitting", 12)], 3, gyro=False)
    labels = Track.of(span._replace(origin="imported") for span in made.labels)
    details = {"name": "walk", "patient_code": code, "placement": placement}
    return import_recording(studio, Recording(made.streams), labels=labels, **details).id


def made_by(studio, job_id):
    finish_job(studio, job_id)
    return get_model_job(studio, job_id).model_id


def put_in_use(studio, model_id):
    use_model(studio, model_id, reanalyse=True)
    assert finish_analyses(studio, lambda _: None) == {}


def report_text(studio, code):
    pages = pypdfium2.PdfDocument(patient_pdf(patient_summary(studio, code)))
    return " ".join(" ".join(page.get_textpage().get_text_range().split()) for page in pages)


def stored_bytes(studio):
    """The database's files, and the cards within its compressed model files."""
    own = [info.id for info in list_models(studio) if not info.starter]
    cards = [unzip_files(export_model(studio, each)[1])["card.json"] for each in own]
    files = studio.database.file.parent.glob("*.sqlite*")
    return b"".join([*cards, *(file.read_bytes() for file in files)])


def page_text(monkeypatch, studio, name):
    """All that a page shows about patient and recording 1, with every model's card open."""
    monkeypatch.setattr("har_studio.ui.common.signed_in.open_studio", lambda: studio)
    monkeypatch.setattr("streamlit.page_link", lambda *_, **__: None)  # It needs app.py's pages.
    page = AppTest.from_file(ROOT / "pages" / f"{name}.py", default_timeout=90)
    page.query_params.update(
        placement=get_recording(studio, 1).placement, patient="1", recording="1"
    )
    for info in list_models(studio) if name == "models" else ():
        page.session_state[f"card-{info.id}"] = not info.starter

    def drawn():
        assert not page.run().exception
        tables = [each.value.to_string() for each in page.dataframe]
        return [*tables, *(str(getattr(each, "proto", "")) for each in page.main)]

    texts = drawn()
    for title in [tab.label for tab in page.tabs[1:]] if name == "patient" else ():
        page.session_state["topics-of-1"] = title
        texts += drawn()
    return " ".join(texts)


def test_no_page_report_or_file_keeps_an_erased_code(full_database, monkeypatch):
    studio, other = full_database, "simulated-code1"
    with studio.writing() as session:  # The report of a clinic test names no model.
        session.execute(delete(SuppliedTiersRow))
    placement = get_recording(studio, 1).placement
    theirs = add_patient(studio, "GONE-1", placement)
    adapted = made_by(studio, start_adaptation(studio, "GONE-1", placement))
    _, file = export_model(studio, adapted)
    delete_model(studio, adapted)
    put_in_use(studio, adapted := import_model(studio, file))
    assert headline(get_model(studio, adapted)) == "Adapted to one patient, and not scored since."
    assert (
        "“Adapted to a patient” has not been scored itself. It is adapted from one that was "
        "validated only among the 2 people"
    ) in report_text(studio, other)

    alone = start_training(studio, [theirs], name="For gone-1", recognizers=["tree"])
    put_in_use(studio, alone := made_by(studio, alone))
    assert "“For GONE-1” has not been validated" in report_text(studio, "GONE-1")
    assert "gone" not in report_text(studio, other).lower()
    ward = start_training(studio, [1, 2, theirs], name="Ward", recognizers=["tree"])
    update_patient(studio, 3, code="GONE-2", name=None, timezone=None)
    ward = made_by(studio, ward)
    assert compare_with_current(studio, ward).people[0].patient_code == "GONE-2"
    assert "For GONE" in page_text(monkeypatch, studio, "models")

    erasure = erase_patient(studio, 3)
    kept = {each.id: each.kept for each in erasure.models}
    assert kept == {adapted: False, alone: True, ward: True}
    assert erasure.remains()[1][1] == [f"For a patient v3 ({placement})", f"Ward v4 ({placement})"]
    pages = {
        name: page_text(monkeypatch, studio, name)
        for name in ("models", "patient", "patients", "recordings", "analysis", "methods", "work")
    }
    assert [name for name, text in pages.items() if "gone" in text.lower()] == []
    assert "from 3 people" in pages["models"]
    assert "leaves out 1 erased person" in pages["models"]
    assert "gone" not in report_text(studio, other).lower()
    import_model(studio, file)
    assert b"gone-" not in stored_bytes(studio).lower()
    assert check_studio(studio) == []


@pytest.fixture
def released(tmp_path):
    """A database of format 0007, and the file of its model that is adapted to patient 1."""
    file = unpack_full_database(tmp_path / "released", FORMATS / "0007.sqlite.gz")
    with closing(sqlite3.connect(file, isolation_level=None)) as connection:
        [(data,)] = connection.execute("SELECT data FROM own_models WHERE patient_id = 1")
        yield connection, data, lambda: open_studio(f"sqlite:///{file}")


@pytest.mark.parametrize("code", ["simulated-code1", "changed-before-the-upgrade"])
def test_a_released_database_loses_its_codes_and_keeps_its_links(released, code):
    connection, file, upgraded = released
    connection.execute("UPDATE patients SET code = ? WHERE id = 1", [code])
    studio = upgraded()
    adapted, trained = (info for info in list_models(studio) if not info.starter)
    assert (adapted.name, adapted.card.adapted_to) == (f"Adapted to {code}", (code,))
    assert trained.card.subjects == adapted.card.subjects == (code, "simulated-code2")
    assert import_model(studio, file) == adapted.id
    assert check_studio(studio) == []

    erase_patient(studio, 1)
    comparison = compare_with_current(studio, trained.id)
    assert ([p.patient_code for p in comparison.people], comparison.people_scored) == (
        ["simulated-code2"],
        2,
    )
    assert get_model(studio, import_model(studio, file)).name == "Adapted to a patient"
    assert [
        each for each in (code, "simulated-code1") if each.encode() in stored_bytes(studio)
    ] == []


def test_a_draft_that_the_release_left_on_an_old_model_is_freed_or_offered(released):
    connection, _, upgraded = released
    connection.execute("UPDATE recordings SET placement = 'ankle', model_id = NULL WHERE id = 1")
    connection.execute("UPDATE recordings SET model_id = 4 WHERE id = 2")
    connection.execute("UPDATE own_models SET patient_id = 2, in_use = 1 WHERE model_id = 4")
    studio = upgraded()
    assert patient_summary(studio, 1).models == ()
    assert [(each.recording_id, each.reason) for each in outdated_recordings(studio)] == [
        (2, "other_model")
    ]
    assert check_studio(studio) == []


def test_a_training_that_the_release_left_unfinished_is_resumed(released):
    connection, _, upgraded = released
    [(job_id, request)] = connection.execute(
        "SELECT id, request FROM jobs WHERE state = 'cancelled'"
    )
    request = json.loads(request) | {"recognizers": ["tree"], "name": "With simulated-code2"}
    connection.execute("UPDATE jobs SET request = ? WHERE id = ?", [json.dumps(request), job_id])
    resume_model_job(studio := upgraded(), job_id)
    info = get_model(studio, made_by(studio, job_id))
    assert info.name == "With simulated-code2"
    assert b"simulated-code" not in unzip_files(export_model(studio, info.id)[1])["card.json"]


@pytest.mark.parametrize(
    ("old", "subjects"),
    [
        ({"name": "Adapted to X-9", "subjects": ["hapt-01", "X-9"], "data": "UCI HAPT"}, 1),
        ({"name": "Adapted to X-9", "subjects": ["A", "B", "X-9"], "recordings": list("abc")}, 2),
        (
            {
                "name": "x-9 alone",
                "subjects": ["X-9"],
                "caveats": ["All labels are of one person, X-9. A model can"],
            },
            1,
        ),
        (
            {
                "name": "Two",
                "subjects": ["P2", "X-9"],
                "caveats": ["Without X-9 only one label is left."],
            },
            2,
        ),
    ],
)
def test_a_released_file_from_elsewhere_brings_no_code(studio, released, old, subjects):
    add_patient(studio, "P2", "ankle")
    files = unzip_files(released[1])
    card = json.dumps(json.loads(files["card.json"]) | old).encode()
    info = get_model(studio, import_model(studio, zip_files(files | {"card.json": card})))
    assert len(info.card.subjects) == subjects
    assert bool(info.card.adapted_to) == old["name"].startswith("Adapted")
    assert "P2" not in info.card.subjects  # The patient here is someone else.
    assert b"x-9" not in unzip_files(export_model(studio, info.id)[1])["card.json"].lower()


@pytest.mark.parametrize(
    ("typed", "stored", "shown"),
    [
        ("P1, P10 and P100", "a patient, a patient and P100", "P1, P10 and P100"),
        ("ward_p1 of a patient", "ward_a patient of a patient", "ward_P1 of a patient"),
        ("a patient like (Ö.1)", "a patient like a patient", "a patient like (Ö.1)"),
        ("Version 2", "Version 2", "Version 2"),
    ],
)
def test_a_code_in_a_name_is_stored_apart(typed, stored, shown):
    codes = {"a": "P1", "b": "P10", "c": "(Ö.1)", "d": "2"}
    name, named = name_without_codes(typed, codes)
    assert (name, name_with_codes(name, named, codes)) == (stored, shown)
