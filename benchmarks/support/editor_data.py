"""The database that the editor is timed on: HAPT's signal, repeated to ten minutes and a week."""

import shutil
from pathlib import Path

import numpy as np
from sqlalchemy import update

from benchmarks.support.common import ROOT, data_file
from db.models import JobRow, ModelRow, PredictionRow, RecordingRow
from har_engine.datasets.hapt import load_hapt
from har_engine.methods import default_method
from har_engine.methods.events import Predicted
from har_engine.pipeline import analyse
from har_engine.recording import Recording, Stream
from har_studio.core.codec import encode_track
from har_studio.core.home import DATABASE_FILE
from har_studio.core.studio import Studio, open_studio
from har_studio.services.analysis.model_choice import require_model
from har_studio.services.recordings.importing import import_recording
from har_studio.services.samples.signals import StoredSource

LENGTHS_S = {"10 minutes": 600, "7 days": 7 * 86_400}
RATE_HZ = 50
_CACHE = ROOT / "benchmarks" / ".cache" / "editor"


def cached_database() -> Path:
    """Return its folder, built on first use. Recordings 1 and 2 are those of `LENGTHS_S`."""
    if not _CACHE.exists():
        building = _CACHE.with_suffix(".building")
        shutil.rmtree(building, ignore_errors=True)
        building.mkdir(parents=True)
        studio = open_studio(f"sqlite:///{building / DATABASE_FILE}")
        sources = [one.source for one in load_hapt(data_file("hapt.zip"))]
        ids = [_store(studio, sources, name) for name in LENGTHS_S]
        _label(studio, ids)
        studio.database.engine.dispose()
        building.rename(_CACHE)
    return _CACHE


def _store(studio: Studio, sources: list[Recording], name: str) -> int:
    print(f"Storing {name}", flush=True)
    time_s = np.arange(LENGTHS_S[name] * RATE_HZ) / RATE_HZ
    streams = {}
    for sensor in ("acc", "gyro"):
        once = np.concatenate([source.streams[sensor].values for source in sources])
        streams[sensor] = Stream(time_s, np.resize(once, (len(time_s), 3)))
    recording = Recording(streams)
    return import_recording(studio, recording, name=name, patient_code="HAPT", placement="waist").id


def _label(studio: Studio, recording_ids: list[int]) -> None:
    """Store the default method's labels, and nothing else that an analysis would."""
    model = require_model("waist")
    with studio.writing() as session:
        row = ModelRow(digest=model.digest, card=model.card.to_json())
        session.add(row)
        session.flush()
        session.execute(update(RecordingRow).values(model_id=row.id))
        session.execute(update(JobRow).values(state="done"))
    for recording_id in recording_ids:
        print(f"Labelling recording {recording_id}", flush=True)
        for event in analyse(StoredSource(studio, recording_id), model, [default_method()]):
            if isinstance(event, Predicted):
                owner = {"recording_id": recording_id, "model_id": row.id, "method": event.method}
                with studio.writing() as session:
                    session.add(PredictionRow(**owner, track=encode_track(event.track)))
