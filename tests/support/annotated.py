"""Recordings to annotate, with a prediction that needs no analysis."""

from uuid import uuid4

import numpy as np

from db.models import ModelRow, PredictionRow, RecordingRow
from har_engine.recording import Recording, Stream
from har_engine.segments import Segment, Track
from har_studio.core.codec import encode_track
from har_studio.services.recordings.importing import import_recording

DURATION_MS = 60_000
GAP_MS = (40_000, 44_000)
PREDICTION = Track.of(
    [
        Segment(0, 10_000, "standing", 0.9),
        Segment(10_000, 12_000, "stand_to_sit", 0.6),
        Segment(12_000, 30_000, "sitting", 0.8),
        Segment(30_000, 40_000, "walking", 0.7),
        Segment(*GAP_MS, "no_data"),
        Segment(44_000, 60_000, "lying", 0.95),
    ]
)


def add_recording(studio, prediction=PREDICTION):
    """A minute with a gap, unlike any that is stored already. Gives its id."""
    time_s = np.r_[0:2000, 2200:3000] / 50
    values = np.random.default_rng(uuid4().int).normal(5, 1, (len(time_s), 3)).astype(np.float32)
    recording = Recording({"acc": Stream(time_s, values)})
    stored = import_recording(studio, recording, name="a", patient_code="P1", placement="other")
    if prediction:
        add_prediction(studio, stored.id, prediction)
    return stored.id


def add_prediction(studio, recording_id, track=PREDICTION):
    with studio.writing() as session:
        model = ModelRow(digest=uuid4().hex, card={})
        session.add(model)
        session.flush()
        session.get_one(RecordingRow, recording_id).model_id = model.id
        owner = {"recording_id": recording_id, "model_id": model.id}
        session.add(PredictionRow(**owner, method="svm", track=encode_track(track)))


def plain(track):
    return [[span.start_ms, span.end_ms, span.label, span.origin] for span in track]
