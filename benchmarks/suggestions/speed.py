"""How long suggestions take on a day's recording, in a process that has not seen it before."""

import tempfile
import time

import numpy as np

from benchmarks.support.common import data_file, measure_call, table
from har_engine.datasets.people import load_people
from har_engine.recording import Recording, Stream
from har_engine.segments import Track
from har_studio.core.home import DATABASE_FILE
from har_studio.core.studio import Studio, open_studio
from har_studio.services.annotation.annotation_log import own_log
from har_studio.services.annotation.assist.suggestions import find_suggestions
from har_studio.services.recordings.importing import import_recording

_DAY_S = 86_400
_LABELS = ("walking", "standing", "sitting", "lying")


def speed_table() -> str:
    """Time a recording without a model, in which every second is a candidate for every label."""
    person = load_people(data_file("people") / "har70", "thigh")[0]
    once = person.source.streams["acc"]
    rows = []
    for rate_hz in (50, 100):
        time_s = np.arange(_DAY_S * rate_hz) / rate_hz
        values = once.values[np.searchsorted(once.time_s, time_s % once.time_s[-1])]
        with tempfile.TemporaryDirectory() as folder:
            studio = open_studio(url := f"sqlite:///{folder}/{DATABASE_FILE}")
            day = Recording({"acc": Stream(time_s, values)})
            stored = import_recording(studio, day, name="day", patient_code="P", placement="other")
            for count in (1, len(_LABELS)):
                _mark(studio, stored.id, person.reference, _LABELS[:count])
                times = measure_call(timed, url, stored.id).output.split()
                rows.append((f"{rate_hz} Hz", count, *(f"{each} s" for each in times)))
            studio.database.engine.dispose()
    return table(("A day at", "Labels corrected", "First time", "Afterwards"), rows)


def timed(url: str, recording_id: str) -> None:
    studio = open_studio(url)
    for _ in range(2):
        start = time.perf_counter()
        found = find_suggestions(studio, int(recording_id))
        print(f"{time.perf_counter() - start:.2f}")
        if not found.groups:
            raise SystemExit("Nothing was suggested.")


def _mark(studio: Studio, recording_id: int, reference: Track, labels: tuple[str, ...]) -> None:
    long = reference.take(reference.duration_ms > 5000)
    spans = (span for name in labels for span in list(long.take(long.has_label([name])))[:2])
    marks = Track.of(span._replace(origin="corrected") for span in spans)
    with studio.writing() as session:
        log = own_log(session, recording_id)
        log.store(log.edit_to("relabel", log.track.overlay(marks)))
