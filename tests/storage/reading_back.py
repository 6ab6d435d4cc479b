"""What a fixture holds, as plain values. Add keys freely; never change what an old one means."""

import hashlib
import json
from dataclasses import astuple

import numpy as np
from sqlalchemy import select

from db.models import AnnotationRow, AuditRow, JobRow, SubmissionRow, UserRow
from db.pseudonyms import name_with_codes, patient_codes
from har_engine.clinical.settings import changed_settings
from har_engine.methods.events import Predicted
from har_engine.pipeline import analyse
from har_studio.core.codec import decode_track
from har_studio.services.accounts.passwords import verify_password
from har_studio.services.analysis.model_choice import own_model
from har_studio.services.analysis.predictions import get_prediction, list_methods
from har_studio.services.annotation.flags import list_flags
from har_studio.services.annotation.history import list_history
from har_studio.services.annotation.labelling import get_annotation
from har_studio.services.annotation.syncing import read_update
from har_studio.services.definitions import get_definitions
from har_studio.services.labels.catalogue import get_label_set, list_labels
from har_studio.services.models.catalogue import list_models
from har_studio.services.patients.patients import list_patients
from har_studio.services.recordings.presets import list_presets
from har_studio.services.recordings.recordings import list_recordings
from har_studio.services.samples.signals import StoredSource, signal_view
from tests.support.annotated import plain
from tests.support.full_database import PASSWORD
from tests.support.labelling import tier_spans


def read_back(studio):
    with studio.reading() as session:
        found = {
            "audit": _rows(session, AuditRow, "at user_id action patient_id recording_id detail"),
            "accounts": _rows(session, UserRow, "name role disabled"),
            "jobs": _jobs(session),
            "places in the queue": _rows(session, JobRow, "labelled opened_at"),
            "rejected suggestions": _rows(session, AnnotationRow, "rejected"),
            "submissions": [
                [row.annotation_id, row.state, row.note, plain(decode_track(row.track))]
                for row in session.scalars(select(SubmissionRow).order_by(SubmissionRow.id))
            ],
        }
        annotations = _rows(session, AnnotationRow, "annotator_id recording_id")
        password_hash = session.scalar(select(UserRow.password_hash).filter_by(role="reviewer"))
        clinician = studio.acting_as(session.scalar(select(UserRow.id).filter_by(role="clinician")))
    own_models = [info for info in list_models(studio) if not info.starter]
    found |= {
        "password works": verify_password(PASSWORD, password_hash),
        "patients": [[p.id, p.code, p.name, p.timezone] for p in list_patients(studio)],
        "groups and attributes": [[p.group, p.attributes] for p in list_patients(studio)],
        "visits": [info.visit for info in list_recordings(studio)],
        "links": [info.link and astuple(info.link) for info in list_recordings(studio)],
        "wear periods": [info.wear_period_ms for info in list_recordings(studio)],
        "tiers": [tier_spans(studio, info.id) for info in list_recordings(studio)],
        "own tiers": [tier_spans(studio.acting_as(user), each) for user, each in annotations],
        "clinician's patients": [patient.id for patient in list_patients(clinician)],
        "recordings": [_recording(studio, info) for info in list_recordings(studio)],
        "annotations": [_annotation(studio.acting_as(user), each) for user, each in annotations],
        "flags": [[f.recording_id, f.start_ms, f.end_ms, f.text] for f in list_flags(studio)],
        "labels": [[e.name, e.kind, e.colour] for e in list_labels(studio) if "-" in e.name],
        "own labels": [[e.name, e.counts_as, e.key, e.aliases] for e in get_label_set(studio).own],
        "definitions": changed_settings(get_definitions(studio)),
        "presets": {name: options.rate_hz for name, options in list_presets(studio).items()},
        "models": [_model(studio, info) for info in own_models],
    }
    return json.loads(json.dumps(found, default=str))


def _rows(session, table, columns):
    found = select(*(getattr(table, name) for name in columns.split())).order_by(table.id)
    return [list(row) for row in session.execute(found)]


def _jobs(session):
    """The jobs, with patients' codes in place of their pseudonyms."""
    jobs = _rows(session, JobRow, "kind recording_id state request")
    codes = patient_codes(session.connection())
    for job in jobs:
        if "name" in (request := dict(job[-1] or {})):
            name = name_with_codes(request["name"], request.pop("named", ()), codes)
            job[-1] = request | {"name": name, "patients": [codes[p] for p in request["patients"]]}
    return jobs


def _digest(*arrays):
    return hashlib.sha256(
        b"".join(np.asarray(each, "<f8").tobytes() for each in arrays)
    ).hexdigest()


def _recording(studio, info):
    acc = StoredSource(studio, info.id).read("acc", 0, 1e6)
    view = signal_view(studio, info.id, "acc", 0, info.duration_ms, 20)
    methods = sorted(list_methods(studio, info.id))
    return {
        "details": [info.name, info.patient_code, info.placement, info.start_time, info.status],
        "samples": _digest(acc.time_s, acc.values),
        "extremes": _digest(view.low.min(axis=0), view.high.max(axis=0)),
        "predictions": {name: plain(get_prediction(studio, info.id, name)) for name in methods},
    }


def _annotation(studio, recording_id):
    return {
        "labels": plain(get_annotation(studio, recording_id).track),
        "notes": read_update(studio, recording_id).snapshot.notes,
        "history": [[e.author, e.at, e.summary] for e in list_history(studio, recording_id)],
    }


def _model(studio, info):
    events = analyse(StoredSource(studio, 1), own_model(studio, info.id), ["context"])
    [track] = [event.track for event in events if isinstance(event, Predicted)]
    said = [track.labels[code] for code in track.codes_at(np.array([10_000, 30_000]), track.labels)]
    return [info.name, info.version, info.in_use, info.patient_code, info.card.subjects, said]
